"""The dbt project as an analytics engineer uses it: bare commands, and a model of their own."""

import json
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

import parcelcast
from parcelcast import defaults
from parcelcast.jobs import daily, monthly, next_day, peak
from parcelcast.pipeline.running import experimental_run
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.digests import write_notes
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.lineage import read_manifest
from parcelcast.warehouse.packages import are_installed
from parcelcast.warehouse.project import prepare_project
from parcelcast.warehouse.snapshots import snapshot_workspace
from support import ROOT, cli, query

OTHER_JOBS = (daily, next_day, monthly)


@pytest.fixture
def project(tmp_path):
    """The dbt project of a fresh clone."""
    ignored = shutil.ignore_patterns("target", "logs")
    return shutil.copytree(ROOT / "dbt_project", tmp_path / "clone/dbt_project", ignore=ignored)


def dbt(project, *arguments, status=0):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PARCELCAST_", "DBT_"))}
    command = [Path(sys.executable).with_name("dbt"), *arguments]
    result = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == status, result.stdout
    return result.stdout


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.slow
def test_a_bare_build_asks_for_data_and_after_a_first_load_passes_its_unit_tests(project, network):
    (project / "models/my_total.sql").write_text("select count(*) from {{ source('results', 'peak_forecast_daily') }}")
    (project / "models/my_folds.sql").write_text("from {{ ref('folds') }}")  # a private mart
    lines = dbt(project, "build", status=2).strip().splitlines()
    assert (len(lines) < 20, "run `make demo` or `parcelcast load FILE` first" in lines[-1]) == (True, True)

    workspace = project.parent / defaults.WORKSPACE
    parcelcast.load(network, country="KR", workspace=workspace)
    with duckdb.connect(workspace / "warehouse.duckdb") as db:
        write_notes(db, {"dbt build": "{}"})
    output = dbt(project, "build")
    assert "unit tests" in output
    assert "deprecat" not in output.lower()
    assert query(workspace, "from my_total").item() == 0
    assert query(workspace, "from my_folds").height > 0
    assert query(workspace, "from meta.builds where job = 'dbt build'").is_empty()


def test_a_bare_command_prefers_the_chosen_workspace_then_the_default_and_then_the_demo(tmp_path):
    find_warehouse = runpy.run_path(ROOT / "dbt_project/find_workspace.py")["find_warehouse"]
    for name in (defaults.DEMO_WORKSPACE, defaults.WORKSPACE):
        write(tmp_path / name, {"warehouse.duckdb": ""})
        assert find_warehouse(tmp_path, None).parent == tmp_path / name
    assert find_warehouse(tmp_path, tmp_path / defaults.DEMO_WORKSPACE).parent.name == "demo_workspace"
    with pytest.raises(Exception, match="Check PARCELCAST_WORKSPACE"):
        find_warehouse(tmp_path, tmp_path / "elsewhere")


@pytest.mark.slow
def test_as_a_package_it_leaves_another_projects_models_and_overview_alone(project, tmp_path):
    files = {
        "dbt_project.yml": "name: theirs\nprofile: theirs\nflags: {send_anonymous_usage_stats: false}",
        "profiles.yml": "theirs: {target: dev, outputs: {dev: {type: duckdb, path: theirs.duckdb}}}",
        "models/answer.sql": "select 42",
    }
    write(theirs := tmp_path / "theirs", files)
    shutil.copytree(project, theirs / "dbt_packages/parcelcast")
    dbt(theirs, "build", "--select", "package:theirs")
    assert query(theirs, "from answer", database="theirs").item() == 42
    assert "doc.parcelcast.__overview__" not in json.loads((theirs / "target/manifest.json").read_text())["docs"]


@pytest.mark.without_suites
@pytest.mark.without_data_tests
def test_a_users_model_can_use_a_package_and_follows_an_edit_of_it(workspace, tmp_path):
    macros = """{% macro scaled(x) %}{{ adapter.dispatch('scaled', 'tools')(x) }}{% endmacro %}
        {% macro default__scaled(x) %}{{ x }} * 2{% endmacro %}"""
    package = {"dbt_project.yml": "name: tools", "macros/scaled.sql": macros, "models/base.sql": "select 5 as five"}
    write(tmp_path / "tools", package)
    own = {
        "packages.yml": "packages: [{local: ../../tools}]",
        "mine.sql": "{{ config(materialized='table') }} select {{ tools.scaled('five') }} from {{ ref('base') }}",
    }
    write(workspace / "features", own)

    def build_and_read(folder):
        with experimental_run(folder, "build") as run:
            refresh_features(run, folders=[])
        return query(folder, "from features.mine").item()

    assert build_and_read(workspace) == 10
    write(
        tmp_path / "tools", {"macros/scaled.sql": macros.replace("* 2", "* 3"), "models/base.sql": "select 7 as five"}
    )
    with snapshot_workspace(workspace) as copy:
        assert are_installed(copy)
        assert build_and_read(copy) == 21

    shutil.rmtree(workspace / "features")
    with Dbt(workspace) as process:
        assert "model.tools.base" not in prepare_project(process)
    assert [path.name for path in (workspace / "dbt/packages").iterdir()] == ["parcelcast"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("packages: [", "is not valid YAML"),
        ("package:\n  - local: ../tools", "must have a list under `packages:`"),
        ("packages: [dbt_utils]", "must have a list under `packages:`"),
        ("packages: [{local: tools}]", "has no dbt_project.yml"),
    ],
)
def test_a_faulty_list_of_packages_is_named(tmp_path, text, message):
    write(tmp_path, {"features/packages.yml": text})
    with pytest.raises(parcelcast.ParcelcastError, match=f"packages.yml .*{message}"):
        are_installed(tmp_path)


def test_docs_generate_on_any_workspace_and_describe_every_mart_column(workspace, monkeypatch):
    monkeypatch.setenv("DBT_PROFILES_DIR", str(workspace / "another_project"))
    (workspace / "features").mkdir()
    (workspace / "features/mine.sql").write_text("from {{ ref('calendar_days') }}")
    assert cli("dbt", "docs", "generate", "--no-compile", "--workspace", workspace).exit_code == 0
    target = workspace / "dbt/target"
    manifest, catalog = (json.loads((target / f"{name}.json").read_text()) for name in ("manifest", "catalog"))
    assert manifest["parent_map"]["model.features.mine"] == ["model.parcelcast.calendar_days"]
    assert "doc.parcelcast.__overview__" in manifest["docs"]
    for link in re.findall(r"\(#!/\w+/(.+?)\)", manifest["docs"]["doc.parcelcast.__overview__"]["block_contents"]):
        assert link in manifest["parent_map"]
    lineage = read_manifest(manifest)
    for job, table in ((peak, "peak_forecast_daily"), *((job, f"{job.JOB.name}_forecast") for job in OTHER_JOBS)):
        parents = {lineage[parent].name for parent in lineage[f"model.parcelcast.{table}"].parents}
        assert parents == {table, *job.JOB.marts}, "Correct the macro depends_on_job."
    for exposure in manifest["exposures"]:
        assert "model.parcelcast.relative_features" in lineage.find_upstream(manifest["parent_map"][exposure])
    marts = [node for node in catalog["nodes"] if manifest["nodes"][node]["schema"] == "marts"]
    assert len(marts) >= 10
    for node in marts:
        described = {name for name, column in manifest["nodes"][node]["columns"].items() if column["description"]}
        assert described == set(catalog["nodes"][node]["columns"]), node
        assert manifest["nodes"][node]["description"].startswith("One row for each")
