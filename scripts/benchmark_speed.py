"""Time everyday commands against an earlier checkout of parcelcast, in turns, on the same volumes.

    git worktree add ../released 6fb9740
    python scripts/benchmark_speed.py volumes.csv --country KR --against ../released

The file has the columns `date`, `site` and `volume`. Both checkouts run in this environment, with default settings.
Work in a new workspace includes the load. Each checkout first makes one forecast that is not timed, to fill the caches
that outlast a workspace.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click
import polars as pl

from parcelcast import synthetic

HERE = Path(__file__).resolve().parents[1]
SYNTHETIC_LAST_DATE = date(2025, 12, 31)
WARMING_UP = "Warming up"


class Work(NamedTuple):
    """Some commands that are timed together."""

    name: str
    workspace: str
    commands: Sequence[Sequence[object]]


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--country", required=True)
@click.option("--against", required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--sites", default=500, show_default=True, help="The size of a synthetic network to time too, or 0.")
def main(file: Path, country: str, against: Path, sites: int) -> None:
    if not (against / "models_py/parcelcast").is_dir():
        raise click.UsageError(f"{against} is not a checkout of parcelcast.")
    click.echo(f"{'Seconds':48}{'Earlier':>10}{'Current':>10}{'Ratio':>10}")
    with TemporaryDirectory() as name:
        folder = Path(name)
        for work in list_work(file, country, sites, folder):
            earlier = time_commands(against.resolve(), folder / f"earlier {work.workspace}", work.commands)
            current = time_commands(HERE, folder / f"current {work.workspace}", work.commands)
            if work.name != WARMING_UP:
                click.echo(f"{work.name:48}{earlier:10.1f}{current:10.1f}{current / earlier:10.2f}")


def list_work(file: Path, country: str, sites: int, folder: Path) -> Iterator[Work]:
    """Yield each piece of work in order, and write the files that it loads to a folder."""
    volumes = pl.read_csv(file, schema_overrides={"date": pl.Date, "site": pl.String}, infer_schema_length=None)
    is_last_day = pl.col("date") == pl.col("date").max()
    volumes.filter(~is_last_day).write_csv(history := folder / "history.csv")
    volumes.filter(is_last_day).write_csv(new_day := folder / "new_day.csv")

    first_forecast: list[list[object]] = [["load", history, "--country", country], ["forecast", "daily"]]
    yield Work(WARMING_UP, "warm", first_forecast)
    yield Work("A first `forecast daily`", "daily", first_forecast)
    yield Work("A first `run`", "peak", [["run", history, "--country", country]])
    yield Work("`run` with one more day", "peak", [["run", new_day]])
    yield Work("`run` with nothing new", "peak", [["run"]])
    if sites:
        synthetic.synthetic_network(SYNTHETIC_LAST_DATE, sites).write_csv(large := folder / "synthetic.csv")
        commands: list[list[object]] = [["load", large, "--country", synthetic.COUNTRY], ["forecast", "daily"]]
        yield Work(f"A first `forecast daily`, {sites} synthetic sites", "large", commands)


def time_commands(checkout: Path, workspace: Path, commands: Sequence[Sequence[object]]) -> float:
    """Run parcelcast commands from a checkout, each as a new process, and return the seconds that they took in all."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "models_py")}
    started = time.perf_counter()
    for arguments in commands:
        command = [sys.executable, "-m", "parcelcast", *map(str, arguments), "--workspace", str(workspace)]
        finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        if finished.returncode:
            raise click.ClickException(finished.stderr)
    return time.perf_counter() - started


if __name__ == "__main__":
    main()
