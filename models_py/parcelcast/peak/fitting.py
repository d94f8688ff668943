"""Fit what the forecasters will ask for, as independent tasks, and cache each result as it arrives."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import ceil

import polars as pl
from threadpoolctl import threadpool_limits

from parcelcast.cache import FitCache
from parcelcast.parallel import as_they_finish, local_mode
from parcelcast.peak.fold import Fittable, Fold, Forecaster, Need

logger = logging.getLogger(__name__)

CHUNK_SITES = 64  # one stack of networks


def prefit(folds: Sequence[Fold], models: Iterable[Forecaster]) -> None:
    """The latest folds are the largest and go first, so that the cores finish together."""
    declared = [model.needs for model in models if hasattr(model, "needs")]
    fit_needs([need for fold in reversed(folds) for needs in reversed(declared) for need in needs(fold)], say=True)


def fit_needs(needs: Sequence[Need], say: bool = False) -> None:
    wanted = {fold.key(part): (fold, part) for fold, part in needs}
    pending = {key: (fold, part) for key, (fold, part) in wanted.items() if fold.fits.get(key) is None}
    if say and len(pending) < len(wanted):
        logger.info("Reusing %d of %d fits from the cache", len(wanted) - len(pending), len(wanted))
    done = 0
    for is_per_site in (False, True):
        group = {key: need for key, need in pending.items() if need[1].is_per_site == is_per_site}
        for key, fitted in _fitted(group, is_per_site) if group else ():
            fold, done = group[key][0], done + 1
            fold.fits.put(key, fitted)
            if say and (is_per_site or fold.sites.height > CHUNK_SITES or done == len(pending)):
                logger.info("Fit %d of %d: %s", done, len(pending), fold.peak)


def _fitted(needs: dict[str, Need], is_per_site: bool) -> Iterator[tuple[str, pl.DataFrame]]:
    counts = {
        key: max(ceil(fold.sites.height / CHUNK_SITES), 1) if is_per_site else 1 for key, (fold, _) in needs.items()
    }
    owners = [key for key, count in counts.items() for _ in range(count)]
    tasks = (task for key, (fold, part) in needs.items() for task in _tasks(fold, part, counts[key]))
    pieces: dict[str, dict[int, pl.DataFrame]] = defaultdict(dict)
    # Pooled fits spend their time in LightGBM and BLAS, which release the interpreter.
    with threadpool_limits(1, user_api="blas"):
        for index, piece in as_they_finish(tasks, local_mode(len(owners)) if is_per_site else "threads"):
            key = owners[index]
            pieces[key][index] = piece
            if len(pieces[key]) == counts[key]:
                yield key, pl.concat((piece for _, piece in sorted(pieces.pop(key).items())), how="vertical_relaxed")


def _tasks(fold: Fold, part: Fittable, chunks: int) -> Iterator[Callable[[], pl.DataFrame]]:
    """Each task carries only the marts that the part reads, and only its own sites' rows."""
    marts = {name: mart if name in part.reads else mart.clear() for name, mart in vars(fold.marts).items()}
    pieces: list[dict[str, pl.DataFrame]] = [{}]
    if chunks > 1:
        pieces = [{} for _ in range(chunks)]
        sites = fold.sites.select("site", chunk=pl.int_range(pl.len()) % chunks)
        for name in (name for name in part.reads if "site" in marts[name].columns):
            groups = marts[name].join(sites, on="site").partition_by("chunk", as_dict=True, include_key=False)
            for chunk, piece in enumerate(pieces):
                piece[name] = groups.get((chunk,), marts[name].clear())
    for piece in pieces:
        yield partial(part.fit, replace(fold, marts=replace(fold.marts, **marts | piece), fits=FitCache()))
