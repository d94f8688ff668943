import subprocess
import sys
from datetime import date

import duckdb
import polars as pl
import pytest

import parcelcast
from parcelcast import ParcelcastError
from parcelcast.warehouse.workspace import open_workspace
from support import cli, flat_volumes, load_frame, query


@pytest.fixture
def loaded(tmp_path):
    volumes = flat_volumes(date(2024, 1, 1), date(2024, 1, 3)).with_columns(contract_volume=4.0)
    load_frame(volumes, tmp_path / "ws")
    return tmp_path / "ws"


def stored(workspace):
    return query(workspace, "select day(date), volume, contract_volume from raw.volumes order by date").rows()


def test_loading_again_adds_and_corrects_and_keeps_contract_volumes(loaded):
    update = flat_volumes(date(2024, 1, 2), date(2024, 1, 4)).with_columns(volume=pl.Series([10.0, 12.0, 13.0]))
    summary = load_frame(update, loaded, country=None)
    assert (summary.added, summary.changed, summary.unchanged) == (1, 1, 1)
    assert stored(loaded) == [(1, 10, 4), (2, 10, 4), (3, 12, 4), (4, 13, None)]


def test_a_load_that_fails_midway_changes_nothing(loaded):
    before = stored(loaded)
    with pytest.raises(ParcelcastError, match="mistyped year"):
        load_frame(flat_volumes(date(2124, 1, 1), date(2124, 1, 2)), loaded)
    assert stored(loaded) == before


def test_a_refused_first_load_leaves_no_workspace(tmp_path):
    flat_volumes(date(2024, 1, 1), date(2024, 1, 3)).write_csv(tmp_path / "v.csv")
    result = cli("load", tmp_path / "v.csv", "--country", "Narnia", "--workspace", tmp_path / "ws")
    assert (result.exit_code, (tmp_path / "ws").exists()) == (1, False)


def test_a_country_is_added_to_the_users_settings_but_never_overwritten(tmp_path):
    volumes = flat_volumes(date(2024, 1, 1), date(2024, 1, 3))
    load_frame(volumes, tmp_path / "ws", settings="# mine\n[window]\nweeks_before = 1\n")
    assert (tmp_path / "ws/parcelcast.toml").read_text() == 'country = "KR"\n# mine\n[window]\nweeks_before = 1\n'
    with pytest.raises(ParcelcastError, match="has country = 'KR'"):
        load_frame(volumes, tmp_path / "ws", country="DE")


def test_the_demo_does_not_mix_with_real_volumes(loaded):
    with pytest.raises(ParcelcastError, match="holds real volumes"):
        parcelcast.demo(workspace=loaded)
    assert len(stored(loaded)) == 3


def test_a_newer_format_is_refused_untouched(loaded):
    with duckdb.connect(loaded / "warehouse.duckdb") as db:
        db.execute("update meta.workspace set format_version = 99")
    before = (loaded / "warehouse.duckdb").read_bytes()
    with pytest.raises(ParcelcastError, match=r"format 99.*Upgrade"):
        parcelcast.build(workspace=loaded)
    assert (loaded / "warehouse.duckdb").read_bytes() == before


def test_result_tables_and_columns_that_a_workspace_lacks_are_added(loaded):
    with duckdb.connect(loaded / "warehouse.duckdb") as db:
        db.execute("drop table results.runs; alter table results.peak_forecast_totals drop column note")
    with open_workspace(loaded) as opened:
        assert opened.query("select note from results.peak_forecast_totals, results.runs").is_empty()


def test_a_second_command_is_told_of_the_first(loaded):
    with open_workspace(loaded), pytest.raises(ParcelcastError, match="Another parcelcast command"):
        parcelcast.build(workspace=loaded)


def test_a_sql_client_on_the_warehouse_is_named_as_the_cause(loaded):
    with duckdb.connect(loaded / "warehouse.duckdb", read_only=True):
        command = [sys.executable, "-m", "parcelcast", "build", "--workspace", loaded]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 1
    assert "open in another program" in result.stderr
    assert "Traceback" not in result.stderr
