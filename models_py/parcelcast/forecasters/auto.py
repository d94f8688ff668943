"""`auto`: the mean of `pooled_trees` and `seasonal_poisson`, with bounds from its own past errors.

The trees start from the recent level, the regression from the long run and the season, so their errors differ.
"""

import polars as pl

from parcelcast.engine import ranges
from parcelcast.engine.fold import KEY, Fold, Forecast, Need
from parcelcast.forecasters.evidence import thin_evidence
from parcelcast.forecasters.pooled_trees import POOLED_TREES
from parcelcast.forecasters.seasonal_poisson import SEASONAL_POISSON
from parcelcast.forecasters.spans import calibration_folds

MEMBERS = (POOLED_TREES, SEASONAL_POISSON)
CALIBRATION_PEAKS, CALIBRATION_GRID_FOLDS = 6, 4


class Auto:
    def needs(self, fold: Fold) -> list[Need]:
        return [need for each in (fold, *_earlier(fold)) for member in MEMBERS for need in member.needs(each)]

    def forecast(self, fold: Fold) -> Forecast:
        days = _mean_of_members(fold)
        errors = ranges.past_errors([days.clear(), *map(_mean_of_members, _earlier(fold))], fold.marts["training_days"])
        return Forecast(ranges.from_past_errors(days, errors), thin_evidence(fold), errors)


def _earlier(fold: Fold) -> list[Fold]:
    return calibration_folds(fold, CALIBRATION_PEAKS, CALIBRATION_GRID_FOLDS)


def _mean_of_members(fold: Fold) -> pl.DataFrame:
    """The fold's days with their `forecast`. A site that only one member can serve gets that member's."""
    days = pl.concat(member.forecast(fold).days for member in MEMBERS)
    return fold.days.join(days.group_by(KEY).agg(pl.col("forecast").mean()), on=KEY, maintain_order="left")


AUTO = Auto()
