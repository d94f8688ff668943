"""With `publish=False`, a function returns what it would have published, and nothing that others read changes."""

from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.engine.store import FitStore
from parcelcast.errors import QualityError
from parcelcast.pipeline.experiments import ReadOnlyFitStore
from parcelcast.warehouse.catalog import stored_tables
from support import cli, query, snapshot

pytestmark = pytest.mark.without_data_tests


def what_others_see(workspace):
    internal = ("cache", "dbt", "warehouse.duckdb")
    files = {
        path: data for path, data in snapshot(workspace).items() if path.relative_to(workspace).parts[0] not in internal
    }
    names = [f"results.{name}" for name, table in stored_tables().items() if table.schema == "results"]
    tables = {
        name: query(workspace, f"select rows::varchar from {name} as rows").rows() for name in [*names, "raw.requests"]
    }
    return files, tables, cli("status", "--workspace", workspace).stdout


def test_an_experiment_returns_what_would_be_published_and_leaves_no_trace(workspace):
    before, arguments = what_others_see(workspace), {"model": "last_year", "as_of": date(2023, 12, 1)}
    tried = parcelcast.forecast_peak(workspace=workspace, publish=False, **arguments)
    assert what_others_see(workspace) == before

    issued = parcelcast.forecast_peak(workspace=workspace, **arguments)
    assert_frame_equal(issued, parcelcast.read_table("peak_forecast_daily", workspace=workspace))
    assert_frame_equal(tried.drop("run_id"), issued.drop("run_id"))


def test_a_check_stops_an_experiment_and_leaves_no_trace(workspace):
    (workspace / "expectations").mkdir()
    (workspace / "expectations/volumes.json").write_text(
        '{"name": "volumes", "expectations": [{"type": "expect_column_values_to_be_between", '
        '"description": "volumes are tiny", "kwargs": {"column": "volume", "max_value": 1}}]}'
    )
    before = what_others_see(workspace)
    with pytest.raises(QualityError, match="volumes are tiny"):
        parcelcast.backtest_peak(workspace=workspace, models="last_year", last=2, publish=False)
    assert what_others_see(workspace) == before


def test_an_experiment_that_retrains_leaves_the_saved_fit_alone(tmp_path):
    saved, retrained = {"days": pl.DataFrame({"x": [1]})}, {"days": pl.DataFrame({"x": [2]})}
    FitStore(tmp_path).put("fit", saved)
    before, fits = snapshot(tmp_path), ReadOnlyFitStore(tmp_path)
    assert fits.get("fit")["days"].item() == 1
    fits.discard("fit")
    assert fits.get("fit") is None
    fits.put("fit", retrained)
    assert fits.get("fit")["days"].item() == 2
    assert snapshot(tmp_path) == before
