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

SECONDS_BETWEEN_REPORTS = 5
PROJECT_FOLDER = "dbt"
LOG = f"{PROJECT_FOLDER}/logs/dbt.log"
MANIFEST = f"{PROJECT_FOLDER}/target/manifest.json"

_LOG_OPTIONS = ("--log-level", "none", "--log-level-file", "info", "--no-use-colors-file")

_early_workers: ContextVar[list[subprocess.Popen[bytes]]] = ContextVar("early_workers")


@dataclass(frozen=True)
class NodeResult:
    """How a model, a seed or a test fared in a build."""

    node: str
    status: str
    message: str
    compiled: str

    @property
    def has_succeeded(self) -> bool:
        """Tell whether the node was built or passed, with at most a warning."""
        return self.status in ("success", "pass", "warn")


class DbtError(ParcelcastError):
    """dbt stopped before it came to any model."""


class Dbt:
    """dbt's process, which starts when it is first needed and ends with the block."""

    def __init__(self, workspace_folder: Path, chores: Iterable[Callable[[], object]] = ()) -> None:
        """Prepare to run dbt on a workspace.

        Args:
            workspace_folder: The folder that holds the warehouse and the dbt project.
            chores: Functions to call in this process while it waits for dbt. Those that are left over are never called.
        """
        self.folder = workspace_folder.resolve()
        self._chores = iter(chores)
        self._worker: subprocess.Popen[bytes] | None = None
        self._is_parsed = False  # If so, the next build need not read the project again.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._worker is not None:
            _stop_worker(self._worker)
            self._worker = None

    def parse(self) -> Path:
        """Run `dbt parse`, and return the path of the manifest."""
        self._is_parsed = False
        self._invoke("parse")
        self._is_parsed = True
        return self.folder / MANIFEST

    def build(self, selected: Sequence[str], excluded: Sequence[str], one_at_a_time: bool = False) -> list[NodeResult]:
        """Run `dbt build`. A test runs only if all that it reads is selected, or feeds what is selected.

        Args:
            selected: dbt's selectors of the nodes to build.
            excluded: Its selectors of those to leave out.
            one_at_a_time: Whether to use one thread.

        Returns:
            The result of each node.
        """
        selection = ("--indirect-selection", "buildable", "--select", *selected, "--exclude", *excluded)
        return self._invoke("build", "--no-write-json", *("--threads", "1") * one_at_a_time, *selection)

    def _invoke(self, *arguments: str) -> list[NodeResult]:
        worker = self._worker = self._worker or _take_early_worker() or _start_worker()
        assert worker.stdin is not None
        request = {
            "folder": str(self.folder),
            "arguments": [*arguments, *_LOG_OPTIONS],
            "environment": _prepare_environment(),
            "is_parsed": self._is_parsed,
        }
        with suppress(BrokenPipeError):
            worker.stdin.write(json.dumps(request).encode() + b"\n")
            worker.stdin.flush()
        listener = ThreadPoolExecutor(1)
        replying = listener.submit(self._await_reply, worker)
        listener.shutdown(wait=False)
        while not replying.done() and (chore := next(self._chores, None)):
            chore()
        if (reply := replying.result())["error"]:
            raise DbtError(reply["error"])
        return [NodeResult(**node) for node in reply["nodes"]]

    def _await_reply(self, worker: subprocess.Popen[bytes]) -> dict[str, Any]:
        assert worker.stdout is not None
        reported_at = time.monotonic()
        for finished, line in enumerate(worker.stdout, start=1):
            if isinstance(reply := json.loads(line), dict):
                return reply
            if time.monotonic() > reported_at + SECONDS_BETWEEN_REPORTS:
                logger.info("Built %d models and tests", finished)
                reported_at = time.monotonic()
        raise ParcelcastError(
            f"dbt ended early, with status {worker.wait()}; its log is {self.folder / LOG}. Check the free disk "
            "space and memory, or set a lower limit, like PARCELCAST_DBT_MEMORY=1GB."
        )


@contextmanager
def start_dbt_early() -> Iterator[None]:
    """Start dbt's process for a block that will probably need it, so that its imports run beside the block's."""
    workers = [_take_early_worker() or _start_worker()]
    token = _early_workers.set(workers)
    try:
        yield
    finally:
        _early_workers.reset(token)
        for unused in workers:
            _stop_worker(unused)


def run_in_terminal(workspace_folder: Path, arguments: Sequence[str]) -> int:
    """Run dbt on a workspace with the user's arguments, let it print its output, and return its exit status."""
    command = [sys.executable, "-P", "-c", "from dbt.cli.main import cli; cli(prog_name='parcelcast dbt')", *arguments]
    return subprocess.run(command, cwd=workspace_folder, env=_prepare_environment(), check=False).returncode


def _prepare_environment() -> dict[str, str]:
    """Leave out the settings of the user's other dbt projects. Variables that start with DBT_ENV_ are not settings."""
    kept = {name: value for name, value in os.environ.items() if name[:4] != "DBT_" or name.startswith("DBT_ENV_")}
    # Relative paths keep dbt's parse of the project valid when the workspace is moved.
    paths = {"PARCELCAST_WORKSPACE": ".", "DBT_PROJECT_DIR": PROJECT_FOLDER, "DBT_PROFILES_DIR": PROJECT_FOLDER}
    return kept | paths | {"DO_NOT_TRACK": "1", "PYTHONUTF8": "1"}


def _take_early_worker() -> subprocess.Popen[bytes] | None:
    return workers.pop() if (workers := _early_workers.get([])) else None


def _start_worker() -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", str(Path(__file__).with_name("dbt_worker.py"))]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=_prepare_environment())


def _stop_worker(worker: subprocess.Popen[bytes]) -> None:
    with suppress(BrokenPipeError), worker:
        worker.kill()
