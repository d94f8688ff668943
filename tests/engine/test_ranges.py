"""The ranges of days and of their sums, on synthetic errors whose distribution is known."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.stats import poisson

from hand_built import (
    CUTOFF,
    FIRST_CUTOFF,
    FOLD_DAYS,
    JOB,
    LEVEL,
    NOISE,
    PAST_FOLDS,
    as_frame,
    draw_errors,
    draw_volumes,
    forecast,
    make_fold,
    make_inputs,
    width,
)
from parcelcast.engine.calibration import NO_EARLIER_FOLD
from parcelcast.engine.fold import KEY, Forecast, Unfitted
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.correlation import estimate_correlation
from parcelcast.engine.uncertainty.past_errors import collect_past_errors
from parcelcast.engine.uncertainty.paths import draw_paths
from parcelcast.jobs import steps


@pytest.fixture(scope="module")
def volumes():
    return draw_volumes(np.random.default_rng(0), common=0.3, lasting=0.2)


@pytest.fixture(scope="module")
def inputs(volumes):
    return make_inputs(volumes, groups=[("site 00", "region", "North"), ("site 05", "region", "North")])


@pytest.mark.parametrize("errors", [{"common": 0.1, "lasting": 0.2}, {"common": 0.6, "lasting": 0.5}], ids=str)
def test_the_range_of_every_sum_holds_about_as_often_as_it_claims(errors):
    rng, covered = np.random.default_rng(0), []
    for _ in range(8):
        sums = forecast(make_inputs(draw_volumes(rng, **errors))).tables["rollups"]
        futures = LEVEL * (1 + NOISE * np.array([draw_errors(rng, 12, **errors) for _ in range(200)]))
        happened = {
            ("site", "day"): futures.reshape(200, -1),
            ("site", "whole"): futures.sum(axis=2),
            ("network", "day"): futures.sum(axis=1),
            ("network", "whole"): futures.sum(axis=(1, 2))[:, None],
        }
        shares = []
        for (level, period), actuals in happened.items():
            lower, upper = sums.filter(level=level, period=period)["lower_80", "upper_80"].to_numpy().T
            shares.append(((lower <= actuals) & (actuals <= upper)).mean())
        covered.append(shares)
    of_days, *of_sums = np.mean(covered, axis=0)
    assert of_days == pytest.approx(0.8, abs=0.05)
    # Ten folds say little about what all sites have in common, so the prior keeps a sum's range on the wide side.
    assert 0.72 < min(of_sums) < max(of_sums) < 0.95


def test_the_correlation_of_errors_is_recovered():
    rng = np.random.default_rng(0)
    folds = [as_frame(draw_errors(rng, 12, common=0.6, lasting=0.4)) for _ in range(200)]
    errors = pl.concat(fold.with_columns(past_fold=number, weight=1.0) for number, fold in enumerate(folds))
    assert estimate_correlation(errors.rename({"volume": "error"})) == pytest.approx((0.4, 0, 0.6, 0.6), abs=0.1)


def test_every_bound_is_a_quantile_of_the_summed_paths(inputs):
    results = forecast(inputs)
    paths = {each.site: each.volumes for each in draw_paths(results.tables["forecast_distributions"], seed=0)}
    members = {"All sites": list(paths), "North": ["site 00", "site 05"], **{site: [site] for site in paths}}
    members["(none)"] = sorted(set(paths) - set(members["North"]))
    sums = results.tables["rollups"]
    assert sums.n_unique(["level", "period"]) == 3 * 4
    for row in sums.filter(pl.col("period") != "day").iter_rows(named=True):
        days = slice((row["start_date"] - CUTOFF).days - 1, (row["end_date"] - CUTOFF).days)
        totals = sum(paths[site][days].sum(axis=0) for site in members[row["member"]])
        assert [row[name] for name in BOUNDS] == pytest.approx(
            np.quantile(totals, list(BOUNDS.values()), method="weibull")
        )
        assert row["forecast"] == LEVEL * len(members[row["member"]]) * (days.stop - days.start)
    assert_frame_equal(sums.filter(level="site", period="day").select(*BOUNDS), results.days.select(*BOUNDS))


def test_a_sums_range_narrows_as_far_as_its_errors_cancel():
    def share_left(**errors):
        sums = forecast(make_inputs(draw_volumes(np.random.default_rng(0), **errors))).tables["rollups"]
        return (
            width(sums.filter(level="network", period="whole")).sum()
            / width(sums.filter(level="site", period="day")).sum()
        )

    assert share_left() < 0.35
    assert share_left(common=0.99, lasting=0.99) > 0.8


def test_a_week_or_month_that_the_horizon_cuts_is_kept_and_flagged(inputs):
    sums = forecast(inputs).tables["rollups"].filter(level="network")
    assert sums.filter(period="month").select("start_date", "end_date", "is_partial").rows() == [
        (date(2021, 7, 15), date(2021, 7, 31), True),
        (date(2021, 8, 1), date(2021, 8, 31), False),
        (date(2021, 9, 1), date(2021, 9, 8), True),
    ]
    weeks = sums.filter(period="week")
    assert weeks["is_partial"].to_list() == [True, *[False] * 7, True]
    assert set(weeks["start_date"][1:].dt.weekday()) == {1}


def test_ranges_widen_with_the_horizon_and_faster_where_levels_wander():
    def widening(wander):
        inputs = make_inputs(draw_volumes(np.random.default_rng(0), wander=wander))
        widths = width(forecast(inputs, days=400).days.filter(site="site 00"))
        assert (np.diff(widths) > 0).all()
        return widths[-1] / widths[0]

    assert 1 < widening(0) < 0.9 * widening(0.2)


def test_a_days_bounds_do_not_depend_on_the_horizon_and_only_sums_depend_on_the_seed(inputs, volumes):
    shift = {"alternative_factor": 0.5}
    short, long = (forecast(inputs, days=days, **shift) for days in (10, 200))
    first_days = pl.col("end_date") <= CUTOFF + timedelta(10)
    assert_frame_equal(*(each.tables["rollups"].filter(first_days, period="day") for each in (short, long)))

    first, reseeded = forecast(make_inputs(volumes)), forecast(make_inputs(volumes, seed=1))
    assert_frame_equal(first.days, reseeded.days)
    totals = [width(each.tables["rollups"].filter(level="site", period="whole")) for each in (first, reseeded)]
    assert (totals[0] != totals[1]).all()
    assert totals[0].mean() == pytest.approx(totals[1].mean(), rel=0.1)


@pytest.mark.parametrize("mean", [0.4, 3.0, 20.0])
def test_counts_get_whole_bounds_that_hold(mean):
    counts = as_frame(np.random.default_rng(0).poisson(mean, (12, FOLD_DAYS * PAST_FOLDS)))
    results = forecast(make_inputs(counts), level=mean)
    totals = results.tables["rollups"].filter(level="site", period="whole")
    for rows, expected in ((results.days, mean), (totals, FOLD_DAYS * mean)):
        assert (rows.select(*BOUNDS).to_numpy() % 1 == 0).all()
        held = poisson.cdf(rows["upper_80"], expected) - poisson.cdf(rows["lower_80"] - 1, expected)
        assert held.mean() > 0.72
    assert width(totals).mean() < 2.5 * np.diff(poisson.interval(0.8, FOLD_DAYS * mean))
    assert width(results.days).mean() < 1.3 * np.diff(poisson.interval(0.8, mean)) + 0.5


def test_a_level_that_may_have_shifted_moves_whole_paths(inputs):
    factor = pl.when(site="site 00").then(0.4)
    results = forecast(inputs, alternative_factor=factor, alternative_chance=0.3)
    shifted, steady = (each.volumes for each in list(draw_paths(results.tables["forecast_distributions"], seed=0))[:2])
    assert (shifted.mean(axis=0) < 0.7 * LEVEL).mean() == pytest.approx(0.3, abs=0.01)
    assert steady.mean(axis=0).min() > 0.7 * LEVEL
    total = results.tables["rollups"].filter(member="site 00", period="whole").row(0, named=True)
    assert total["lower_80"] < 0.4 * total["forecast"] < total["forecast"] < total["upper_80"]


def test_a_biased_model_gets_a_range_that_reaches_the_truth(inputs):
    days = forecast(inputs, "biased").days
    assert width(days).mean() > 1.5 * width(forecast(inputs).days).mean()
    assert (days["upper_80"] > LEVEL).all()


def test_a_site_that_a_fallback_serves_gets_the_fallbacks_errors(inputs):
    picky, flat = (forecast(inputs, model).days.filter(site="site 00") for model in ("picky", "flat"))
    assert picky["fallback"].unique().to_list() == ["flat"]
    assert_frame_equal(picky.select(*BOUNDS), flat.select(*BOUNDS))


def test_a_models_own_bounds_are_kept(inputs):
    bounds = forecast(inputs, "own_bounds").days.select(*BOUNDS).to_numpy()
    assert bounds == pytest.approx(np.tile([300, 750, 1100, 2500], (len(bounds), 1)))


def test_with_no_earlier_fold_the_range_is_wide_and_the_note_says_why(inputs):
    guessed, measured = (forecast(inputs, cutoff_date=cutoff).days for cutoff in (FIRST_CUTOFF, CUTOFF))
    assert (guessed["note"] == NO_EARLIER_FOLD).all(ignore_nulls=False)
    assert measured["note"].count() == 0
    assert width(guessed).mean() > 2 * width(measured).mean()


def test_known_and_shut_days_have_no_range_but_an_open_day_forecast_as_0_has_one(inputs):
    ahead = pl.col("days_ahead")
    days = forecast(
        inputs,
        known_volume=pl.when(ahead == 1).then(7.25),
        is_shut=ahead == 2,
        level=pl.when(ahead > 3).then(LEVEL).otherwise(0.0),
        usual_level=LEVEL,
    ).days.filter(site="site 00")
    assert days["forecast", "lower_95", "upper_95"].rows()[:2] == [(7.25, 7.25, 7.25), (0, 0, 0)]
    assert days["upper_80"][2] > 0


def test_a_forecaster_that_knows_the_first_days_better_gets_narrow_ranges_there_that_still_hold():
    factor = pl.when(pl.col("days_ahead") <= 14).then(0.2).otherwise(1.0)
    scales = np.where(np.arange(FOLD_DAYS) < 14, 0.2, 1)
    rng = np.random.default_rng(0)
    errors = np.hstack([scales * draw_errors(rng, 40) for _ in range(PAST_FOLDS + 1)])
    inputs = make_inputs(volumes := as_frame(LEVEL * (1 + NOISE * errors)))

    class Informed(Unfitted):
        def forecast(self, fold):
            folds = [fold, *JOB.find_calibration_folds(inputs, fold, self)]
            (_, days), *past = ((each, each.days.select(*KEY, forecast="level", error_factor=factor)) for each in folds)
            return Forecast(days, past_errors=collect_past_errors(fold, past))

    days = steps.backtest(JOB, inputs, [make_fold(inputs)], {"informed": Informed()}).days.join(volumes, on=KEY)
    is_early = pl.col("date") <= CUTOFF + timedelta(14)
    early, late = days.filter(is_early), days.filter(~is_early)
    assert width(early).mean() < 0.25 * width(late).mean()
    for rows in (early, late):
        assert 0.7 < rows["volume"].is_between(rows["lower_80"], rows["upper_80"]).mean() < 0.92
