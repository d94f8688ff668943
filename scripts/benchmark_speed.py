"""Time everyday commands against an earlier checkout of parcelcast, one after the other on the same volumes.

    git worktree add ../released f0ac67b
    python scripts/benchmark_speed.py volumes.csv --country KR --against ../released

The file has the columns `date`, `site` and `volume`. Both checkouts run in this environment, with default models. Here
the workspace also gets a driver, a driver model, a grouping, capacities and an adjustment, which the earlier one lacks.
"""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click
import polars as pl

HERE = Path(__file__).resolve().parents[1]
FIRST = "First run"
NEXT_DAY = "Run with one more day"
IDLE = "Run with nothing new"
ADJUSTED = "Forecast, adjusted"
# Each piece of work is compared with this one in the earlier checkout.
COMPARED_WITH = {FIRST: FIRST, NEXT_DAY: NEXT_DAY, IDLE: IDLE, ADJUSTED: IDLE}
DRIVER_MODEL = "{{ config(tags=['driver']) }}\nselect date, day(date) = 25 as is_payday from {{ ref('calendar_days') }}"
ADJUSTMENT_TEMPLATE = '\n[[adjustments]]\nstart = {start}\nend = {end}\nfactor = {factor}\nreason = "benchmark"\n'


class Time(NamedTuple):
    wall: float
    cpu: float
    """The CPU seconds of the command and of every process that it waited for."""


@dataclass(frozen=True)
class Checkout:
    root: Path
    workspace: Path

    def time_command(self, *arguments: object) -> Time:
        """Run a parcelcast command from this checkout, and return how long it took."""
        command = [sys.executable, "-m", "parcelcast", *map(str, arguments), "--workspace", str(self.workspace)]
        environment = os.environ | {"PYTHONPATH": str(self.root / "models_py")}
        started, before = time.perf_counter(), os.times()
        finished = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        wall, after = time.perf_counter() - started, os.times()
        if finished.returncode:
            raise click.ClickException(finished.stderr)
        return Time(wall, after.children_user + after.children_system - before.children_user - before.children_system)


def add_optional_inputs(checkout: Checkout, volumes: pl.DataFrame, last_date: date) -> None:
    """Add drivers, a grouping, capacities, a driver model and an adjustment to the workspace.

    The values are made up. Only their cost matters, and that does not depend on the values.
    """
    dates = pl.date_range(volumes.select(pl.col("date").min()).item(), last_date + timedelta(400), eager=True)
    sites = volumes.group_by("site").agg(capacity=pl.col("volume").quantile(0.98)).sort("site")
    files = {
        "drivers": pl.DataFrame({"date": dates, "sale": (dates.dt.ordinal_day() % 45 == 0).cast(pl.Int8)}),
        "sites": sites.select("site", region=pl.format("region {}", pl.int_range(pl.len()) % 5)),
        "capacities": sites,
    }
    for kind, frame in files.items():
        frame.write_csv(path := checkout.workspace.parent / f"{kind}.csv")
        checkout.time_command("load", path, "--kind", kind)
    (checkout.workspace / "features").mkdir()
    (checkout.workspace / "features/paydays.sql").write_text(DRIVER_MODEL)
    with (checkout.workspace / "parcelcast.toml").open("a", encoding="utf-8") as settings:
        settings.write(ADJUSTMENT_TEMPLATE.format(start=last_date, end=last_date + timedelta(400), factor=1.125))


def measure(volumes: pl.DataFrame, country: str, against: Path, folder: Path, is_plain: bool) -> list[dict[str, Time]]:
    """Return the earlier checkout's times and this one's. They take turns, so that both meet the same load."""
    last_date = volumes.select(pl.col("date").max()).item()
    volumes.filter(pl.col("date") < last_date).write_csv(history := folder / "history.csv")
    volumes.filter(pl.col("date") == last_date).write_csv(new_day := folder / "new_day.csv")
    earlier, current = checkouts = [Checkout(against.resolve(), folder / "earlier"), Checkout(HERE, folder / "current")]

    loads = [checkout.time_command("load", history, "--country", country) for checkout in checkouts]
    if not is_plain:
        add_optional_inputs(current, volumes, last_date)
    times: list[dict[str, Time]] = [{}, {}]
    for scenario, arguments in {FIRST: ["run"], NEXT_DAY: ["run", str(new_day)], IDLE: ["run"]}.items():
        for checkout, checkout_times in zip(checkouts, times, strict=True):
            click.echo(f"{scenario}: {'earlier' if checkout is earlier else 'current'}", err=True)
            checkout_times[scenario] = checkout.time_command(*arguments)
    for checkout_times, load in zip(times, loads, strict=True):
        checkout_times[FIRST] = Time(checkout_times[FIRST].wall + load.wall, checkout_times[FIRST].cpu + load.cpu)

    with (current.workspace / "parcelcast.toml").open("a", encoding="utf-8") as settings:
        settings.write(ADJUSTMENT_TEMPLATE.format(start=last_date, end=last_date + timedelta(400), factor=1.05))
    times[1][ADJUSTED] = current.time_command("forecast", "peak")
    return times


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--country", required=True)
@click.option("--against", required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--plain", is_flag=True, help="Give this checkout nothing but the volumes either.")
def main(file: Path, country: str, against: Path, plain: bool) -> None:
    if not (against / "models_py/parcelcast").is_dir():
        raise click.UsageError(f"{against} is not a checkout of parcelcast.")
    volumes = pl.read_csv(file, schema_overrides={"date": pl.Date, "site": pl.String}, infer_schema_length=None)
    with TemporaryDirectory() as folder:
        earlier, current = measure(volumes, country, against, Path(folder), plain)
    click.echo(f"\n{'Seconds, wall (CPU)':24}{'Earlier':>16}{'Current':>16}{'Times as fast':>16}")
    for scenario, compared in COMPARED_WITH.items():
        then, now = earlier[compared], current[scenario]
        cells = (f"{wall:.1f} ({cpu:.1f})" for wall, cpu in (then, now, (then.wall / now.wall, then.cpu / now.cpu)))
        click.echo(f"{scenario:24}" + "".join(f"{cell:>16}" for cell in cells))


if __name__ == "__main__":
    main()
