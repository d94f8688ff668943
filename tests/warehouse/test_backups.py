"""A workspace can be brought back from any damage, and a restore loses nothing."""

import shutil
from datetime import date, timedelta
from zipfile import ZipFile

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.pipeline.backing_up import restore
from parcelcast.warehouse import backups
from parcelcast.warehouse.catalog import published_tables
from parcelcast.warehouse.workspace import open_workspace
from support import ROOT, cli, flat_volumes, load_frame, published, query, snapshot

pytestmark = [pytest.mark.without_data_tests, pytest.mark.without_suites]

SOURCE = '\n[[sources]]\nurl = "postgresql://reader:s3cret@db/scans"\nquery = "select 1"\n'


def day(number, volume=10.0):
    return pl.DataFrame({"site": "A", "date": date(2024, 1, number), "volume": volume})


def volumes(folder):
    return query(folder, "select date, volume from raw.volumes order by all").rows()


@pytest.fixture
def loaded(tmp_path):
    load_frame(flat_volumes(date(2024, 1, 1), date(2024, 1, 20)), tmp_path / "ws")
    load_frame(day(20, 12.0), tmp_path / "ws")
    return tmp_path / "ws"


@pytest.mark.parametrize("damage", ["garbage", "truncation", "emptiness", "deletion"])
def test_the_error_names_restore_which_brings_back_the_loads_and_their_undo(loaded, damage):
    before, path = volumes(loaded), loaded / "warehouse.duckdb"
    remains = {"garbage": b"x" * 20_000, "truncation": path.read_bytes()[:20_000], "emptiness": b""}
    path.write_bytes(remains[damage]) if damage in remains else path.unlink()
    result = cli("status", "--workspace", loaded)
    assert (result.exit_code, "parcelcast restore" in result.stderr) == (1, True), result.output
    assert cli("restore", "--workspace", loaded).exit_code == 0
    assert volumes(loaded) == before
    parcelcast.undo(workspace=loaded)
    assert volumes(loaded)[-1] == (date(2024, 1, 20), 10.0)


def test_a_damaged_backup_gives_way_to_the_one_before(loaded):
    latest = backups.list_backups(loaded)[0]
    latest.write_bytes(latest.read_bytes()[:500])
    assert "is damaged, so the backup before it" in cli("restore", "--workspace", loaded).stderr
    assert volumes(loaded)[-1][1] == 10.0


def test_a_restore_can_itself_be_taken_back(loaded, tmp_path):
    cli("backup", tmp_path / "monday.zip", "--workspace", loaded)
    load_frame(day(21), loaded)
    parcelcast.undo(workspace=loaded)
    cli("restore", tmp_path / "monday.zip", "--workspace", loaded)
    assert cli("redo", "--workspace", loaded).exit_code == 1
    cli("restore", *(loaded / "backups").glob("*before-restore.zip"), "--workspace", loaded)
    assert cli("redo", "--workspace", loaded).exit_code == 0
    assert len(volumes(loaded)) == 21


def test_a_backup_has_the_users_files_but_no_password_and_a_restore_keeps_the_password(loaded, tmp_path):
    settings = (loaded / "parcelcast.toml").read_text(encoding="utf-8") + SOURCE
    files = {"parcelcast.toml": settings, "features/mine.sql": "select 1", "my_model.py": "x = 1"}
    (loaded / "features").mkdir()
    for name, text in files.items():
        (loaded / name).write_text(text, encoding="utf-8")
    cli("backup", tmp_path / "all.zip", "--workspace", loaded)
    with ZipFile(tmp_path / "all.zip") as archive:
        assert not any(b"s3cret" in archive.read(name) for name in archive.namelist())

    shutil.rmtree(loaded / "features")
    (loaded / "my_model.py").write_text("x = 2")
    (loaded / "parcelcast.toml").write_text(f"seed = 5\n{settings}", encoding="utf-8")
    restore(tmp_path / "all.zip", workspace=loaded)
    assert {name: (loaded / name).read_text(encoding="utf-8") for name in files} == files
    assert [path.read_text() for path in loaded.glob("backups/*-replaced/my_model.py")] == ["x = 2"]


def test_what_is_no_backup_is_neither_restored_nor_overwritten(loaded, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    before = snapshot(tmp_path)
    for command, file in [("restore", "notes.txt"), ("restore", "absent.zip"), ("backup", "notes.txt")]:
        result = cli(command, tmp_path / file, "--workspace", loaded)
        assert result.exit_code != 0
        assert file in result.stderr
    assert cli("backup", loaded / "warehouse.duckdb", "--workspace", loaded).exit_code != 0
    assert snapshot(tmp_path) == before


def test_a_few_backups_are_kept_and_none_is_made_without_a_change(loaded):
    sample = backups.list_backups(loaded)[0]
    for age in range(8):
        shutil.copy(
            sample, sample.with_name(f"{date(2020, 1, 9) - timedelta(age):%Y%m%d}T053000.000000-automatic-0.zip")
        )
    shutil.copy(sample, sample.with_name("20190101T000000.000000-manual.zip"))
    load_frame(day(21), loaded)
    kept = backups.list_backups(loaded)
    assert [path.name[:8] for path in kept[2:]] == ["20200109", "20200108", "20200107", "20190101"]
    with open_workspace(loaded):
        pass
    assert backups.list_backups(loaded) == kept


@pytest.mark.parametrize("version", [1, 2])
def test_a_migration_is_preceded_by_a_backup_of_the_old_format(tmp_path, version):
    with duckdb.connect(tmp_path / "warehouse.duckdb") as db:
        db.execute((ROOT / f"tests/released/format_{version}.sql").read_text(encoding="utf-8"))
    before = volumes(tmp_path)
    with open_workspace(tmp_path):
        pass
    (backup,) = tmp_path.glob("backups/*before-format-*.zip")
    with ZipFile(backup) as archive:
        assert f'"format_version": {version}'.encode() in archive.read("manifest.json")
    assert cli("restore", backup, "--workspace", tmp_path / "new").exit_code == 0
    assert volumes(tmp_path / "new") == before != []


def test_a_restore_in_a_new_folder_publishes_every_table_as_it_was(finished, workspace, tmp_path):
    cli("backup", tmp_path / "all.zip", "--workspace", workspace)
    assert cli("restore", tmp_path / "all.zip", "--workspace", tmp_path / "new").exit_code == 0
    for name in published_tables().keys() - {"runs", "data_quality", "data_quality_history", "monthly_volumes"}:
        assert_frame_equal(published(tmp_path / "new", name), published(finished, name), check_row_order=False)
    assert cli("status", "--check", "--workspace", tmp_path / "new").exit_code == 0


@pytest.mark.parametrize("lost_copy", ["forecasts.duckdb", "parquet/forecast_history.parquet"])
def test_a_new_warehouse_keeps_the_published_history(workspace, network, lost_copy):
    before = {name: published(workspace, name) for name in ("forecast_history", "runs", "peak_forecast_daily")}
    shutil.rmtree(workspace / "backups")
    for name in ("warehouse.duckdb", lost_copy):
        (workspace / name).unlink()
    load_frame(network, workspace)
    for name, table in before.items():
        assert_frame_equal(published(workspace, name), table, check_row_order=False)
