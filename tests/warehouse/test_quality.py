import json
import re
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.engine.fold import Forecast
from parcelcast.forecasters.days.baselines import LastYear
from parcelcast.warehouse.bundled import EXPECTATIONS
from parcelcast.warehouse.expectations import list_findings, validate
from parcelcast.warehouse.suites import find_suite
from support import cli, load_frame, published

pytestmark = pytest.mark.without_data_tests


def check(frame, path):
    return list_findings(validate(frame, path), frame, path)


def suite(tmp_path, **kwargs):
    rule = {"type": "expect_column_values_to_be_between", "kwargs": kwargs}
    (tmp_path / "expectations").mkdir(exist_ok=True)
    path = tmp_path / "expectations/forecasts.json"
    path.write_text(json.dumps({"name": "forecasts", "expectations": [rule]}))
    return path


def test_gaps_and_silence_warn_but_do_not_stop_the_run(finished):
    quality = published(finished, "data_quality")
    warned = {row["expectation"]: row for row in quality.filter(status="warned").to_dicts()}
    assert warned["no day is missing"]["site"] == "gappy"
    assert warned["no site has been silent for over a week"]["last_date"] == date(2023, 6, 30)
    assert set(quality["stage"]) == {"dbt", "volumes", "peak_features", "peak_backtest", "peak_forecast"}
    assert set(quality["status"]) == {"passed", "warned"}
    tests = quality.filter(pl.col("expectation").str.starts_with("source_unique_key_raw_volumes"))
    assert tests.select("stage", "severity", "status", "unexpected_rows").rows() == [("dbt", "critical", "passed", 0)]


def test_a_hard_failure_names_the_place_and_keeps_the_published_tables_until_it_is_corrected(workspace, network):
    before = {name: published(workspace, name) for name in ("peak_forecast_daily", "daily_volumes")}
    day = network.filter(site="steady", date=date(2023, 12, 12))
    load_frame(day.with_columns(volume=8_801_234_567_890.0), workspace)
    result = cli("forecast", "peak", "--model", "last_year", "--workspace", workspace)
    assert result.exit_code == 1
    assert "usual busy day, but see site steady on 2023-12-12" in result.stderr
    for name, table in before.items():
        assert_frame_equal(published(workspace, name), table)
    assert published(workspace, "data_quality").filter(status="failed")["site"].to_list() == ["steady"]
    assert published(workspace, "runs")["status"].to_list() == ["done", "failed"]

    load_frame(day.with_columns(volume=pl.col("volume") * 8), workspace)
    result = cli("forecast", "peak", "--model", "last_year", "--workspace", workspace)
    assert result.exit_code == 0
    assert "3 times the site's recent maximum, but see site steady on 2023-12-12" in result.stderr
    assert published(workspace, "data_quality").filter(status="failed").is_empty()
    history = published(workspace, "data_quality_history").join(
        published(workspace, "runs"), on="run_id", suffix="_run"
    )
    assert history["run_id"].n_unique() == 3
    assert history.filter(status="failed").select("site", "status_run").rows() == [("steady", "failed")]


@pytest.mark.parametrize("bad", [-1.0, float("nan"), float("inf")])
def test_an_unsound_forecast_is_never_published(workspace, monkeypatch, bad):
    before = published(workspace, "forecast_history")
    monkeypatch.setattr(LastYear, "forecast", lambda _, fold: Forecast(fold.days.select("site", "date", forecast=bad)))
    with pytest.raises(parcelcast.ParcelcastError, match=r"gappy \(24 rows, 2024-01-22 to 2024-02-14\)"):
        parcelcast.forecast_peak(workspace=workspace, model="last_year")
    assert_frame_equal(published(workspace, "forecast_history"), before)


def test_a_workspace_can_have_suites_of_its_own(workspace):
    suite(workspace, column="forecast", max_value=1)
    with pytest.raises(parcelcast.ParcelcastError, match=r"copy.expectations.forecasts\.json"):
        parcelcast.forecast_peak(workspace=workspace, model="last_year")


def test_a_crashed_check_is_told_apart_from_a_failed_one(tmp_path, network):
    assert check(network, suite(tmp_path, column="absent", max_value=1))["status"].to_list() == ["crashed"]
    failed = check(network, suite(tmp_path, column="volume", max_value=1))
    assert set(failed["status"]) == {"failed"}
    assert failed["unexpected_rows"].sum() == (network["volume"] > 1).sum()


