import os
import subprocess
import sys
import zipfile

import pytest

from support import ROOT, published


@pytest.mark.slow
def test_the_wheel_runs_the_main_job_outside_the_checkout(tmp_path, network):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert not [name for name in zipfile.ZipFile(wheel).namelist() if "/target/" in name or "/logs/" in name]
    installed = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index", "--target", installed]
    subprocess.run([*pip, wheel], check=True)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(installed), "PYTHONDONTWRITEBYTECODE": "1"}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment, text=True)

    project = python("-c", "from parcelcast.warehouse.bundled import DBT_PROJECT; print(DBT_PROJECT)")
    assert project.startswith(str(installed))
    files = set(installed.rglob("*"))
    network.write_csv(tmp_path / "volumes.csv")
    baseline = ("--model", "last_year", "--models", "last_year", "--last", "1")
    python(installed / "bin/parcelcast", "run", "volumes.csv", "--country", "KR", *baseline)
    assert published(tmp_path / "workspace", "peak_forecast_totals").height == 5
    assert (tmp_path / "workspace/report.html").exists()
    assert set(installed.rglob("*")) == files
