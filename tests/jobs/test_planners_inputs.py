"""What planners know: drivers, facts about sites, and adjustments. The network and its contracts are synthetic."""

import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import job_steps
import parcelcast
from parcelcast.config import Settings
from parcelcast.engine import runner
from parcelcast.jobs import daily, next_day
from parcelcast.warehouse.features import Request
from support import build, cli, extend_until, inputs_of, load_frame, published

pytestmark = [pytest.mark.slow, pytest.mark.without_suites]

FIRST, CUTOFF, LAST = date(2022, 6, 1), date(2024, 5, 12), date(2024, 6, 9)
CORPUS_CHRISTI = [date(2022, 6, 16), date(2023, 6, 8), date(2024, 5, 30)]  # a holiday in Bavaria, and not in Berlin
DAY = pl.col("date")
SITES = """site,region,subdivision,continues_as
Munich,South,BY,
Ulm,South,,
Berlin,East,BE,
Old Kiel,,,Kiel
Kiel,North,,
"""


@pytest.fixture(scope="module")
def days():
    """Each site has 1,000 a day of its own, and whatever its contract customers announce."""
    rng = np.random.default_rng(0)
    sites = pl.DataFrame({"site": ["Munich", "Ulm", "Berlin", "Kiel", "Bonn"]})
    rows = sites.join(pl.date_range(FIRST, LAST, eager=True).alias("date").to_frame(), how="cross")
    rows = rows.with_columns(announced=rng.gamma(2, 150, rows.height).round(), useless=rng.normal(size=rows.height))
    volume = (1000 * pl.Series(rng.lognormal(0, 0.03, rows.height)) + pl.col("announced")).round()
    return rows.with_columns(volume=volume * ~(DAY.is_in(CORPUS_CHRISTI) & (pl.col("site") == "Munich")))


@pytest.fixture(scope="module")
def planned(tmp_path_factory, days):
    """Announcements come 20 days ahead. On the day itself, each one after the cutoff is revised to nonsense."""
    workspace = tmp_path_factory.mktemp("planned") / "ws"
    renamed = pl.when(pl.col("site") == "Kiel", date(2024, 4, 25) > DAY).then(pl.lit("Old Kiel")).otherwise("site")
    load_frame(days.select("date", "volume", site=renamed), workspace, "DE")
    drivers = days.select("site", "date", "announced", "useless", known_on=DAY - timedelta(20))
    revisions = drivers.filter(DAY > CUTOFF).with_columns(announced=90_000.0, known_on=DAY)
    pl.concat([drivers, revisions]).write_csv(workspace.with_name("drivers.csv"))
    workspace.with_name("sites.csv").write_text(SITES)
    for kind in ("sites", "drivers"):
        parcelcast.load(workspace.with_name(f"{kind}.csv"), kind=kind, workspace=workspace)
    build(workspace, Request("daily", CUTOFF, days=28), Request("next_day", CUTOFF))
    return workspace


@pytest.fixture(scope="module")
def results(planned):
    return {
        "daily": job_steps.forecast_daily(inputs_of(planned, daily.JOB), "auto", CUTOFF, 28),
        "next_day": job_steps.forecast_next_day(inputs_of(planned, next_day.JOB), "auto", CUTOFF, 14),
    }


def wape(rows, column="forecast"):
    return (rows[column] - rows["volume"]).abs().sum() / rows["volume"].sum()


@pytest.mark.parametrize("job", ["daily", "next_day"])
def test_a_driver_is_used_as_it_stood_at_the_cutoff_and_a_useless_one_is_not(results, days, job):
    rows = results[job].days.filter(CUTOFF + timedelta(14) >= DAY).join(days, on=["site", "date"])
    assert wape(rows) < 0.5 * wape(rows.with_columns(mean=pl.col("volume").mean()), "mean")
    effects = results[job].tables["driver_effects"].join(days, on=["site", "date"])
    assert effects.filter(driver="announced").select(pl.corr("effect", "announced")).item() > 0.9
    assert effects.filter(driver="useless")["effect"].abs().mean() < 10


def test_days_that_a_driver_does_not_reach_are_forecast_without_it_and_not_as_if_it_were_0(results):
    beyond = results["daily"].days.filter(CUTOFF + timedelta(20) < DAY)
    assert beyond["forecast"].mean() == pytest.approx(1300, rel=0.06)
    assert "announced" in beyond["note"][0]


def test_a_backtest_says_what_each_driver_did_to_the_error(planned):
    inputs = inputs_of(planned, next_day.JOB)
    frames = {
        name: frame.filter(DAY <= CUTOFF) if name == "site_days" else frame for name, frame in inputs.frames.items()
    }
    scores = job_steps.backtest_next_day(replace(inputs, frames=frames), ["auto"], test_days=60).tables["driver_scores"]
    gains = dict(scores.select("driver", pl.col("wape_without") - pl.col("wape_with")).rows())
    assert gains["announced"] > 5 > 0.2 > abs(gains["useless"])
    assert not scores.filter(driver="announced")["is_always_known"].item()


def test_a_renamed_site_is_forecast_once_from_its_whole_history(planned):
    rows = daily.build_forecast_fold(inputs_of(planned, daily.JOB), CUTOFF, 28).days
    assert set(rows["site"]) == {"Munich", "Ulm", "Berlin", "Kiel", "Bonn"}
    assert rows.filter(site="Kiel")["earlier_peaks"][0] == rows.filter(site="Bonn")["earlier_peaks"][0] > 0


