"""Adjustments act on the sample paths."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from hand_built import CUTOFF, LEVEL, as_frame, draw_volumes, forecast, make_inputs, width
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.paths import draw_paths

DAY = CUTOFF + timedelta(3)
VOLUMES = draw_volumes(np.random.default_rng(0), sites=3)


def adjust(*changes, volumes=VOLUMES, model="flat", **fold):
    adjustments = [{"start": DAY, "sites": ["site 00"], **change} for change in changes]
    return forecast(make_inputs(volumes, adjustments=adjustments), model, **fold)


def adjusted_day(results):
    return results.days.filter(site="site 00", date=DAY)


def test_factors_and_additions_change_each_path_in_turn():
    changes = {"factor": 2.0}, {"add": -2100.0}, {"factor": 0.5}, {"add": 30.0}
    before, after = (
        next(draw_paths(results.tables["forecast_distributions"], seed=0)).volumes
        for results in (adjust(), adjust(*changes))
    )
    before[2] = np.maximum(before[2] * 2 - 2100, 0) * 0.5 + 30
    assert 0 < (before[2] == 30).mean() < 1
    assert after == pytest.approx(before)


@pytest.mark.parametrize("model", ["flat", "own_bounds"])
def test_a_set_day_gets_the_range_of_the_sites_days_of_that_size(model):
    """The day is a holiday, on which the model expects a hundredth of the usual and is often far off."""
    holiday = {"level": LEVEL / 100, "usual_level": LEVEL, "difficulty": pl.lit("break")}
    day = adjusted_day(adjust({"set": LEVEL}, model=model, **holiday))
    assert day["forecast", "model_forecast"].row(0) == (LEVEL, LEVEL / 100)
    assert width(day) == pytest.approx(width(adjusted_day(adjust())), rel=0.15)


def test_a_day_set_to_0_is_certain_and_a_set_day_ignores_a_possible_step():
    assert adjusted_day(adjust({"set": 0.0})).select(*BOUNDS).row(0) == (0, 0, 0, 0)
    assert adjusted_day(adjust({"set": LEVEL}, alternative_factor=0.2))["lower_95"].item() > 0.7 * LEVEL


def test_small_counts_stay_whole():
    counts = as_frame(np.random.default_rng(0).poisson(6, (3, 560)))
    bounds = adjusted_day(adjust({"factor": 1.37}, volumes=counts, level=6.0)).select(*BOUNDS).to_numpy()
    assert (bounds % 1 == 0).all()
    assert bounds.max() > 13
