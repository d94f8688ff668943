"""The dbt project as an analytics engineer uses it: bare commands, and a model of their own."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT, cli, published, query


@pytest.fixture(scope="module")
def project(tmp_path_factory, finished):
    root = tmp_path_factory.mktemp("checkout")
    shutil.copytree(finished, root / "demo_workspace")
    ignored = shutil.ignore_patterns("target", "logs")
    return shutil.copytree(ROOT / "dbt_project", root / "dbt_project", ignore=ignored)


def dbt(project, *arguments, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PARCELCAST_", "DBT_"))}
    environment = inherited | variables
    command = [Path(sys.executable).with_name("dbt"), *arguments]
    result = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout
    return result.stdout


def test_a_bare_build_passes_its_unit_tests_and_builds_a_users_model(project, finished):
    sql = "select sum(forecast) as total from {{ source('results', 'peak_forecast_daily') }}"
    (project / "models/my_total.sql").write_text(sql)
    (project / "models/my_folds.sql").write_text("from {{ ref('folds') }}")  # a private mart
    output = dbt(project, "build")
    assert "unit tests" in output
    assert "deprecat" not in output.lower()
    expected = published(finished, "peak_forecast_network_total")["forecast"].item()
    assert query(project.parent / "demo_workspace", "from my_total").item() == pytest.approx(expected)
    assert query(project.parent / "demo_workspace", "from meta.builds where job = 'dbt build'").is_empty()


def test_docs_generate_on_any_workspace_and_describe_every_mart_column(workspace, monkeypatch):
    monkeypatch.setenv("DBT_PROFILES_DIR", str(workspace / "another_project"))
    (workspace / "features").mkdir()
    (workspace / "features/mine.sql").write_text("from {{ ref('calendar_days') }}")
    assert cli("dbt", "docs", "generate", "--no-compile", "--workspace", workspace).exit_code == 0
    target = workspace / "dbt/target"
    manifest, catalog = (json.loads((target / f"{name}.json").read_text()) for name in ("manifest", "catalog"))
    assert manifest["parent_map"]["model.features.mine"] == ["model.parcelcast.calendar_days"]
    marts = [node for node in catalog["nodes"] if manifest["nodes"][node]["schema"] == "marts"]
    assert len(marts) >= 10
    for node in marts:
        described = {name for name, column in manifest["nodes"][node]["columns"].items() if column["description"]}
        assert described == set(catalog["nodes"][node]["columns"]), node
        assert manifest["nodes"][node]["description"].startswith("One row for each")
