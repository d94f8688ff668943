import json
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.engine.fold import Forecast
from parcelcast.forecasters.baselines import LastYear
from parcelcast.warehouse.expectations import validate
from support import cli, load_frame, published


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
    assert set(quality["stage"]) == {"volumes", "peak_features", "peak_backtest", "peak_forecast"}
    assert set(quality["status"]) == {"passed", "warned"}


def test_a_hard_failure_names_the_place_and_keeps_the_published_tables_until_it_is_corrected(workspace, network):
    before = {name: published(workspace, name) for name in ("peak_forecast_daily", "daily_volumes")}
    day = network.filter(site="steady", date=date(2023, 12, 12))
    load_frame(day.with_columns(volume=8_801_234_567_890.0), workspace)
    result = cli("forecast", "peak", "--model", "last_year", "--workspace", workspace)
    assert result.exit_code == 1
    assert "usual busy day, but see steady on 2023-12-12" in result.stderr
    for name, table in before.items():
        assert_frame_equal(published(workspace, name), table)
    assert published(workspace, "data_quality").filter(status="failed")["site"].to_list() == ["steady"]
    assert published(workspace, "runs")["status"].to_list() == ["done", "failed"]

    load_frame(day.with_columns(volume=pl.col("volume") * 8), workspace)
    result = cli("forecast", "peak", "--model", "last_year", "--workspace", workspace)
    assert result.exit_code == 0
    assert "3 times the site's recent maximum, but see steady on 2023-12-12" in result.stderr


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
    assert validate(network, suite(tmp_path, column="absent", max_value=1))["status"].to_list() == ["crashed"]
    failed = validate(network, suite(tmp_path, column="volume", max_value=1))
    assert set(failed["status"]) == {"failed"}
    assert failed["unexpected_rows"].sum() == (network["volume"] > 1).sum()
