"""Time `parcelcast.forecast` on a frame beside Prophet with intervals, in turns, in one process.

    pip install '.[peers,dev]'
    python scripts/benchmark_frames.py volumes.csv --country KR

The file has the columns `date`, `site` and `volume`. Prophet gets the country's holidays, and is fitted to one site
after another with its default settings. The first round includes each library's imports, and dbt's start.
"""

import logging
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import click
import pandas as pd
import psutil

import parcelcast
from parcelcast import defaults


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, path_type=Path))
@click.option("--country", required=True)
@click.option("--days", default=defaults.DAYS, show_default=True)
@click.option("--rounds", default=3, show_default=True, type=click.IntRange(min=1), help="Rounds after the first.")
def main(file: Path, country: str, days: int, rounds: int) -> None:
    volumes = pd.read_csv(file, usecols=["site", "date", "volume"], parse_dates=["date"])
    frame = volumes.rename(columns={"site": "unique_id", "date": "ds", "volume": "y"})
    contenders: dict[str, Callable[[], object]] = {
        "parcelcast": lambda: parcelcast.forecast(frame, days=days, country=country),
        "Prophet": partial(forecast_with_prophet, frame, days, country),
    }
    times = [{name: measure(work) for name, work in contenders.items()} for _ in range(rounds + 1)]
    click.echo(f"{'Seconds':12}{'First, wall':>14}{'First, CPU':>14}{'Later, wall':>14}{'Later, CPU':>14}")
    for name in contenders:
        later = [median(figures) for figures in zip(*(each[name] for each in times[1:]), strict=True)]
        click.echo(f"{name:12}" + "".join(f"{seconds:14.1f}" for seconds in (*times[0][name], *later)))


def forecast_with_prophet(frame: pd.DataFrame, days: int, country: str) -> pd.DataFrame:
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = logging.getLogger("prophet").disabled = True
    forecasts = []
    for site, history in frame.groupby("unique_id"):
        model = Prophet().add_country_holidays(country).fit(history)
        forecasts.append(model.predict(model.make_future_dataframe(days, include_history=False)).assign(unique_id=site))
    return pd.concat(forecasts)


def measure(work: Callable[[], object]) -> tuple[float, float]:
    """Do some work, and return its wall time and its CPU time."""
    started, used = time.perf_counter(), read_cpu_seconds()
    work()
    return time.perf_counter() - started, read_cpu_seconds() - used


def read_cpu_seconds() -> float:
    """Add up the CPU time of this process and of its children, whether they have ended, as Stan's do, or not."""
    process = psutil.Process()
    return float(sum(sum(each.cpu_times()[:4]) for each in (process, *process.children(recursive=True))))


if __name__ == "__main__":
    main()
