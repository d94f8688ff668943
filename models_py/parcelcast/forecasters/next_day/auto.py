"""`auto` for the next day: the chance that a site orders, times the size of the order, from trees for all sites.

Sizes are relative to the site's usual order on that weekday, so a new store is served from its first day.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.engine import intervals
from parcelcast.engine.fold import KEY, Fold, Forecast, Need
from parcelcast.engine.marts import Tables
from parcelcast.engine.parallel import cores
from parcelcast.engine.runner import concat_tables, get_fit
from parcelcast.forecasters.drivers.effects import describe_unused_drivers, list_driver_effects
from parcelcast.forecasters.next_day.with_drivers import apply_drivers
from parcelcast.learners.base import Array
from parcelcast.learners.boosting import LightGBM

FEATURES = (
    # The day
    "days_ahead",
    "weekday",
    "is_holiday",
    "is_working_day",
    "is_public_working_day",
    "days_off_before",
    "days_off_after",
    "days_since_holiday",
    "days_to_holiday",
    "days_since_order",
    "lost_days_in_break",
    "lost_days_before",
    "lost_days_after",
    "lost_days_2_before",
    "lost_days_2_after",
    "working_days_from_break",
    # The site on that weekday
    "weekday_size",
    "weekday_latest",
    "weekday_median_4w",
    "weekday_mean_8w",
    "weekday_mean_52w",
    "weekday_order_share_8w",
    "weekday_order_share_52w",
    # The site lately
    "mean_7d",
    "mean_28d",
    "mean_91d",
    "mean_365d",
    "order_share_7d",
    "order_share_28d",
    "order_share_91d",
    "order_share_365d",
    # Volumes over the usual
    "lift_1d",
    "lift_2d",
    "lift_4d",
    "lift_7d",
    "lift_14d",
    "kind_lift",
    "occasion_lift",
    "network_lift_1d",
    "network_lift_7d",
    "network_occasion_lift",
    # The site's orders
    "latest_order",
    "order_spread",
    "noise",
)

_TREES = {"learning_rate": 0.05, "num_leaves": 24, "feature_fraction": 0.5, "max_bin": 63}
_POISSON = _TREES | {"objective": "poisson", "poisson_max_delta_step": 0.2}
CHANCE = LightGBM(150, _TREES | {"objective": "binary", "num_leaves": 12, "lambda_l2": 1})
SIZES = {
    "robust_size": LightGBM(400, _TREES | {"objective": "huber", "alpha": 0.3, "learning_rate": 0.08}),
    "random_size": LightGBM(500, _POISSON | {"extra_trees": True}),
}
SPREAD = LightGBM(80, _POISSON | {"num_leaves": 6, "min_data_in_leaf": 60})

MIN_ORDERS, MIN_ORDER_DAYS, MAX_ROWS = 50, 14, 200_000
MIN_SIZE, MAX_SIZE = 0.01, 10  # A size is a multiple of the usual order.
STEP_TOLERANCE = 1.1  # After a step, a forecast stays within this factor of the new level.
MIN_CHANCE = 0.01  # With a lower chance of an order, the site is taken to be shut.
ERROR_QUANTILE_LEVELS = np.linspace(0.005, 0.995, 199)

Parts = dict[str, Any]
"""A fit's parts are its trees, each in LightGBM's own format, and the figures that go with them."""


@dataclass(frozen=True)
class PooledOrders:
    """A hurdle model for all sites: a classifier of whether a site orders, and regressions of the order's size."""

    only_tomorrow: bool

    reads: ClassVar[tuple[str, ...]] = ("examples",)
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        days = self.select_rows(fold.marts["examples"], is_training=True).sort("site", "cutoff_date", "date")
        if days.height > MAX_ROWS:
            days = days.sample(MAX_ROWS, seed=fold.seed)
        orders = days.filter(pl.col("volume") > 0)
        if orders.height < MIN_ORDERS or orders["date"].n_unique() < MIN_ORDER_DAYS:
            return {}

        # Each half of the weeks is forecast from the other, which gives errors that the trees have not seen.
        is_odd_day = ((orders["date"].unique().sort().search_sorted(days["date"]) + 1) // 7 % 2 == 1).to_numpy()
        is_odd = is_odd_day[(days["volume"] > 0).to_numpy()]
        halves = [orders, orders.filter(is_odd), orders.filter(~is_odd)]
        with ThreadPoolExecutor(cores()) as pool:
            whole, odd, even = pool.map(lambda part: _fit_sizes(part, fold.seed), halves)
        out_of_sample = np.where(is_odd, _predict_sizes(orders, even), _predict_sizes(orders, odd))
        parts = whole | _fit_chances(days, fold.seed) | _fit_errors(orders, out_of_sample, fold.seed)
        tables = {"parts": pl.DataFrame([parts])}
        if days["drivers"].count():
            tables["past_days"] = _forecast_past_days(days, is_odd_day, parts | odd, parts | even, fold.seed)
        return tables

    def select_rows(self, rows: pl.DataFrame, is_training: bool = False) -> pl.DataFrame:
        """Select this model's rows. Days after tomorrow are forecast directly, by trees that learn from every lead."""
        is_selected = (pl.col("days_ahead") == 1) if self.only_tomorrow else (pl.col("days_ahead") > 1) | is_training
        return rows.drop_nulls("usual_order").filter(is_selected)

    def predict(self, fold: Fold) -> Tables:
        rows = self.select_rows(fold.days)
        if rows.is_empty() or "parts" not in (fit := get_fit(fold, self)):
            return {"days": rows.clear().select(*KEY, forecast=pl.lit(None, pl.Float64))}
        parts = fit["parts"].row(0, named=True)
        chances = _predict_chances(rows, parts)
        sizes = _hold_near_stepped_level(_predict_sizes(rows, parts) * rows["usual_order"].to_numpy(), rows)
        spreads = SPREAD.load(parts["spread"])(_feature_matrix(rows))

        def quantile_of(level: float) -> Array:
            """Return a quantile of each day. The lowest quantiles are 0, since they stand for no order."""
            among_orders = 1 - (1 - level) / np.maximum(chances, 1e-9)
            errors = np.interp(among_orders, ERROR_QUANTILE_LEVELS, parts["error_quantiles"])
            return np.asarray((among_orders > 0) * sizes * np.exp(spreads * errors))

        estimates = {"forecast": chances * sizes * parts["mean_ratio"], "order_probability": chances}
        days = rows.select(KEY).with_columns(**estimates, **intervals.bounds_from_quantiles(quantile_of))
        if "past_days" not in fit:
            return {"days": days}
        return dict(zip(("days", "driver_changes"), apply_drivers(fold, days, fit["past_days"]), strict=True))


def _hold_near_stepped_level(sizes: Array, rows: pl.DataFrame) -> Array:
    """Hold the sizes near the level that a site has stepped to, since the trees have mostly seen moves that passed."""
    level = rows["stepped_order"].replace(0, None).to_numpy()
    return np.where(np.isnan(level), sizes, sizes.clip(level / STEP_TOLERANCE, level * STEP_TOLERANCE))


def _forecast_past_days(
    days: pl.DataFrame, is_odd: NDArray[np.bool_], odd: Parts, even: Parts, seed: int
) -> pl.DataFrame:
    """Forecast each half of the weeks from the other, for the drivers to learn from. A day keeps its longest lead."""
    halves = []
    for rows, others, parts in (
        (days.filter(is_odd), days.filter(~is_odd), even),
        (days.filter(~is_odd), days.filter(is_odd), odd),
    ):
        chances = _predict_chances(rows, parts | _fit_chances(others, seed))
        sizes = _hold_near_stepped_level(_predict_sizes(rows, parts) * rows["usual_order"].to_numpy(), rows)
        estimates = {"forecast": chances * sizes * parts["mean_ratio"], "order_probability": chances}
        halves.append(rows.select(*KEY, "days_ahead", "volume", "drivers").with_columns(**estimates))
    return pl.concat(halves).sort(*KEY, "days_ahead").unique(KEY, keep="last", maintain_order=True)


def _feature_matrix(rows: pl.DataFrame) -> Array:
    return rows.select(FEATURES).cast(pl.Float64).to_numpy()


def _relative_order_sizes(orders: pl.DataFrame) -> Array:
    return (orders["volume"] / orders["usual_order"]).clip(MIN_SIZE, MAX_SIZE).to_numpy()


def _fit_sizes(orders: pl.DataFrame, seed: int) -> Parts:
    """Fit the models of an order's size. A busy weekday weighs more, as it does in RMSE."""
    problem = _feature_matrix(orders), _relative_order_sizes(orders), orders["weekday_size"].to_numpy()
    return {name: trees.fit(*problem, seed=seed) for name, trees in SIZES.items()}


def _predict_sizes(rows: pl.DataFrame, parts: Parts) -> Array:
    sizes = [trees.load(parts[name])(_feature_matrix(rows)) for name, trees in SIZES.items()]
    return np.asarray(np.mean(sizes, axis=0)).clip(MIN_SIZE)


def _fit_chances(days: pl.DataFrame, seed: int) -> Parts:
    """Fit the classifiers. Days off have their own, so that a handful is enough to learn that nobody orders then."""
    return {
        _name_chance_model(is_working): CHANCE.fit(
            _feature_matrix(own), (own["volume"] > 0).cast(pl.Float64).to_numpy(), seed=seed
        )
        for (is_working,), own in days.group_by("is_working_day")
        if own.height > 1
    }


def _predict_chances(rows: pl.DataFrame, parts: Parts) -> Array:
    off, working = (
        CHANCE.load(parts[name])(_feature_matrix(rows))
        if (name := _name_chance_model(is_working)) in parts
        else float(is_working)
        for is_working in (False, True)
    )
    chances = np.where(rows["is_working_day"], working, off)
    # The trees have mostly seen holidays that were new to the site. On a familiar one, it does as it did last time.
    habits = rows["weekday_order_share_8w"].fill_null(1) * rows["is_working_day"]
    chances = np.where(rows["is_familiar_holiday"], habits, chances)
    is_closed = rows["known_volume"].is_not_null() | (rows["is_shut"] & ~rows["is_holiday"])
    return np.where((chances < MIN_CHANCE) | is_closed.to_numpy(), 0, chances)


def _name_chance_model(is_working_day: object) -> str:
    return "working_day_chance" if is_working_day else "day_off_chance"


def _fit_errors(orders: pl.DataFrame, out_of_sample: Array, seed: int) -> Parts:
    """Learn how large each day's error in logs tends to be, and how errors are distributed in those units."""
    actual, weights = _relative_order_sizes(orders), orders["weekday_size"].to_numpy()
    errors = np.log(actual / out_of_sample)
    spread = SPREAD.fit(_feature_matrix(orders), np.abs(errors) + 1e-4, seed=seed)
    return {
        "spread": spread,
        "error_quantiles": np.quantile(
            errors / SPREAD.load(spread)(_feature_matrix(orders)), ERROR_QUANTILE_LEVELS
        ).tolist(),
        # Robust trees are biased low where orders are lumpy, and this ratio corrects that.
        "mean_ratio": actual @ weights / (out_of_sample @ weights),
    }


MODELS = (PooledOrders(only_tomorrow=True), PooledOrders(only_tomorrow=False))


class Auto:
    """Forecasts tomorrow with one pooled model, and later days with another."""

    def needs(self, fold: Fold) -> list[Need]:
        return [(fold, model) for model in MODELS if model.select_rows(fold.days).height]

    def forecast(self, fold: Fold) -> Forecast:
        tables = concat_tables(model.predict(fold) for model in MODELS)
        if (changes := tables.get("driver_changes")) is None:
            return Forecast(tables["days"])
        return Forecast(
            tables["days"], describe_unused_drivers(changes), tables={"driver_effects": list_driver_effects(changes)}
        )


AUTO = Auto()