SOUND = {"type": "expect_column_values_to_not_be_null", "kwargs": {"column": "volume"}}


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        (SOUND | {"type": "expect_column_values_to_not_be_nul"}, "Did you mean 'expect_column_values_to_not_be_null'"),
        (SOUND | {"kwargs": {"colum": "volume"}}, "colum"),
        (SOUND | {"severity": "critcal"}, "critcal"),
        (SOUND | {"severty": "warning"}, "severty"),
        ({"type": "expect_column_values_to_be_between", "kwargs": {"column": "volume"}}, "min_value"),
        ({"kwargs": {"column": "volume"}}, 'give it a "type"'),
        ("no day is missing", 'give it a "type"'),
    ],
)
def test_an_entry_that_cannot_be_run_is_named(tmp_path, network, entry, complaint):
    path = tmp_path / "volumes.json"
    path.write_text(json.dumps({"name": "volumes", "expectations": [SOUND, entry]}))
    with pytest.raises(parcelcast.ParcelcastError, match=rf"volumes\.json, entry 2.*{re.escape(complaint)}"):
        check(network, path)


@pytest.mark.parametrize(
    "text",
    ["", "[]", '{"name": "a", "expectation": []}', '{"name": "a", "expectations": [{"type": "a", "type": "b"}]}'],
)
def test_a_file_that_is_no_suite_is_refused(tmp_path, network, text):
    (tmp_path / "volumes.json").write_text(text)
    with pytest.raises(parcelcast.ParcelcastError, match=r"volumes\.json (is no suite|cannot be read)"):
        check(network, tmp_path / "volumes.json")


def test_a_misspelt_check_stops_the_run_before_it_publishes(workspace):
    path = suite(workspace, column="forecast", min_value=0)
    path.write_text(path.read_text().replace("between", "betwen"))
    before = published(workspace, "peak_forecast_daily")
    result = cli("forecast", "peak", "--model", "last_year", "--workspace", workspace)
    assert result.exit_code == 1
    assert "forecasts.json, entry 1: no check has the type 'expect_column_values_to_be_betwen'" in result.stderr
    assert_frame_equal(published(workspace, "peak_forecast_daily"), before)
    assert "entry 1" in published(workspace, "runs").filter(status="failed")["error"].item()


def test_a_suite_under_a_misspelt_name_is_pointed_out(tmp_path, caplog):
    suite(tmp_path).rename(tmp_path / "expectations/forecast.json")
    assert find_suite("forecasts", tmp_path).parent == EXPECTATIONS
    assert "Did you mean 'forecasts.json'?" in caplog.text


# For each suite: a sound row, and the change to it that each of its checks must catch.
FAULTS = {
    "volumes": (
        {"volume": 5.0, "contract_volume": 1.0, "ratio_to_busy_day": 1.0, "ratio_to_recent_maximum": 1.0}
        | {"is_gap": False, "silent_days_since": 0},
        {
            "volumes are not negative": {"volume": -1.0, "contract_volume": None},
            "contract volume is within the total": {"contract_volume": 6.0},
            "no day is 1,000 times the site's usual busy day": {"ratio_to_busy_day": 1001.0},
            "no day is 3 times the site's recent maximum": {"ratio_to_recent_maximum": 3.1},
            "no day is missing": {"is_gap": True},
            "no site has been silent for over a week": {"silent_days_since": 8},
        },
    ),
    "monthly_volumes": (
        {"ratio_to_usual_month": 1.0, "ratio_to_recent_maximum": 1.0, "is_gap": False},
        {
            "no month is 1,000 times the site's usual month": {"ratio_to_usual_month": 1001.0},
            "no month is 3 times the site's recent maximum": {"ratio_to_recent_maximum": 3.1},
            "no month is missing or incomplete": {"is_gap": True},
        },
    ),
    "peak_features": (
        {"latest_volume": 5.0, "normal_volume": 5.0, "ratio_1p_back": 1.0},
        {
            "every day has a volume to fall back on": {"latest_volume": None},
            "normal volumes are finite and not negative": {"normal_volume": float("inf")},
            "the previous peak was within 10 times the normal level": {"ratio_1p_back": 11.0},
        },
    ),
    "forecasts": (
        {"lower_95": 1.0, "lower_80": 3.0, "forecast": 5.0, "upper_80": 7.0, "upper_95": 9.0, "ratio_to_maximum": 1.0},
        {
            "every day has a forecast": {"forecast": float("nan")},
            "forecasts are finite and not negative": {"forecast": -1.0},
            "lower_80 is at least lower_95": {"lower_95": 4.0},
            "upper_80 is at least lower_80": {"upper_80": 2.0},
            "upper_95 is at least upper_80": {"upper_95": 6.0},
            "no forecast is 3 times the site's busiest day so far": {"ratio_to_maximum": 3.1},
        },
    ),
}


@pytest.mark.parametrize("path", sorted(EXPECTATIONS.glob("*.json")), ids=lambda path: path.stem)
def test_every_bundled_check_catches_its_own_fault_and_no_other(path):
    sound, faults = FAULTS[path.stem]
    rows = [sound | {"site": "sound"}, *(sound | change | {"site": name} for name, change in faults.items())]
    findings = check(pl.DataFrame(rows).with_columns(date=date(2024, 1, 1)), path)
    assert set(findings["status"]) <= {"failed", "warned"}
    assert sorted(findings["expectation"]) == sorted(faults)
    assert findings["site"].to_list() == findings["expectation"].to_list()
