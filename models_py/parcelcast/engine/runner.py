"""Fit what the forecasters ask for, as independent tasks, and store each result as it arrives."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from math import ceil

import polars as pl
from threadpoolctl import threadpool_limits

from parcelcast.engine.fold import DAYS, Fold, Model, Need
from parcelcast.engine.marts import Tables
from parcelcast.engine.parallel import choose_local_mode, run_in_parallel

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_REPORTS = 3
_TIMING = "timing"


def get_fit(fold: Fold, model: Model) -> Tables:
    """Return the model's fit. An ensemble, its members, later folds and later runs all share it."""
    key = fold.key(model)
    if fold.fits.get(key) is None:
        _fit({key: (fold, model)})
    return fold.fits.get(key) or {}


def fit_all(needs: Iterable[Need], report_reuse: bool = True) -> None:
    """Make the fits that the store lacks, side by side."""
    wanted = {fold.key(model): (fold, model) for fold, model in needs}
    pending = {key: (fold, model) for key, (fold, model) in wanted.items() if fold.fits.get(key) is None}
    if report_reuse and len(pending) < len(wanted):
        logger.info("Reusing %d of %d fits from the cache", len(wanted) - len(pending), len(wanted))
    if pending:
        logger.info("Fitting %d model%s", len(pending), "s" * (len(pending) > 1))
        _fit(pending)


def seconds_to_fit(needs: Iterable[Need]) -> float:
    """Add up the time that some fits took when they were made, over all their tasks."""
    return sum(float(get_fit(*need)[_TIMING]["seconds"].sum()) for need in needs)


def _fit(needs: dict[str, Need]) -> None:
    counts = {key: _count_tasks(*need) for key, need in needs.items()}
    pieces: dict[str, dict[int, Tables]] = defaultdict(dict)
    reported_at = time.monotonic()
    for done, (key, index, piece) in enumerate(_run_tasks(needs, counts), start=1):
        pieces[key][index] = piece
        if len(pieces[key]) == counts[key]:
            fold, _ = needs[key]
            fold.fits.put(key, concat_tables(piece for _, piece in sorted(pieces.pop(key).items())))
        if time.monotonic() > reported_at + SECONDS_BETWEEN_REPORTS:
            logger.info("Fitted %d of %d parts", done, sum(counts.values()))
            reported_at = time.monotonic()


def concat_tables(parts: Iterable[Tables]) -> Tables:
    """Stack the tables of the same name."""
    frames = defaultdict(list)
    for part in parts:
        for name, frame in part.items():
            frames[name].append(frame)
    return {name: pl.concat(own, how="diagonal_relaxed") for name, own in frames.items()}


def _run_tasks(needs: dict[str, Need], counts: dict[str, int]) -> Iterator[tuple[str, int, Tables]]:
    """Yield each task's fit key, index and result as it finishes.

    Pooled models run on threads, since they spend their time in libraries that release the interpreter lock.
    """
    for is_pooled in (True, False):
        keys = [key for key, (_, model) in needs.items() if (model.sites_per_task is None) == is_pooled]
        task_keys = [key for key in keys for _ in range(counts[key])]
        tasks = (task for key in keys for task in _split_into_tasks(*needs[key], counts[key]))
        with threadpool_limits(1, user_api="blas"):
            for index, piece in run_in_parallel(tasks, "threads" if is_pooled else choose_local_mode(len(task_keys))):
                yield task_keys[index], index, piece


def _count_tasks(fold: Fold, model: Model) -> int:
    return 1 if model.sites_per_task is None else max(ceil(len(fold.sites) / model.sites_per_task), 1)


def _split_into_tasks(fold: Fold, model: Model, count: int) -> Iterator[Callable[[], Tables]]:
    """Split a fit into tasks, each of which carries only what the model reads, and only its own sites' rows."""
    seen = fold.restrict_to(model)
    if count == 1:
        yield partial(_timed_fit, model, seen)
        return
    frames = {name: frame for name, frame in {DAYS: seen.days, **seen.marts.frames}.items() if "site" in frame.columns}
    sites = pl.concat(frames[name]["site"].unique() for name in frames).unique().sort().to_frame()
    sites = sites.with_columns(task=pl.int_range(pl.len()) % count)
    shares = {
        name: frame.join(sites, on="site", maintain_order="left").partition_by("task", as_dict=True, include_key=False)
        for name, frame in frames.items()
    }
    for task in range(count):
        own = {name: shares[name].get((task,), frame.clear()) for name, frame in frames.items()}
        days = own.pop(DAYS)
        yield partial(_timed_fit, model, replace(seen, days=days, marts=seen.marts.with_frames(**own)))


def _timed_fit(model: Model, fold: Fold) -> Tables:
    started = time.perf_counter()
    tables = model.fit(fold)
    return tables | {_TIMING: pl.DataFrame({"seconds": [time.perf_counter() - started]})}
