"""Time the default peak job on synthetic networks of growing size, step by step, with its peak memory.

    python scripts/benchmark_scale.py

Each network has five years of days, and is run as `parcelcast run` in a fresh workspace. Memory is the largest sum
over the command and all its workers, with shared pages counted once.
"""

import os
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
# Each step, and the progress message that starts it.
STEPS = {
    "load": None,
    "dbt build": "Building features",
    "expectations": "Checking volumes",
    "backtest": "Backtesting the last",
    "forecast": "Forecasting",
    "report": "Writing the report",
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
            self.step = next((step for step, start in STEPS.items() if start and start in line), self.step)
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


def measure(sites: int, extra: Sequence[str]) -> Meter:
    with TemporaryDirectory() as folder:
        volumes = Path(folder) / "synthetic.csv"
        synthetic.synthetic_network(LAST_DATE, sites).write_csv(volumes)
        command = [sys.executable, "-m", "parcelcast", "run", str(volumes), "--country", synthetic.COUNTRY, *extra]
        environment = os.environ | {"PARCELCAST_WORKSPACE": str(Path(folder) / "workspace")}
        with subprocess.Popen(
            command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as run:
            meter = Meter(run)
            meter.follow()
    if run.returncode:
        raise click.ClickException("".join(meter.messages[-20:]))
    return meter


@click.command(help=__doc__, context_settings={"ignore_unknown_options": True})
@click.option("--sites", multiple=True, default=(25, 250, 2500), show_default=True, type=click.IntRange(min=1))
@click.argument("run_options", nargs=-1, type=click.UNPROCESSED)
def main(sites: Sequence[int], run_options: Sequence[str]) -> None:
    click.echo(f"Synthetic data. Cores: {cores()}. Cells are seconds / GB.\n")
    click.echo(f"{'Sites':>6}" + "".join(f"{step:>14}" for step in (*STEPS, "all")))
    for count in sites:
        meter = measure(count, run_options)
        cells = [(meter.seconds[step], meter.bytes[step]) for step in STEPS]
        cells.append((sum(meter.seconds.values()), max(meter.bytes.values())))
        click.echo(f"{count:6}" + "".join(f"{seconds:8.0f} / {size / 1e9:3.1f}" for seconds, size in cells))


if __name__ == "__main__":
    main()