def test_a_site_has_its_own_states_holidays(results):
    holiday = dict(results["daily"].days.filter(date=CORPUS_CHRISTI[-1])["site", "forecast"].rows())
    assert holiday["Munich"] == 0
    assert holiday["Berlin"] > 900


def test_groupings_add_up_with_bounds_of_their_own(results):
    sums = (
        results["daily"]
        .tables["rollups"]
        .filter(period="whole")
        .with_columns(width=pl.col("upper_80") - pl.col("lower_80"))
    )
    regions, southern = sums.filter(level="region"), sums.filter(pl.col("member").is_in(["Munich", "Ulm"]))
    assert set(regions["member"]) == {"South", "East", "North", "(none)"}
    assert regions["forecast"].sum() == pytest.approx(sums.filter(level="network")["forecast"].item())
    assert regions.filter(member="South")["forecast"].item() == pytest.approx(southern["forecast"].sum())
    assert southern["width"].max() < regions.filter(member="South")["width"].item() < southern["width"].sum()


ADJUSTMENTS = """
adjustments = [
    {start = 2024-01-29, end = 2024-02-02, sites = ["steady"], factor = 1.5, reason = "new contract"},
    {start = 2024-02-02, sites = ["steady"], add = 100},
    {start = 2024-02-05, sites = [" gappy"], set = 7, reason = "stocktaking"},
    {start = 2024-02-05, sites = ["stedy"], factor = 2},
    {start = 2031-01-01, factor = 2, reason = "too late"},
]
"""


@pytest.fixture(scope="module")
def adjusted(finished, tmp_path_factory):
    workspace = shutil.copytree(finished, tmp_path_factory.mktemp("adjusted") / "ws")
    settings = workspace / "parcelcast.toml"
    settings.write_text(ADJUSTMENTS + settings.read_text())
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(runner, "_timed_fit")  # nothing may be fitted again
        result = cli("forecast", "peak", "--workspace", workspace)
    assert "Building features" not in result.stderr
    assert "names 'stedy', which is no forecast site. Did you mean 'steady'?" in result.stderr
    assert "'too late' touches no day of this forecast" in result.stderr
    return workspace


def test_adjustments_move_only_their_own_days_and_the_models_figure_stays(adjusted, finished):
    before, after = (published(each, "peak_forecast_daily") for each in (finished, adjusted))
    assert after["model_forecast"].to_list() == pytest.approx(before["forecast"].to_list())
    rows = after.join(before, on=["site", "date"], suffix="_before")
    untouched = rows.filter(pl.col("adjustment_reason").is_null())
    assert untouched.height == rows.height - 6
    assert untouched["upper_80"].to_list() == pytest.approx(untouched["upper_80_before"].to_list())
    both = rows.filter(site="steady", date=date(2024, 2, 2)).row(0, named=True)
    assert both["adjustment_reason"] == "new contract; add = 100"
    for column in ("forecast", "lower_95", "upper_80"):
        assert both[column] == pytest.approx(1.5 * both[f"{column}_before"] + 100)
    fixed = rows.filter(adjustment_reason="stocktaking").row(0, named=True)
    assert fixed["lower_80"] < fixed["forecast"] == 7 < fixed["upper_80"]


def test_every_sum_and_the_split_follow(adjusted):
    total = published(adjusted, "peak_forecast_daily").select("forecast", "model_forecast").sum().row(0)
    for table in ("peak_forecast_totals", "peak_forecast_network_daily", "peak_forecast_network_total"):
        assert published(adjusted, table).select("forecast", "model_forecast").sum().row(0) == pytest.approx(total)
    assert published(adjusted, "rollups").filter(level="site", period="week")["forecast"].sum() == pytest.approx(
        total[0]
    )
    parts = published(adjusted, "peak_forecast_parts")
    names = ("normal_level", "season_and_trend", "working_days", "holiday_lift", "adjustments")
    assert parts.select(pl.sum_horizontal(names)).to_series().to_list() == pytest.approx(parts["forecast"].to_list())
    assert parts["adjustments"].sum() == pytest.approx(total[0] - total[1])


def test_backtests_ignore_adjustments(finished):
    inputs = inputs_of(finished)
    doubling = Settings(adjustments=[{"start": date(2020, 1, 1), "end": date(2030, 1, 1), "factor": 2.0}])
    plain, doubled = (
        job_steps.backtest_peak(each, ["last_year"], last=1, lead_days=7).days
        for each in (inputs, replace(inputs, settings=doubling))
    )
    assert_frame_equal(plain, doubled)


def test_once_actuals_are_in_the_history_shows_whether_each_helped(adjusted, network, tmp_path):
    workspace = shutil.copytree(adjusted, tmp_path / "ws")
    issued = published(workspace, "peak_forecast_daily")
    volume = pl.when(site="steady").then("forecast").otherwise("model_forecast")
    before = extend_until(network, issued["date"].min())
    load_frame(pl.concat([before, issued.select("site", volume=volume, date="date")]), workspace)
    scores = published(workspace, "adjustment_scores").rows_by_key("reason", named=True, unique=True)
    assert (scores["new contract"]["days"], scores["new contract"]["has_helped"]) == (5, True)
    assert (scores["stocktaking"]["model_error"], scores["stocktaking"]["has_helped"]) == (0, False)
