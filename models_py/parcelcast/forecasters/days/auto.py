"""`auto`: a weighted mean of four members, with weights and bounds from their errors on earlier folds.

The trees start from the recent level, and the others from the long run and the season. Each places a peak's days in
its own way, and no one way suits every network.
"""

import polars as pl

from parcelcast.engine import intervals
from parcelcast.engine.fold import KEY, Fold, Forecast, Need
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.driver_lifts import (
    NO_LIFTS,
    apply_lifts,
    describe_missing_drivers,
    list_driver_effects,
)
from parcelcast.forecasters.days.history_notes import describe_short_histories
from parcelcast.forecasters.days.known_days import apply_closures_and_elapsed_days
from parcelcast.forecasters.days.pooled_trees import POOLED_TREES
from parcelcast.forecasters.days.seasonal_poisson import SEASONAL_POISSON
from parcelcast.forecasters.days.spans import calibration_folds

CALIBRATION_PEAKS, CALIBRATION_GRID_FOLDS = 6, 4

# Each member's weight before any error is known. `like_days` differs most from the two regressions that it builds on.
MEMBERS = {"by_working_days": 1.0, "by_dates": 1.0, "like_days": 2.0, "pooled_trees": 1.0}
ERROR_POWER = 4  # a member with a tenth more error than another gets two thirds of its weight
HALF_TRUST_FOLDS = 2
TREES_REACH_DAYS = 56  # they know no seasons, so beyond the days ahead that they learn from, their weight fades


class Auto:
    def needs(self, fold: Fold) -> list[Need]:
        return [(each, model) for each in (fold, *_earlier(fold)) for model in (POOLED_TREES, SEASONAL_POISSON)]

    def forecast(self, fold: Fold) -> Forecast:
        members, earlier = _members(fold), [(_members(each), each) for each in _earlier(fold)]
        volumes = fold.marts["training_days"]
        weights = weigh_members(intervals.past_errors([members.clear(), *(rows for rows, _ in earlier)], volumes))

        def combined(rows: pl.DataFrame, of: Fold, lifts: pl.DataFrame) -> pl.DataFrame:
            return _described(
                apply_closures_and_elapsed_days(apply_lifts(_weighted_mean(rows, weights), lifts), of), of
            )

        lifts = _lifts(fold)
        days = combined(members, fold, lifts)
        errors = intervals.past_errors(
            [days.clear(), *(combined(rows, of, _lifts(of)) for rows, of in earlier)], volumes
        )
        tables = {"auto_weights": weights}
        if lifts.height:
            tables["driver_effects"] = list_driver_effects(combined(members, fold, NO_LIFTS), lifts, fold)
        notes = _joined(describe_short_histories(fold), describe_missing_drivers(lifts, fold))
        return Forecast(intervals.from_past_errors(days, errors), notes, errors, tables)


def weigh_members(past: pl.DataFrame) -> pl.DataFrame:
    """Weigh the members by their errors on the days that all of them forecast. Few folds move the weights little."""
    past = past.filter(~pl.col("is_shut")).drop_nulls(list(MEMBERS))
    folds = past.n_unique(["fold", "cutoff_date"]) if past["volume"].sum() else 0
    wapes = past.select((pl.col(*MEMBERS) - pl.col("volume")).abs().sum() / pl.col("volume").sum() * 100).row(0)
    members = pl.DataFrame({"member": list(MEMBERS), "weight": list(MEMBERS.values()), "past_wape": wapes})
    merit = (pl.col("past_wape").fill_null(1) + 1e-3) ** (-ERROR_POWER * folds / (folds + HALF_TRUST_FOLDS))
    weight = pl.col("weight") * merit
    return members.with_columns(
        weight=weight / weight.sum(), past_wape=pl.when(folds > 0).then("past_wape"), folds=folds
    )


def _earlier(fold: Fold) -> list[Fold]:
    return calibration_folds(fold, CALIBRATION_PEAKS, CALIBRATION_GRID_FOLDS)


def _members(fold: Fold) -> pl.DataFrame:
    """The fold's days, with a column for each member. It is null where the member cannot serve the site."""
    regressions = get_fit(fold, SEASONAL_POISSON)["days"]
    trees = get_fit(fold, POOLED_TREES)["days"].rename({"forecast": "pooled_trees"})
    members = regressions.join(trees, on=KEY, how="left").select(*KEY, *MEMBERS)
    # The trees read the volumes as they were loaded, so they leave a site whose past was restated to the others.
    rows = _described(members, fold)
    return rows.with_columns(pl.when(~pl.col("is_restated")).then("pooled_trees"))


def _described(days: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """With what the weights and the bounds need to know of each day, but not the trees' many features."""
    descriptions = fold.days.select(*KEY, *intervals.DESCRIPTION, "is_shut", "is_restated")
    return descriptions.join(days, on=KEY, maintain_order="left")


def _weighted_mean(members: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    shares = {name: weight * pl.col(name).is_not_null() for name, weight in weights["member", "weight"].rows()}
    shares["pooled_trees"] *= TREES_REACH_DAYS / pl.col("days_ahead").clip(lower_bound=TREES_REACH_DAYS)
    mean = pl.sum_horizontal(share * pl.col(name) for name, share in shares.items()) / pl.sum_horizontal(
        shares.values()
    )
    return members.select(*KEY, forecast=mean)


def _lifts(fold: Fold) -> pl.DataFrame:
    return get_fit(fold, SEASONAL_POISSON)["lifts"]


def _joined(first: dict[str, str], second: dict[str, str]) -> dict[str, str]:
    return first | second | {site: f"{first[site]} {second[site]}" for site in first.keys() & second.keys()}


AUTO = Auto()
