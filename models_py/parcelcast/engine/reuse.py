"""Let a recent fit serve today's forecast, for models that take the newer days as inputs only."""

import logging
from dataclasses import replace
from datetime import timedelta

import polars as pl

from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.store import key_of

logger = logging.getLogger(__name__)

REMEMBERED_CUTOFFS = 16


def reusable_fold(fold: Fold, name: str, forecaster: Forecaster, max_age: int, retrain: bool, sites_in: str) -> Fold:
    """Wind the fold back to the latest cutoff, up to `max_age` days earlier, for which the store has every fit.

    A fit's key covers all that shaped it, so one that a correction or a new setting would change is not found. Nor does
    a fit serve once a site has joined the mart `sites_in`. The store remembers which cutoffs are worth a look.
    """
    if not list(forecaster.needs(fold)):
        return fold
    memory = key_of("cutoffs", name)
    cutoffs = (fold.fits.get(memory) or {}).get("cutoffs", pl.DataFrame(schema={"date": pl.Date}))["date"].to_list()
    recent = [cutoff for cutoff in cutoffs if fold.cutoff_date - timedelta(max_age) <= cutoff <= fold.cutoff_date]
    if recent and not retrain:
        earlier = replace(fold, cutoff_date=max(recent))
        has_every_site = fold.sites.is_in(earlier.marts[sites_in]["site"].unique().implode()).all()
        if has_every_site and all(
            fold.fits.get(own.key(model)) is not None for own, model in forecaster.needs(earlier)
        ):
            logger.info("Reusing the saved %s, trained to %s", name, earlier.cutoff_date)
            return earlier

    logger.info("Training %s on the days to %s", name, fold.cutoff_date)
    for own, model in forecaster.needs(fold) if retrain else ():
        fold.fits.discard(own.key(model))
    latest = sorted({*cutoffs, fold.cutoff_date})[-REMEMBERED_CUTOFFS:]
    fold.fits.put(memory, {"cutoffs": pl.DataFrame({"date": latest})})
    return fold
