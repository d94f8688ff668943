"""A user's published model keeps its name when a release adds a table of that name."""

import json

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.warehouse.names import is_reserved
from support import cli, published

pytestmark = [pytest.mark.without_data_tests, pytest.mark.without_suites]

NAMES = ("sites", "plans")  # One is a mart of parcelcast's, and one a result table.
MINE = pl.DataFrame({"site": ["mine", "mine"]})


def make_like_the_last_release(folder):
    """Leave the user's tables in the published files, and that release's note in place of the ledger."""
    (folder / "features").mkdir()
    select = "select 'mine' as site from range(2)"
    with duckdb.connect(folder / "forecasts.duckdb") as db:
        for name in NAMES:
            (folder / f"features/{name}.sql").write_text(f"{{{{ config(tags=['published']) }}}} {select}")
            db.execute(f"create or replace table {name} as {select}")
            MINE.write_parquet(folder / f"parquet/{name}.parquet")
    note = json.dumps({"file": "", "tables": dict.fromkeys(["runs", "daily_volumes", *NAMES], "a digest")})
    with duckdb.connect(folder / "warehouse.duckdb") as db:
        db.execute("update meta.builds set job = 'published', fingerprint = ? where job = 'ledger'", [note])
        for name in NAMES:
            db.execute(f"create schema if not exists features; create view features.{name} as {select}")


def assert_both_are_published(folder):
    for name in NAMES:
        assert_frame_equal(published(folder, name), MINE)
        assert_frame_equal(parcelcast.read_table(name, workspace=folder), MINE)
        assert_frame_equal(pl.read_csv(parcelcast.export(folder / "one.csv", tables=name, workspace=folder)), MINE)
    assert "approved_at" in published(folder, "parcelcast_plans").columns


def test_only_the_names_of_released_tables_and_the_prefixed_ones_are_refused():
    assert all(map(is_reserved, ["Runs", "daily_volumes", "parcelcast_sites"]))
    assert not any(map(is_reserved, [*NAMES, "parcelcast_notes"]))


def test_the_users_table_keeps_its_name_and_ours_takes_it_once_it_is_free(workspace):
    ours = published(workspace, "sites")
    make_like_the_last_release(workspace)
    result = cli("report", "--workspace", workspace)
    assert (result.exit_code, result.stderr.count("is published as parcelcast_sites")) == (0, 1)
    assert_both_are_published(workspace)

    result = cli("forecast", "peak", "--model", "last_year", "--workspace", workspace)
    assert (result.exit_code, "is published as" in result.stderr) == (0, False)
    assert_both_are_published(workspace)
    assert_frame_equal(published(workspace, "parcelcast_sites"), ours, check_row_order=False)
    assert cli("export", "--tables", "all", "--workspace", workspace).exit_code == 0

    (workspace / "features/sites.sql").unlink()
    parcelcast.forecast_peak(workspace=workspace, model="last_year")
    assert_frame_equal(published(workspace, "sites"), ours, check_row_order=False)
    assert not (workspace / "parquet/parcelcast_sites.parquet").exists()
