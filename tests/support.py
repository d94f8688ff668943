"""Data and helpers that several test files use. All generated data here is synthetic."""

from datetime import date
from pathlib import Path

import duckdb
import holidays
import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

import parcelcast
from parcelcast.cli import main
from parcelcast.engine.store import FitStore
from parcelcast.jobs import peak
from parcelcast.jobs.job import Inputs
from parcelcast.pipeline.running import recorded_run
from parcelcast.synthetic import synthetic_network
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.marts import read_marts
from parcelcast.warehouse.workspace import open_workspace

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not (SHARED / "data").is_dir(), reason="needs the real data in ../shared")

LAST_DAY = date(2023, 12, 20)
HOSTILE = "O'Hare; drop table x [bold]"
SITES = ["steady", "gappy", "no contracts", "newcomer", "closed", HOSTILE]


def awkward_network():
    """Three years of six sites, each with a trouble of its own."""
    volumes = synthetic_network(LAST_DAY, sites=len(SITES), years=3)
    site, day = pl.col("site"), pl.col("date")
    volumes = volumes.with_columns(site.replace(sorted(set(volumes["site"])), SITES))
    is_unopened = (site == "newcomer") & (day < date(2023, 11, 29))
    return volumes.filter(
        ~((site == "gappy") & (day.dt.ordinal_day() % 11 == 0)),
        ~((site == "closed") & (day > date(2023, 6, 30))),
    ).with_columns(
        volume=pl.when(is_unopened).then(0.0).otherwise("volume"),
        contract_volume=pl.when(~is_unopened & (site != "no contracts")).then("contract_volume"),
    )


def extend_until(volumes, day):
    """Return the days between `LAST_DAY` and a later one, each as it was eight weeks earlier."""
    later = volumes.select("site", "volume", date=pl.col("date").dt.offset_by("8w"))
    return later.filter(pl.col("date").is_between(LAST_DAY, day, closed="none"))


def stores():
    """A year and a bit of six German stores, in kilograms. Only `sundays` works on Sundays and on lesser holidays."""
    rng, rows = np.random.default_rng(0), []
    public = holidays.country_holidays("DE")
    for site, size in {"large": 2000, "sundays": 900, HOSTILE: 600, "small": 80, "seldom": 50, "new": 700}.items():
        for day in pl.date_range(date(2022, 12, 1), date(2024, 1, 10), eager=True):
            is_off = day.month == 12 and day in public if site == "sundays" else day in public or day.weekday() == 6
            is_quiet = (site == "seldom" and rng.random() < 0.7) or (site == "new" and day < date(2023, 12, 11))
            rows.append((site, day, 0 if is_off or is_quiet else round(size * rng.lognormal(0, 0.1), 1)))
    return pl.DataFrame(rows, {"site": pl.String, "date": pl.Date, "volume": pl.Float64}, orient="row")


def load_frame(volumes, workspace, country="KR", settings=None):
    workspace.mkdir(exist_ok=True)
    if settings is not None:
        (workspace / "parcelcast.toml").write_text(settings, encoding="utf-8")
    path = workspace.parent / "volumes.parquet"
    volumes.write_parquet(path)
    return parcelcast.load(path, workspace=workspace, country=country)


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(0, 0.05, count)


def flat_volumes(first_date, last_date):
    return pl.select(date=pl.date_range(first_date, last_date), site=pl.lit("A"), volume=10.0)


def query(workspace, sql, database="warehouse"):
    with duckdb.connect(workspace / f"{database}.duckdb", read_only=True) as db:
        return db.sql(sql).pl()


def published(workspace, table):
    return query(workspace, f"from {table}", database="forecasts")


def build(workspace, *requests, jobs=None):
    """Build the marts of some jobs, or else of all, with rows for the requests."""
    folders = None if jobs is None else sorted({folder for job in jobs for folder in job.folders})
    with recorded_run(workspace, "build") as run:
        refresh_features(run, folders, requests)


def inputs_of(workspace, job=peak.JOB, fits=None):
    with open_workspace(workspace) as opened:
        return Inputs(read_marts(opened, job.marts), opened.settings, fits or FitStore())


def cli(*arguments):
    """Any exception but an orderly exit fails the test, as a traceback would fail the user."""
    return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != ".lock"}
