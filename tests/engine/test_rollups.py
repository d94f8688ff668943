"""Bounds of days and of their sums, on simulated errors whose distribution is known."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest

from parcelcast.engine import intervals
from parcelcast.engine.issuing import Issued
from parcelcast.engine.rollups import rollups

SITES, DAYS, LEVEL, NOISE = 12, 56, 1000.0, 0.08
FIRST_CUTOFF = date(2020, 1, 1)


@cache
def described(number, days=DAYS):
    """One fold's forecast of a flat level. The folds follow one another."""
    cutoff_date = FIRST_CUTOFF + timedelta(DAYS * number)
    sites = pl.DataFrame({"site": [f"site {site:02}" for site in range(SITES)]})
    return sites.join(pl.DataFrame({"days_ahead": range(1, days + 1)}), how="cross").with_columns(
        date=cutoff_date + pl.duration(days="days_ahead"),
        **{name: pl.lit(text) for name, text in {"model": "m", "fold": "f", "difficulty": "normal"}.items()},
        cutoff_date=cutoff_date,
        known_volume=pl.lit(None, pl.Float64),
        forecast=LEVEL,
        open_day_volume=LEVEL,
        order_share=1.0,
        earlier_peaks=3,
        is_peak_day=False,
        is_new_event=False,
    )


def volumes(fold, rng, shared, wander=0.0):
    """A share of the variance is common to all of a fold's sites and days. Each site's level may also wander."""
    errors = shared**0.5 * rng.normal() + (1 - shared) ** 0.5 * rng.normal(size=(SITES, DAYS))
    errors += wander * rng.normal(size=(SITES, DAYS)).cumsum(axis=1)
    return fold.select("site", "date").with_columns(volume=LEVEL * (1 + NOISE * errors.ravel()))


def forecast(rng, days=DAYS, **errors):
    past = [described(number) for number in range(10)]
    measured = intervals.past_errors(past, pl.concat(volumes(fold, rng, **errors) for fold in past))
    return Issued(intervals.from_past_errors(described(10, days), measured), measured, {})


@pytest.mark.parametrize("shared", [0, 0.5])
def test_the_bounds_of_every_sum_hold_about_as_often_as_they_claim(shared):
    rng, covered, coming = np.random.default_rng(0), [], described(10)
    for _ in range(60):  # a shared error makes each draw one observation
        sums = rollups(forecast(rng, shared=shared)).filter(pl.col("period").is_in(["day", "whole"]))
        sites = pl.concat(volumes(coming, rng, shared).with_columns(draw=draw) for draw in range(10))
        rows = pl.concat([sites, sites.with_columns(site=pl.lit("All sites"))]).rename({"site": "member"})
        days = rows.group_by("draw", "member", start_date="date").agg(pl.col("volume").sum(), period=pl.lit("day"))
        whole = rows.group_by("draw", "member").agg(pl.col("volume").sum(), start_date=pl.col("date").min())
        happened = pl.concat([days, whole.with_columns(period=pl.lit("whole"))], how="diagonal")
        covered.append(sums.join(happened, on=["member", "period", "start_date"]))
    is_within = pl.col("volume").is_between("lower_80", "upper_80")
    shares = pl.concat(covered).group_by("level", "period").agg(is_within.mean())
    assert shares.height == 4
    assert shares["volume"].min() > 0.72
    assert shares.filter(level="site", period="day")["volume"].item() < 0.92


def test_forecasts_add_up_and_bounds_do_so_only_as_far_as_errors_move_together():
    def width_of_sum(shared):
        sums = rollups(forecast(np.random.default_rng(0), shared=shared))
        totals = sums.group_by("level", "period").agg(pl.col("forecast").sum(), pl.col("upper_80") - pl.col("lower_80"))
        assert totals["forecast"].to_list() == pytest.approx([SITES * DAYS * LEVEL] * 8)
        widths = {(level, period): sum(own) for level, period, _, own in totals.rows()}
        return widths["network", "whole"] / widths["site", "day"]

    assert width_of_sum(0) < 0.25
    assert width_of_sum(0.99) > 0.85


def test_a_week_or_month_that_the_horizon_cuts_is_kept_and_flagged():
    sums = rollups(forecast(np.random.default_rng(0), shared=0)).filter(level="network")
    assert sums.filter(period="month").select("start_date", "end_date", "is_partial").rows() == [
        (date(2021, 7, 15), date(2021, 7, 31), True),
        (date(2021, 8, 1), date(2021, 8, 31), False),
        (date(2021, 9, 1), date(2021, 9, 8), True),
    ]
    weeks = sums.filter(period="week")
    assert weeks["is_partial"].to_list() == [True, *[False] * 7, True]
    assert set(weeks["start_date"][1:].dt.weekday()) == {1}


def test_bounds_widen_with_the_horizon_and_faster_where_levels_wander():
    def widening(wander):
        days = forecast(np.random.default_rng(0), days=400, shared=0, wander=wander).days.filter(site="site 00")
        widths = (days["upper_80"] - days["lower_80"]).to_numpy()
        assert (np.diff(widths) > 0).all()
        return widths[-1] / widths[0]

    assert 1 < widening(0) < 0.8 * widening(0.2)


def test_a_model_without_past_errors_gets_sums_without_bounds():
    days = intervals.in_order(described(0))
    sums = rollups(Issued(days, None, {}))
    assert sums["upper_80"].count() == 0 < sums["forecast"].count()
