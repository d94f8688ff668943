"""Backtest `auto`, Prophet and mlforecast on one file, and print error and time side by side.

    pip install '.[peers]'
    python scripts/benchmark_peers.py volumes.csv --country KR

Each is timed from features in memory to scored forecasts, with every core to itself and its imports done.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import parcelcast
from parcelcast import defaults
from parcelcast.engine.parallel import cores
from parcelcast.engine.store import FitStore
from parcelcast.jobs import peak, steps
from parcelcast.jobs.job import Inputs
from parcelcast.warehouse.marts import read_marts
from parcelcast.warehouse.workspace import open_workspace

try:
    from peers import MlforecastPeer, ProphetPeer
except ImportError as error:
    raise SystemExit(f"{error}. Install the peers with: pip install '.[peers]'") from None


@click.command(help=__doc__)
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--country", required=True)
@click.option("--last", default=defaults.BACKTEST_FOLDS, show_default=True)
@click.option("--lead-days", default=defaults.LEAD_DAYS, show_default=True, type=click.IntRange(min=1))
def main(file: Path, country: str, last: int, lead_days: int) -> None:
    started = time.perf_counter()
    inputs = prepare(file, country, last, lead_days)
    click.echo(f"Loading, dbt and checks, shared by all: {time.perf_counter() - started:.1f} s. Cores: {cores()}.\n")
    click.echo(f"{'Model':12}{'Total MAPE':>12}{'Daily WAPE':>12}{'Busiest WAPE':>14}{'Seconds':>10}")

    context = get_context("spawn")
    with ProcessPoolExecutor(cores(), context, initializer=context.Barrier(cores()).wait) as pool:
        list(pool.map(int, range(cores())))  # every worker finishes its imports before the clock starts
        models = {**peak.MODELS.get_all(["auto"]), "prophet": ProphetPeer(pool), "mlforecast": MlforecastPeer()}
        for model, forecaster in models.items():
            started = time.perf_counter()
            folds = peak.build_backtest_folds(inputs, lead_days, last)
            tables = steps.backtest(peak.UncalibratedPeakJob(), inputs, folds, {model: forecaster}).tables
            mape, wape, busiest = tables["peak_backtest_summary"].select("mape", "daily_wape", "busiest_wape").row(0)
            click.echo(f"{model:12}{mape:12.1f}{wape:12.1f}{busiest:14.1f}{time.perf_counter() - started:10.1f}")


def prepare(file: Path, country: str, last: int, lead_days: int) -> Inputs:
    with TemporaryDirectory() as folder:
        try:
            parcelcast.load(file, country=country, workspace=folder)
            parcelcast.backtest_peak(models="seasonal_naive", last=last, lead_days=lead_days, workspace=folder)
        except parcelcast.ParcelcastError as error:
            raise click.ClickException(str(error)) from None
        with open_workspace(Path(folder)) as workspace:
            return Inputs(read_marts(workspace, peak.JOB.marts), workspace.settings, FitStore())


if __name__ == "__main__":
    main()
