"""Any quantile, and any number of sample paths, follow the distribution that the bounds were read from."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

import hand_built
from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.distribution import ROOTS
from parcelcast.engine.uncertainty.error_model import DEGREES_OF_FREEDOM
from parcelcast.engine.uncertainty.sampling import add_quantiles, name_quantile, tabulate_paths

LEVELS = [0.0001, 0.002, 0.025, 0.05, 0.1, 1 / 3, 0.5, 0.777, 0.9, 0.975, 0.99, 0.9975, 0.999, 0.9999]
NAMES = [name_quantile(level) for level in LEVELS]


def forecast(model="flat", is_count=False):
    volumes = hand_built.draw_volumes(np.random.default_rng(0), sites=3, common=0.5, lasting=0.5)
    results = hand_built.forecast(
        hand_built.make_inputs(volumes.with_columns(pl.col("volume").round(0 if is_count else 3))), model, days=10
    )
    return results.days, results.tables["forecast_distributions"], results.tables["rollups"]


def test_quantiles_match_a_known_distribution_far_into_its_tails():
    days, distribution, _ = forecast()
    law = stats.t(DEGREES_OF_FREEDOM, loc=30, scale=1.5)
    distribution = distribution.with_columns(**{ROOTS[name]: law.ppf(level) for name, level in BOUNDS.items()})
    days = days.with_columns(**{name: law.ppf(level) ** 2 for name, level in BOUNDS.items()})
    quantiles = add_quantiles(days, distribution, 0, LEVELS)[NAMES].to_numpy()
    assert quantiles == pytest.approx(np.tile(law.ppf(LEVELS).clip(min=0) ** 2, (days.height, 1)))


@pytest.mark.parametrize("is_count", [False, True])
@pytest.mark.parametrize("model", ["flat", "biased", "own_bounds"])
def test_quantiles_rise_with_their_level_and_equal_the_bounds_at_theirs(model, is_count):
    days, distribution, _ = forecast(model, is_count)
    rows = add_quantiles(days, distribution.reverse(), 0, LEVELS)
    assert (np.diff(rows[NAMES].to_numpy(), prepend=0) >= 0).all()
    assert all(rows[name_quantile(level)].equals(rows[name]) for name, level in BOUNDS.items())
    assert (rows["q0.777"] % 1 == 0).all() == is_count


def test_a_quantile_is_named_in_plain_decimals():
    assert [name_quantile(level) for level in (0.5, 0.99, 1e-5)] == ["q0.5", "q0.99", "q0.00001"]


def test_many_paths_give_the_published_range_of_a_sum():
    days, distribution, sums = forecast()
    paths = tabulate_paths(distribution, 0, 4000)
    assert paths.filter(path=4000).select(KEY).equals(days.select(KEY))
    totals = paths.group_by("path").agg(pl.col("volume").sum())["volume"]
    whole = sums.filter(level="network", period="whole").row(0, named=True)
    assert totals.is_between(whole["lower_80"], whole["upper_80"]).mean() == pytest.approx(0.8, abs=0.05)


def test_a_few_paths_are_random_draws_and_the_first_of_a_larger_sample():
    days, distribution, _ = forecast()
    one, more = (tabulate_paths(distribution, 0, count) for count in (1, 200))
    assert one.equals(more.filter(path=1))
    assert (one["volume"] / days["forecast"]).std() > hand_built.NOISE / 4
