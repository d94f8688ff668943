"""`auto`: a weighted mean of four members, with weights from their errors on earlier folds.

The trees start from the recent level, and the others from the long run and the season. Each places a peak's days in
its own way, and no one way suits every network.
"""

from dataclasses import replace

import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold, Forecast, Need
from parcelcast.engine.runner import get_fit
from parcelcast.engine.uncertainty.past_errors import collect_past_errors
from parcelcast.forecasters.days.habits import describe_habits
from parcelcast.forecasters.days.history_notes import describe_short_histories
from parcelcast.forecasters.days.pooled_trees import POOLED_TREES
from parcelcast.forecasters.days.seasonal_poisson import SEASONAL_POISSON
from parcelcast.forecasters.days.spans import MARTS, find_calibration_folds
from parcelcast.forecasters.days.with_drivers import forecast_with_drivers

# Each member has this weight before any error is known. `like_days` differs most from the two regressions.
MEMBERS = {"by_working_days": 1.0, "by_dates": 1.0, "like_days": 2.0, "pooled_trees": 1.0}
# With this power, a member with a tenth more error than another gets two thirds of its weight.
ERROR_POWER = 4
# The power is shrunk towards 0 by a prior that counts as this many folds.
PRIOR_WEIGHT_FOLDS = 2
# The trees know no seasons, so their weight fades beyond the horizon that they are trained on.
TREES_HORIZON_DAYS = 56
TREES_PATH_SHARE = 0.5
# Each member is held within this factor of the members' median, so that one wild member cannot carry the mean away.
MAX_RATIO_TO_MEDIAN = 1.5


class Auto:
    """Combines the members' forecasts, and applies the drivers' effects to the result."""

    reads = (DAYS, *MARTS)

    def needs(self, fold: Fold) -> list[Need]:
        folds = [fold, *find_calibration_folds(fold)]
        return [(each, model) for each in folds for model in (POOLED_TREES, SEASONAL_POISSON)]

    def forecast(self, fold: Fold) -> Forecast:
        past_members = [(earlier, _forecast_members(earlier)) for earlier in find_calibration_folds(fold)]
        weights = weigh_members(collect_past_errors(fold, past_members))
        # The earlier folds are combined with the present weights. Weights of their own would each need more folds.
        past_baselines = [(earlier, _average_members(members, weights, earlier)) for earlier, members in past_members]
        answer = forecast_with_drivers(fold, _average_members(_forecast_members(fold), weights, fold), past_baselines)
        notes = _merge_notes(describe_short_histories(fold), answer.notes)
        habits = describe_habits(get_fit(fold, SEASONAL_POISSON)["habit_days"], fold)
        tables = answer.tables | {"auto_weights": weights, "notices": habits}
        return replace(answer, notes=notes, tables=tables, habit_days=_list_reserved_days(fold))


def weigh_members(past: pl.DataFrame) -> pl.DataFrame:
    """Weigh the members by their errors on the days that all of them forecast. Few folds move the weights little."""
    past = past.with_columns(pl.lit(None, pl.Float64).alias(name) for name in MEMBERS if name not in past.columns)
    past = past.filter(~pl.col("is_shut")).drop_nulls(list(MEMBERS))
    folds = past["past_fold"].n_unique() if past["volume"].sum() else 0
    wapes = past.select((pl.col(*MEMBERS) - pl.col("volume")).abs().sum() / pl.col("volume").sum() * 100).row(0)
    members = pl.DataFrame({"member": list(MEMBERS), "weight": list(MEMBERS.values()), "past_wape": wapes})
    accuracy = (pl.col("past_wape").fill_null(1) + 1e-3) ** (-ERROR_POWER * folds / (folds + PRIOR_WEIGHT_FOLDS))
    weight = pl.col("weight") * accuracy
    return members.with_columns(
        weight=weight / weight.sum(), past_wape=pl.when(folds > 0).then("past_wape"), folds=folds
    )


def _forecast_members(fold: Fold) -> pl.DataFrame:
    """Return the fold's days, with a column for each member. It is null where the member cannot serve the site."""
    regressions = get_fit(fold, SEASONAL_POISSON)["days"]
    trees = get_fit(fold, POOLED_TREES)["days"].rename({"forecast": "pooled_trees"})
    days = fold.days.select(*KEY, "is_restated").join(regressions, on=KEY, maintain_order="left")
    days = days.join(trees, on=KEY, how="left", maintain_order="left")
    days = days.join(_list_reserved_days(fold).with_columns(has_habit=True), on=KEY, how="left", maintain_order="left")

    # The trees read the volumes as they were loaded, so they leave a restated site, and a site's habits, to the others.
    # They know no season or trend either, so they are given a share of the level's path.
    has_trees = ~pl.col("is_restated") & pl.col("has_habit").is_null()
    days = days.with_columns(pl.when(has_trees).then(pl.col("pooled_trees") * pl.col("level_path") ** TREES_PATH_SHARE))
    median = pl.concat_list(*MEMBERS).list.median()
    return days.select(*KEY, pl.col(*MEMBERS).clip(median / MAX_RATIO_TO_MEDIAN, median * MAX_RATIO_TO_MEDIAN))


def _list_reserved_days(fold: Fold) -> pl.DataFrame:
    """List the days that follow a habit which only the regressions can represent. Other members can share a season."""
    return get_fit(fold, SEASONAL_POISSON)["habit_days"].filter(pl.col("kind") != "own_season").select(KEY).unique()


def _average_members(members: pl.DataFrame, weights: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    shares = {name: weight * pl.col(name).is_not_null() for name, weight in weights["member", "weight"].rows()}
    days_ahead = (pl.col("date") - fold.cutoff_date).dt.total_days()
    shares["pooled_trees"] *= TREES_HORIZON_DAYS / days_ahead.clip(lower_bound=TREES_HORIZON_DAYS)
    weighted_sum = pl.sum_horizontal(share * pl.col(name) for name, share in shares.items())
    return members.select(*KEY, forecast=weighted_sum / pl.sum_horizontal(shares.values()))


def _merge_notes(first: dict[str, str], second: dict[str, str]) -> dict[str, str]:
    return first | second | {site: f"{first[site]} {second[site]}" for site in first.keys() & second.keys()}


AUTO = Auto()
