"""Run dbt on the project that is laid out in a workspace."""

import json
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from parcelcast.errors import ParcelcastError

logger = logging.getLogger(__name__)

QUIET_SECONDS = 5  # between two reports of progress
PROJECT_FOLDER = "dbt"
LOG = f"{PROJECT_FOLDER}/logs/dbt.log"

_QUIETLY = ("--log-level", "none", "--log-level-file", "info", "--no-use-colors-file")

_early_workers: ContextVar[list[subprocess.Popen[bytes]]] = ContextVar("early_workers")


@dataclass(frozen=True)
class NodeResult:
    node: str
    status: str
    message: str
    compiled: str

    @property
    def is_sound(self) -> bool:
        return self.status in ("success", "pass", "warn")


class DbtError(ParcelcastError):
    """dbt stopped before it came to any model."""


class Dbt:
    """dbt's process, which starts when it is first needed and ends with the block."""

    def __init__(self, workspace_folder: Path, chores: Iterable[Callable[[], object]] = ()) -> None:
        """The chores are done in this process while it waits for dbt, as far as that lasts."""
        self.folder = workspace_folder.resolve()
        self._chores = iter(chores)
        self._worker: subprocess.Popen[bytes] | None = None
        self._is_parsed = False  # if so, the next build need not read the project again

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._worker is not None:
            _stop_worker(self._worker)
            self._worker = None

    def parse(self) -> Path:
        """Return the manifest's path."""
        self._is_parsed = False
        self._invoke("parse")
        self._is_parsed = True
        return self.folder / PROJECT_FOLDER / "target/manifest.json"

    def build(self, names: Sequence[str], one_at_a_time: bool = False) -> list[NodeResult]:
        """Build exactly these models, seeds and tests."""
        selection = ("--indirect-selection", "empty", "--select", *(f"fqn:{name}" for name in names))
        threads = ("--threads", "1") * one_at_a_time
        return self._invoke("build", "--no-write-json", *threads, *selection, count=len(names))

    def _invoke(self, *arguments: str, count: int = 0) -> list[NodeResult]:
        worker = self._worker = self._worker or _started_early() or _start_worker()
        assert worker.stdin is not None
        request = {
            "folder": str(self.folder),
            "arguments": [*arguments, *_QUIETLY],
            "environment": _environment(),
            "is_parsed": self._is_parsed,
        }
        with suppress(BrokenPipeError):
            worker.stdin.write(json.dumps(request).encode() + b"\n")
            worker.stdin.flush()
        listener = ThreadPoolExecutor(1)
        replying = listener.submit(self._await_reply, worker, count)
        listener.shutdown(wait=False)
        while not replying.done() and (chore := next(self._chores, None)):
            chore()
        if (reply := replying.result())["error"]:
            raise DbtError(reply["error"])
        return [NodeResult(**node) for node in reply["nodes"]]

    def _await_reply(self, worker: subprocess.Popen[bytes], count: int) -> dict[str, Any]:
        assert worker.stdout is not None
        reported_at = time.monotonic()
        for finished, line in enumerate(worker.stdout, start=1):
            if isinstance(reply := json.loads(line), dict):
                return reply
            if time.monotonic() > reported_at + QUIET_SECONDS:
                logger.info("Built %d of %d models and tests", min(finished, count), count)
                reported_at = time.monotonic()
        raise ParcelcastError(
            f"dbt ended early, with status {worker.wait()}; its log is {self.folder / LOG}. Check the free disk "
            "space and memory, or set a lower limit, like PARCELCAST_DBT_MEMORY=1GB."
        )


@contextmanager
def dbt_warming_up() -> Iterator[None]:
    """Start dbt's process now, for a block that will probably need it. Its imports then cost no waiting."""
    workers = [_started_early() or _start_worker()]
    token = _early_workers.set(workers)
    try:
        yield
    finally:
        _early_workers.reset(token)
        for unused in workers:
            _stop_worker(unused)


def run_in_terminal(workspace_folder: Path, arguments: Sequence[str]) -> int:
    """Run a dbt command of the user's own, with dbt's output. Returns its exit status."""
    command = [sys.executable, "-P", "-c", "from dbt.cli.main import cli; cli(prog_name='parcelcast dbt')", *arguments]
    return subprocess.run(command, cwd=workspace_folder, env=_environment(), check=False).returncode


def _environment() -> dict[str, str]:
    """Settings meant for the user's other dbt projects must not reach this one. DBT_ENV_ values are not settings."""
    kept = {name: value for name, value in os.environ.items() if name[:4] != "DBT_" or name.startswith("DBT_ENV_")}
    # Relative paths keep dbt's parse of the project valid when the workspace is moved.
    paths = {"PARCELCAST_WORKSPACE": ".", "DBT_PROJECT_DIR": PROJECT_FOLDER, "DBT_PROFILES_DIR": PROJECT_FOLDER}
    return kept | paths | {"DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}


def _started_early() -> subprocess.Popen[bytes] | None:
    return workers.pop() if (workers := _early_workers.get([])) else None


def _start_worker() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("dbt_worker.py"))]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=_environment())


def _stop_worker(worker: subprocess.Popen[bytes]) -> None:
    with suppress(BrokenPipeError), worker:
        worker.kill()
