"""dbt's process and its parse serve one workspace after another."""

import multiprocessing
import sys
from zipfile import ZipFile

import psutil
import pytest

from parcelcast.warehouse import dbt_parses, dbt_processes
from parcelcast.warehouse.dbt import MANIFEST, PARTIAL_PARSE, Dbt
from parcelcast.warehouse.project import prepare_project, read_parsed_lineage

pytestmark = pytest.mark.slow


def prepare(folder, chores=(), **models):
    (folder / "features").mkdir(parents=True, exist_ok=True)
    for name, sql in models.items():
        (folder / f"features/{name}.sql").write_text(sql)
    with Dbt(folder, chores) as dbt:
        return prepare_project(dbt)


def list_idle():
    return [worker.pid for worker in dbt_processes._idle_workers]


def test_a_new_workspace_needs_no_parse_and_gets_no_model_of_another(tmp_path, monkeypatch):
    bundled = prepare(tmp_path / "first")
    assert set(prepare(tmp_path / "own", mine="select 1 as one")) - set(bundled) == {"model.features.mine"}
    monkeypatch.setattr(Dbt, "parse", lambda _: pytest.fail("parsed again"))
    assert prepare(tmp_path / "second") == read_parsed_lineage(tmp_path / "second") == bundled


def test_one_process_serves_all_holds_no_file_and_is_replaced_if_it_dies_or_is_interrupted(tmp_path):
    prepare(tmp_path / "a", mine="select 1 as one")
    (first,) = list_idle()
    prepare(tmp_path / "b", mine="select 2 as two")
    assert list_idle() == [first]
    process = psutil.Process(first)
    assert not [path for path in (process.cwd(), *(f.path for f in process.open_files())) if str(tmp_path) in path]
    if sys.platform == "linux":
        child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(len(list_idle())))
        child.start()
        child.join()
        assert (child.exitcode, process.is_running()) == (0, True)

    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        prepare(tmp_path / "b", [interrupt], mine="select 3 as three")
    assert (list_idle(), process.is_running()) == ([], False)

    dbt_processes.release_worker(dead := dbt_processes.take_worker())
    dead.kill()
    dead.wait()
    assert "three" in prepare(tmp_path / "b")["model.features.mine"].code


def test_the_cache_folder_is_bounded_optional_and_survives_damage(tmp_path, monkeypatch):
    cache = tmp_path / "cache"
    monkeypatch.setenv("PARCELCAST_CACHE_DIR", str(cache))
    monkeypatch.setattr(dbt_parses, "_parses", {})
    (tmp_path / MANIFEST).parent.mkdir(parents=True)
    for name in (MANIFEST, PARTIAL_PARSE):
        (tmp_path / name).write_text(name)
    with dbt_parses.parses_in_memory_only():
        dbt_parses.save_parse("unwritten", tmp_path)
    assert dbt_parses.find_parse("unwritten")
    assert not cache.exists()

    for number in range(dbt_parses.KEPT_PARSES + 2):
        dbt_parses.save_parse(str(number), tmp_path)
    kept = sorted(cache.iterdir())
    assert len(kept) == dbt_parses.KEPT_PARSES
    dbt_parses._parses.clear()
    kept[0].write_bytes(kept[0].read_bytes()[:50])
    ZipFile(kept[1], "w").close()
    found = [dbt_parses.find_parse(path.stem.rpartition("_")[2]) for path in kept[:3]]
    assert found == [None, None, {name: name.encode() for name in (MANIFEST, PARTIAL_PARSE)}]

    monkeypatch.setenv("PARCELCAST_CACHE_DIR", str(kept[2]))  # A file stands where the folder should be.
    dbt_parses.save_parse("unwritable", tmp_path)
    assert dbt_parses.find_parse("unwritable")
