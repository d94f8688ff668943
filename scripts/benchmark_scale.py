"""Time the peak job and the daily one on synthetic networks of growing size, step by step, with its peak memory.

    python scripts/benchmark_scale.py

Each network has five years of days, and gets a `run` in a fresh workspace, then a 56-day `forecast daily`.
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
    """Follows a process, and charges its time and memory to the step that it last announced."""

    def __init__(self, process: subprocess.Popen[str]) -> None:
        self.process, self.step = process, "load"
        self.seconds: dict[str, float] = defaultdict(float)
        self.bytes: dict[str, int] = defaultdict(int)
        self.messages: list[str] = []

    def follow(self) -> None:
        sampler = threading.Thread(target=self._sample)
        sampler.start()
        since = time.perf_counter()
        for line in self.process.stderr or ():
            self.messages.append(line)
            now = time.perf_counter()
            self.seconds[self.step] += now - since
            since = now
            later = list(STEPS)[list(STEPS).index(self.step) :]
            self.step = next((step for step in later if any(start in line for start in STEPS[step])), self.step)
        self.seconds[self.step] += time.perf_counter() - since
        sampler.join()

    def _sample(self) -> None:
        while self.process.poll() is None:
            with suppress(psutil.Error):
                root = psutil.Process(self.process.pid)
                sizes = [process.memory_full_info() for process in (root, *root.children(recursive=True))]
                total = sum(getattr(size, "pss", size.rss) for size in sizes)
                self.bytes[self.step] = max(self.bytes[self.step], total)
            time.sleep(0.5)


def metered(workspace: Path, *arguments: str) -> Meter:
    command = [sys.executable, "-m", "parcelcast", *arguments, "--workspace", str(workspace)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        meter = Meter(process)
        meter.follow()
    if process.returncode:
        raise click.ClickException("".join(meter.messages[-20:]))
    return meter


def measure(sites: int, extra: Sequence[str]) -> tuple[Meter, Meter]:
    with TemporaryDirectory() as folder:
        volumes, workspace = Path(folder) / "synthetic.csv", Path(folder) / "workspace"
        synthetic.synthetic_network(LAST_DATE, sites).write_csv(volumes)
        run = metered(workspace, "run", str(volumes), "--country", synthetic.COUNTRY, *extra)
        return run, metered(workspace, "forecast", "daily", "--days", "56")


@click.command(help=__doc__, context_settings={"ignore_unknown_options": True})
@click.option("--sites", multiple=True, default=(25, 250, 2500), show_default=True, type=click.IntRange(min=1))
@click.argument("run_options", nargs=-1, type=click.UNPROCESSED)
def main(sites: Sequence[int], run_options: Sequence[str]) -> None:
    click.echo(f"Synthetic data. Cores: {cores()}. Cells are seconds / GB.\n")
    click.echo(f"{'Sites':>6}" + "".join(f"{step:>14}" for step in (*STEPS, "whole run", "daily")))
    for count in sites:
        meter, daily = measure(count, run_options)
        cells = [(meter.seconds[step], meter.bytes[step]) for step in STEPS]
        cells += [(sum(each.seconds.values()), max(each.bytes.values())) for each in (meter, daily)]
        click.echo(f"{count:6}" + "".join(f"{seconds:8.0f} / {size / 1e9:3.1f}" for seconds, size in cells))


if __name__ == "__main__":
    main()
