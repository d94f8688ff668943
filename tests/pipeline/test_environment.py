"""Paths that libraries read in their own way, a machine that lacks a library, and one that is slow."""

import logging
import threading
from datetime import date

import pytest

import parcelcast
from parcelcast.cli import running
from support import cli, flat_volumes


@pytest.fixture
def volumes(tmp_path):
    flat_volumes(date(2024, 1, 1), date(2024, 1, 31)).write_csv(tmp_path / "volumes.csv")
    return tmp_path / "volumes.csv"


def test_a_tilde_is_the_home_folder_where_no_shell_expands_it(workspace, volumes, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(workspace.parent))
    monkeypatch.chdir(workspace)
    assert parcelcast.read_table("peak_forecast_totals", workspace="~/copy").height
    assert parcelcast.export("~/plan.csv", workspace="~/copy") == workspace.with_name("plan.csv")
    parcelcast.load("~/volumes.csv", workspace="~/new")
    assert "1 site, daily" in cli("status", "--workspace=~/new").stdout
    assert not (workspace / "~").exists()


def test_a_question_mark_is_refused_before_anything_is_made(tmp_path, volumes):
    result = cli("load", volumes, "--workspace", tmp_path / "why?" / "ws")
    assert result.exit_code == 1
    assert "path has a question mark" in result.stderr
    assert list(tmp_path.iterdir()) == [volumes]


@pytest.mark.parametrize(
    "error",
    [
        OSError("libgomp.so.1: cannot open shared object file: No such file or directory"),
        ValueError("XGBoost Library (libxgboost.dylib) could not be loaded. Library not loaded: @rpath/libomp.dylib"),
    ],
)
def test_a_missing_openmp_library_is_named_with_its_cure(monkeypatch, error):
    def fail(**_):
        raise error

    monkeypatch.setattr(parcelcast, "forecast_peak", fail)
    assert "apt-get install libgomp1" in cli("forecast", "peak").stderr


def test_a_long_step_says_that_it_is_still_at_work(monkeypatch):
    lines, has_repeated = [], threading.Event()

    def echo(line, **_):
        lines.append(line.split(maxsplit=1)[1])
        if len(lines) > 1:
            has_repeated.set()

    def slow_build(**_):
        logging.getLogger("parcelcast").info("Sorting")
        has_repeated.wait(30)

    monkeypatch.setattr(running, "QUIET_SECONDS", 0.2)
    monkeypatch.setattr(running.click, "echo", echo)
    monkeypatch.setattr(parcelcast, "build", slow_build)
    assert cli("build").exit_code == 0
    assert lines[:2] == ["Sorting", "Still at work"]
