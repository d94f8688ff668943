"""Measure the time and peak memory of each step of the peak and daily jobs, on synthetic networks of growing size.

    python scripts/benchmark_scale.py

Each network has five years of days, and gets a `run` in a fresh workspace, then a 400-day `forecast daily`.
Memory is the largest sum over the command and all its workers, with shared pages counted once. Other arguments go to
`run`: with `--models auto,last_year`, every size does the same work.
"""

import subprocess
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import psutil

from parcelcast import synthetic
from parcelcast.engine.parallel import cores

LAST_DATE = date(2025, 12, 31)
SAMPLE_INTERVAL_SECONDS = 0.5
# Each step, and the progress messages that start it.
STEPS = {
    "load": (),
    "dbt build": ("Reading the dbt project", "Building features"),
    "expectations": ("Checking volumes",),
    "backtest": ("Fitting", "Reusing"),
    "forecast": ("Forecasting",),
    "report": ("Writing the report",),
}


class Meter:
    """The time and peak memory of a process, attributed to the step that it last announced."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        self.process, self.step = process, "load"
        self.seconds: dict[str, float] = defaultdict(float)
        self.bytes: dict[str, int] = defaultdict(int)
        self.messages: list[str] = []

    def follow(self) -> None:
        """Read the process's progress messages until it ends, while a thread samples its memory."""
        sampler = threading.Thread(target=self._sample_memory)
        sampler.start()
        last_message_at = time.perf_counter()
        for line in self.process.stderr or ():
            self.messages.append(line)
            now = time.perf_counter()
            self.seconds[self.step] += now - last_message_at
            last_message_at = now
            remaining_steps = list(STEPS)[list(STEPS).index(self.step) :]
            self.step = next(
                (step for step in remaining_steps if any(start in line for start in STEPS[step])), self.step
            )
        self.seconds[self.step] += time.perf_counter() - last_message_at
        sampler.join()

    def _sample_memory(self) -> None:
        while self.process.poll() is None:
            with suppress(psutil.Error):
                root = psutil.Process(self.process.pid)
                sizes = [process.memory_full_info() for process in (root, *root.children(recursive=True))]
                total = sum(getattr(size, "pss", size.rss) for size in sizes)
                self.bytes[self.step] = max(self.bytes[self.step], total)
            time.sleep(SAMPLE_INTERVAL_SECONDS)


def run_metered(workspace: Path, *arguments: str) -> Meter:
    """Run a parcelcast command, and return its measurements."""
    command = [sys.executable, "-m", "parcelcast", *arguments, "--workspace", str(workspace)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        meter = Meter(process)
        meter.follow()
    if process.returncode:
        raise click.ClickException("".join(meter.messages[-20:]))
    return meter


def measure(sites: int, run_options: Sequence[str]) -> tuple[Meter, Meter]:
    """Measure a `run` and then a daily forecast, on a fresh network of this many sites."""
    with TemporaryDirectory() as folder:
        volumes, workspace = Path(folder) / "synthetic.csv", Path(folder) / "workspace"
        synthetic.synthetic_network(LAST_DATE, sites).write_csv(volumes)
        run = run_metered(workspace, "run", str(volumes), "--country", synthetic.COUNTRY, *run_options)
        return run, run_metered(workspace, "forecast", "daily", "--days", "400")


@click.command(help=__doc__, context_settings={"ignore_unknown_options": True})
@click.option("--sites", multiple=True, default=(25, 250, 2500), show_default=True, type=click.IntRange(min=1))
@click.argument("run_options", nargs=-1, type=click.UNPROCESSED)
def main(sites: Sequence[int], run_options: Sequence[str]) -> None:
    click.echo(f"Synthetic data. Cores: {cores()}. Cells are seconds / GB.\n")
    click.echo(f"{'Sites':>6}" + "".join(f"{step:>14}" for step in (*STEPS, "whole run", "daily")))
    for count in sites:
        meter, daily = measure(count, run_options)
        cells = [(meter.seconds[step], meter.bytes[step]) for step in STEPS]
        cells += [(sum(command.seconds.values()), max(command.bytes.values())) for command in (meter, daily)]
        click.echo(f"{count:6}" + "".join(f"{seconds:8.0f} / {size / 1e9:3.1f}" for seconds, size in cells))


if __name__ == "__main__":
    main()
