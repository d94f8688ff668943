"""A site with no volumes yet is forecast as a share of a like one."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hand_built import CUTOFF, LEVEL, draw_volumes, forecast, make_inputs, width
from parcelcast.engine.new_sites import SCHEMA

VOLUMES = draw_volumes(np.random.default_rng(0), sites=3)
OPENING = CUTOFF + timedelta(10)


def forecast_with(*new_sites, **settings):
    return forecast(replace(make_inputs(VOLUMES, **settings), new_sites=pl.DataFrame(new_sites, SCHEMA, orient="row")))


def test_it_is_its_share_from_its_opening_day_with_a_wide_range_and_moves_no_other_site():
    results = forecast_with(("annex", "site 01", 0.4, OPENING))
    annex = results.days.filter(site="annex")
    assert annex.filter(pl.col("date") < OPENING)["upper_95"].to_list() == [0] * 9
    opened, like = (days.filter(pl.col("date") >= OPENING) for days in (annex, results.days.filter(site="site 01")))
    assert opened["forecast"].to_numpy() == pytest.approx(0.4 * LEVEL)
    assert (width(opened) > 3 * 0.4 * width(like)).all()
    # A wrong share does not average out over the days.
    assert width(results.tables["rollups"].filter(member="annex", period="whole")) > 0.85 * width(opened).sum()
    assert_frame_equal(results.days.filter(pl.col("site") != "annex"), forecast_with().days, check_dtypes=False)


def test_it_can_be_adjusted_and_closed():
    at_annex = {"sites": ["annex"], "start": OPENING}
    closure = {"sites": ["annex"], "start": OPENING + timedelta(1)}
    results = forecast_with(("annex", "site 01", 0.4, OPENING), adjustments=[at_annex | {"add": 5}], closures=[closure])
    days = results.days.filter(pl.col("date") >= OPENING, site="annex")
    assert days["forecast"].head(3).to_list() == pytest.approx([0.4 * LEVEL + 5, 0, 0.4 * LEVEL])


def test_one_that_is_like_no_open_site_or_opens_too_late_is_left_out(caplog):
    results = forecast_with(("orphan", "shut", 1.0, None), ("late", "site 00", 1.0, CUTOFF + timedelta(999)))
    assert results.days["site"].n_unique() == 3
    assert "Not forecast: orphan." in caplog.text
