"""`auto`: the chance that a site orders, times the size of the order, from boosted trees for all sites at once.

Sizes are relative to the site's usual order on that weekday, so a new store is served from its first day.
"""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import polars as pl

from parcelcast.evaluation.metrics import BOUNDS
from parcelcast.learners.base import Array
from parcelcast.learners.boosting import LightGBM
from parcelcast.next_day.task import KEY, Files, History, Model, Task
from parcelcast.parallel import cores

CALENDAR = (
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
)
FEATURES = (
    pl.col(CALENDAR),
    pl.col("^lost_days_.*$"),
    pl.when("is_peak_day").then("working_days_from_break"),  # elsewhere it would only tell the time of year
    pl.col("^weekday_.*$"),
    pl.col(r"^(mean|order_share)_\d+d$"),
    pl.col("^.*lift.*$"),
    pl.col("latest_order", "order_spread", "noise"),
)

_TREES = {"learning_rate": 0.05, "num_leaves": 24, "feature_fraction": 0.5, "max_bin": 63}
_POISSON = _TREES | {"objective": "poisson", "poisson_max_delta_step": 0.2}
CHANCE = LightGBM(150, _TREES | {"objective": "binary", "num_leaves": 12, "lambda_l2": 1})
SIZES = {
    "robust_size.txt": LightGBM(400, _TREES | {"objective": "huber", "alpha": 0.3, "learning_rate": 0.08}),
    "random_size.txt": LightGBM(500, _POISSON | {"extra_trees": True}),
}
SPREAD = LightGBM(80, _POISSON | {"num_leaves": 6, "min_data_in_leaf": 60})

MIN_ORDERS, MAX_ROWS = 50, 200_000
MAX_SIZE = 10  # in usual orders
LEAST_SIZE = 0.01
LEAST_CHANCE = 0.01  # below this the site is shut
LEVELS = np.linspace(0.005, 0.995, 199)  # of the quantiles of error that are kept


@dataclass(frozen=True)
class PooledOrders:
    name: str
    only_tomorrow: bool

    def fit(self, history: History) -> Files:
        days = history.examples.drop_nulls("usual_order")
        days = days.filter(days_ahead=1) if self.only_tomorrow else days
        if days.height > MAX_ROWS:
            days = days.sample(MAX_ROWS, seed=history.seed)
        orders = days.filter(pl.col("volume") > 0)
        if orders.height < MIN_ORDERS or orders["date"].n_unique() < 14:
            return {}

        # Each half of the weeks is forecast from the other, which gives errors that the trees have not seen.
        is_odd = (orders["date"].rank("dense") // 7 % 2 == 1).to_numpy()
        parts = [orders, orders.filter(is_odd), orders.filter(~is_odd)]
        with ThreadPoolExecutor(cores()) as pool:
            whole, odd, even = pool.map(lambda part: _fit_sizes(part, history.seed), parts)
        unseen = np.where(is_odd, _sizes(orders, even), _sizes(orders, odd))
        return whole | _fit_chances(days, history.seed) | _fit_errors(orders, unseen, history.seed)

    def forecast(self, task: Task, rows: pl.DataFrame) -> pl.DataFrame:
        if rows.is_empty() or not (files := task.fitted(self)):
            return rows.clear().select(KEY)
        errors = json.loads(files["errors.json"])
        chances, sizes = _chances(rows, files), _sizes(rows, files) * rows["usual_order"].to_numpy()
        spreads = SPREAD.load(files["spread.txt"])(_inputs(rows))
        forecasts = chances * sizes * errors["mean_ratio"]

        bounds = {}
        for name, quantile in BOUNDS.items():
            # The lowest quantiles are the days with no order. The rest are spread over the sizes.
            level = 1 - (1 - quantile) / np.maximum(chances, 1e-9)
            bound = (level > 0) * sizes * np.exp(spreads * np.interp(level, LEVELS, errors["quantiles"]))
            bounds[name] = np.minimum(bound, forecasts) if quantile < 0.5 else np.maximum(bound, forecasts)
        return rows.select(KEY).with_columns(forecast=forecasts, order_probability=chances, **bounds)


def _inputs(rows: pl.DataFrame) -> Array:
    return rows.select(FEATURES).cast(pl.Float64).to_numpy()


def _actual_sizes(orders: pl.DataFrame) -> Array:
    return (orders["volume"] / orders["usual_order"]).clip(LEAST_SIZE, MAX_SIZE).to_numpy()


def _fit_sizes(orders: pl.DataFrame, seed: int) -> Files:
    """A busy weekday weighs more, as it does in RMSE."""
    problem = _inputs(orders), _actual_sizes(orders), orders["weekday_size"].to_numpy()
    return {file: trees.fit(*problem, seed=seed) for file, trees in SIZES.items()}


def _sizes(rows: pl.DataFrame, files: Files) -> Array:
    sizes = [trees.load(files[file])(_inputs(rows)) for file, trees in SIZES.items()]
    return np.asarray(np.mean(sizes, axis=0)).clip(LEAST_SIZE)


def _fit_chances(days: pl.DataFrame, seed: int) -> Files:
    """Days off have trees of their own, so that a handful of them is enough to learn that nobody orders then."""
    return {
        _chance_file(is_working): CHANCE.fit(_inputs(own), (own["volume"] > 0).cast(pl.Float64).to_numpy(), seed=seed)
        for (is_working,), own in days.group_by("is_working_day")
        if own.height > 1
    }


def _chances(rows: pl.DataFrame, files: Files) -> Array:
    off, working = (
        CHANCE.load(files[file])(_inputs(rows)) if (file := _chance_file(is_working)) in files else float(is_working)
        for is_working in (False, True)
    )
    chances = np.where(rows["is_working_day"], working, off)
    # The trees have mostly seen holidays that were new to the site. On a familiar one, it does as it did last time.
    habits = rows["weekday_order_share_8w"].fill_null(1) * rows["is_working_day"]
    chances = np.where(rows["is_familiar_holiday"], habits, chances)
    return np.where(chances < LEAST_CHANCE, 0, chances)


def _chance_file(is_working_day: object) -> str:
    return "working_day_chance.txt" if is_working_day else "day_off_chance.txt"


def _fit_errors(orders: pl.DataFrame, unseen: Array, seed: int) -> Files:
    """Learn how large each day's error in logs tends to be, and how errors are distributed in those units."""
    actual = _actual_sizes(orders)
    errors = np.log(actual / unseen)
    spread = SPREAD.fit(_inputs(orders), np.abs(errors) + 1e-4, seed=seed)
    quantiles = np.quantile(errors / SPREAD.load(spread)(_inputs(orders)), LEVELS)
    # Robust trees fall short of the mean where orders are lumpy.
    weights = orders["weekday_size"].to_numpy()
    summary = {"quantiles": quantiles.tolist(), "mean_ratio": actual @ weights / (unseen @ weights)}
    return {"spread.txt": spread, "errors.json": json.dumps(summary).encode()}


TOMORROW, LATER = PooledOrders("auto", only_tomorrow=True), PooledOrders("auto_later_days", only_tomorrow=False)


class Auto:
    models: tuple[Model, ...] = (TOMORROW,)

    def forecast(self, task: Task) -> pl.DataFrame:
        """A later day is forecast directly, by trees that have learnt from every lead."""
        rows, is_tomorrow = task.rows.drop_nulls("usual_order"), pl.col("days_ahead") == 1
        parts = TOMORROW.forecast(task, rows.filter(is_tomorrow)), LATER.forecast(task, rows.filter(~is_tomorrow))
        return pl.concat(parts, how="diagonal")


AUTO = Auto()
