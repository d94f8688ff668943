"""Time the whole way from a file to a 56-day forecast, as one new process each for parcelcast and for its peers.

    pip install '.[peers,chronos]'
    python scripts/benchmark_cold_start.py volumes.csv --country KR

The file has the columns `date`, `site` and `volume`. Each peer is set up as its own quick start has it. A first round,
which is not counted, fills the caches: the system's, Chronos-2's weights, and parcelcast's parse of its dbt project.
"""

import logging
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    import pandas as pd

DAYS = 56


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--country", required=True)
@click.option("--rounds", default=3, show_default=True, type=click.IntRange(min=1))
@click.option("--only", hidden=True)
def main(file: Path, country: str, rounds: int, only: str | None) -> None:
    if only is not None:
        CONTENDERS[only](file, country)
        return
    times = [{name: time_process(name, file, country) for name in CONTENDERS} for _ in range(rounds + 1)][1:]
    click.echo(f"{'Seconds':12}{'Median':>10}{'Least':>10}{'Most':>10}")
    for name in CONTENDERS:
        seconds = [each[name] for each in times]
        click.echo(f"{name:12}{median(seconds):10.1f}{min(seconds):10.1f}{max(seconds):10.1f}")


def time_process(name: str, file: Path, country: str) -> float:
    """Run one contender in a process of its own, and return the seconds from its start to its end."""
    started = time.perf_counter()
    command = [sys.executable, __file__, str(file), "--country", country, "--only", name]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode:
        raise click.ClickException(f"{name} failed:\n{finished.stderr}")
    return time.perf_counter() - started


def forecast_with_parcelcast(file: Path, country: str) -> None:
    """Load into a new workspace, build and check the features, fit `auto`, calibrate its ranges, and publish."""
    import parcelcast

    with TemporaryDirectory() as workspace:
        parcelcast.load(file, country=country, workspace=workspace)
        parcelcast.forecast_daily(days=DAYS, workspace=workspace)


def forecast_with_prophet(file: Path, country: str) -> None:
    """Fit one site after another, with the country's holidays and the default intervals."""
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = True
    for _, history in read_volumes(file).groupby("unique_id"):
        model = Prophet().add_country_holidays(country).fit(history)
        model.predict(model.make_future_dataframe(DAYS, include_history=False))


def forecast_with_mlforecast(file: Path, _country: str) -> None:
    """Fit one LightGBM to all sites, with no holidays and no intervals."""
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast

    model = MLForecast([LGBMRegressor(verbose=-1)], freq="D", lags=[7, 14, 21, 28], date_features=["dayofweek"])
    model.fit(read_volumes(file)).predict(DAYS)


def forecast_with_chronos(file: Path, _country: str) -> None:
    """Ask the pretrained model for its default quantiles, with no holidays."""
    from chronos import Chronos2Pipeline

    pipeline = Chronos2Pipeline.from_pretrained("amazon/chronos-2")
    columns = {"id_column": "unique_id", "timestamp_column": "ds", "target": "y"}
    pipeline.predict_df(read_volumes(file), prediction_length=DAYS, **columns)


def read_volumes(file: Path) -> "pd.DataFrame":
    import pandas as pd

    volumes = pd.read_csv(file, usecols=["site", "date", "volume"], parse_dates=["date"])
    return volumes.rename(columns={"site": "unique_id", "date": "ds", "volume": "y"})


CONTENDERS: dict[str, Callable[[Path, str], None]] = {
    "parcelcast": forecast_with_parcelcast,
    "Prophet": forecast_with_prophet,
    "Chronos-2": forecast_with_chronos,
    "mlforecast": forecast_with_mlforecast,
}

if __name__ == "__main__":
    main()
