"""Run dbt on the project that is laid out in a workspace."""

import json
import logging
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.dbt_processes import Worker, prepare_environment, release_worker, stop_worker, take_worker

logger = logging.getLogger(__name__)

SECONDS_BETWEEN_REPORTS = 5
PROJECT_FOLDER = "dbt"
LOG = f"{PROJECT_FOLDER}/logs/dbt.log"
MANIFEST = f"{PROJECT_FOLDER}/target/manifest.json"
PARTIAL_PARSE = f"{PROJECT_FOLDER}/target/partial_parse.msgpack"

_LOG_OPTIONS = ("--log-level", "none", "--log-level-file", "none", "--no-use-colors")  # The worker writes the log.
# Relative paths keep dbt's parse of the project valid in any workspace, and when one is moved.
_PATHS = {"PARCELCAST_WORKSPACE": ".", "DBT_PROJECT_DIR": PROJECT_FOLDER, "DBT_PROFILES_DIR": PROJECT_FOLDER}


@dataclass(frozen=True)
class NodeResult:
    """How a model, a seed or a test fared in a build."""

    node: str
    status: str
    message: str
    compiled: str
    failures: int | None = None
    """How many rows a test found."""

    @property
    def has_succeeded(self) -> bool:
        """Tell whether the node was built or passed, with at most a warning."""
        return self.status in ("success", "pass", "warn")


class DbtError(ParcelcastError):
    """dbt stopped before it came to any model."""


class Dbt:
    """The use of dbt's process for a block. It is taken when it is first needed, and is then kept for the next."""

    def __init__(self, workspace_folder: Path, chores: Iterable[Callable[[], object]] = ()) -> None:
        """Prepare to run dbt on a workspace.

        Args:
            workspace_folder: The folder that holds the warehouse and the dbt project.
            chores: Functions to call in this process while it waits for dbt. Those that are left over are never called.
        """
        self.folder = workspace_folder.resolve()
        self._chores = iter(chores)
        self._worker: Worker | None = None
        self._is_parsed = False  # If so, the next build need not read the project again.
        self._is_reusable = True  # A process that was interrupted may still be working, and is stopped.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._worker is not None:
            (release_worker if self._is_reusable else stop_worker)(self._worker)
            self._worker = None

    def parse(self) -> Path:
        """Run `dbt parse`, and return the path of the manifest."""
        self._is_parsed = False
        self._invoke("parse")
        self._is_parsed = True
        return self.folder / MANIFEST

    def install_packages(self, project: Path) -> None:
        """Run `dbt deps` on a project."""
        self._is_parsed = False
        self._invoke("deps", "--project-dir", str(project), "--profiles-dir", str(project))

    def build(self, selected: Sequence[str], excluded: Sequence[str], is_large: bool = False) -> list[NodeResult]:
        """Run `dbt build`. A test runs only if all that it reads is selected, or feeds what is selected.

        Args:
            selected: dbt's selectors of the nodes to build.
            excluded: Its selectors of those to leave out.
            is_large: Whether to build one model at a time, and end the process with the block to free its memory.

        Returns:
            The result of each node.
        """
        selection = ("--indirect-selection", "buildable", "--select", *selected, "--exclude", *excluded)
        results = self._invoke("build", "--no-write-json", *("--threads", "1") * is_large, *selection)
        self._is_reusable = not is_large
        return results

    def _invoke(self, *arguments: str) -> list[NodeResult]:
        worker = self._worker = self._worker or take_worker()
        self._is_reusable = False
        assert worker.stdin is not None
        request = {
            "folder": str(self.folder),
            "log": LOG,
            "arguments": [*arguments, *_LOG_OPTIONS],
            "environment": prepare_environment() | _PATHS,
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
        reply = replying.result()
        self._is_reusable = True
        if reply["error"]:
            raise DbtError(reply["error"])
        return [NodeResult(**node) for node in reply["nodes"]]

    def _await_reply(self, worker: Worker) -> dict[str, Any]:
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
    release_worker(take_worker())
    yield


def run_in_terminal(workspace_folder: Path, arguments: Sequence[str]) -> int:
    """Run dbt on a workspace with the user's arguments, let it print its output, and return its exit status."""
    command = [sys.executable, "-P", "-c", "from dbt.cli.main import cli; cli(prog_name='parcelcast dbt')", *arguments]
    return subprocess.run(command, cwd=workspace_folder, env=prepare_environment() | _PATHS, check=False).returncode
