"""The tutorial's code runs as it is printed, and what it leaves in hand is then held to the manual's promises."""

import re
import subprocess
import sys
import tempfile
from types import SimpleNamespace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.warehouse.workspace import open_workspace
from support import ROOT, cli, published, snapshot

pytestmark = [pytest.mark.slow, pytest.mark.without_data_tests, pytest.mark.without_suites]

CELLS = re.findall(r"```python\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    folder, temporary, names = tmp_path_factory.mktemp("notebook"), tmp_path_factory.mktemp("temporary"), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setattr(tempfile, "tempdir", str(temporary))
        for number, cell in enumerate(CELLS, start=1):
            exec(compile(cell, f"cell {number}", "exec"), names)
    left = [path.name for path in (*folder.iterdir(), *temporary.glob("parcelcast*"))]
    return SimpleNamespace(**names, left=left, workspace=folder / "tutorial")


def test_frames_give_the_figures_of_a_workspace_and_leave_nothing(tutorial):
    assert tutorial.left == ["tutorial"]
    figures = [*KEY, "forecast", *BOUNDS]
    assert_frame_equal(tutorial.coming[figures], tutorial.issued[figures].sort(KEY), rel_tol=1e-4, abs_tol=1)
    of_frame, of_workspace = (scores.filter(model="auto") for scores in (tutorial.scores, tutorial.compared))
    assert_frame_equal(of_frame, of_workspace.drop("run_id"), rel_tol=1e-3)
    assert set(tutorial.coming["peak"]) == {None, "chuseok_2025"}
    assert (tutorial.coming["q0.99"] >= tutorial.coming["upper_95"]).all()


def test_both_models_of_ones_own_serve_every_day_and_the_trees_beat_the_baseline(tutorial):
    scores = pl.concat([tutorial.compared.drop("run_id"), tutorial.scores.filter(model="seasonal_naive")])
    assert scores["fallback_share"].to_list() == [0] * 4
    errors = dict(scores["model", "daily_wape"].rows())
    assert errors["boosted"] < errors["seasonal_naive"]


def test_the_published_bounds_are_quantiles_of_the_sample_paths(tutorial):
    paths = parcelcast.sample_paths(paths=399, workspace=tutorial.workspace)
    ranks = {"lower_95": 10, "lower_80": 40, "upper_80": 360, "upper_95": 390}
    bounds = paths.group_by(KEY).agg(**{name: pl.col("volume").sort().get(rank - 1) for name, rank in ranks.items()})
    encloses = tutorial.issued.filter(
        pl.col("lower_80") + 1 < pl.col("forecast"), pl.col("forecast") + 1 < pl.col("upper_80")
    )
    assert encloses.height > 100
    assert_frame_equal(bounds.join(encloses, on=KEY, how="semi").sort(KEY), encloses[bounds.columns].sort(KEY))
    assert tutorial.paths.height == 1000 * tutorial.issued.height


def test_the_training_set_needs_no_lock_and_changes_nothing(tutorial):
    before = snapshot(tutorial.workspace)
    writer = "import duckdb, sys; db = duckdb.connect(sys.argv[1]); print(flush=True); sys.stdin.read()"
    command = [sys.executable, "-c", writer, tutorial.workspace / "warehouse.duckdb"]
    with open_workspace(tutorial.workspace, read_only=True) as opened:
        opened.warehouse.close()
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            rows = parcelcast.training_set(workspace=tutorial.workspace)
            assert process.poll() is None
    assert snapshot(tutorial.workspace) == before
    assert_frame_equal(rows, tutorial.rows)
    assert_frame_equal(rows[*KEY, "volume"], rows[KEY].join(tutorial.volumes, on=KEY, maintain_order="left"))


def test_the_command_line_runs_a_model_from_the_settings(tutorial):
    code = "def flat(history, future):\n    return future.with_columns(forecast=1234)"
    (tutorial.workspace / "my_models.py").write_text(code)
    with (tutorial.workspace / "parcelcast.toml").open("a") as settings:
        settings.write('\n[models]\nnightly = "my_models:flat"\n')
    result = cli("forecast", "daily", "--model", "nightly", "--workspace", tutorial.workspace)
    assert result.exit_code == 0, result.output
    assert published(tutorial.workspace, "daily_forecast")["model", "forecast"].unique().rows() == [("nightly", 1234)]
