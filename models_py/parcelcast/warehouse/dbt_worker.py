"""The process that runs dbt. It reads a request from each line of its input, and writes each reply as a line.

dbt takes seconds to import and never closes its database, so it has a process of its own, which serves one
command after another.
"""

import gc
import json
import logging
import os
import queue
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

LOG_BYTES = 10_000_000

Listener = Callable[[Any], None]


def main() -> None:
    """Answer requests until the parent closes the pipe."""
    gc.set_threshold(1_000_000)  # Collecting garbage would take a tenth of dbt's time.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C stops.
    replies, writing = os.fdopen(os.dup(1), "w"), threading.Lock()
    os.dup2(2, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    import dbt.adapters.duckdb  # These load while the parent prepares its first request.
    import dbt.cli.main  # noqa: F401

    gc.freeze()

    def reply(message: object) -> None:
        with writing:
            print(json.dumps(message), file=replies, flush=True)

    def report_progress(event: Any) -> None:
        if event.info.name == "NodeFinished":
            reply("finished a node")

    manifest = None
    while True:
        request = json.loads(requests.get())
        outcome = _invoke(report_progress, manifest if request.pop("is_parsed") else None, **request)
        manifest = outcome.result if request["arguments"][0] == "parse" else None
        reply(_summarize(outcome))


def _listen(requests: "queue.SimpleQueue[bytes]") -> None:
    """Queue the requests, and exit when the pipe closes, so that a killed parcelcast leaves the warehouse unlocked."""
    for line in sys.stdin.buffer:
        requests.put(line)
    os._exit(1)


def _invoke(
    on_event: Listener, manifest: Any, folder: str, log: str, arguments: list[str], environment: dict[str, str]
) -> Any:
    """Run one dbt command. Without a manifest, dbt reads its last parse from disk and checks it against the files."""
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    with _logging_to(Path(log)) as write_to_log:
        outcome = dbtRunner(manifest, callbacks=[on_event, write_to_log]).invoke(arguments)
    if (database := DuckDBConnectionManager._ENV) is not None:
        database.close()
    DuckDBConnectionManager.close_all_connections()  # type: ignore[no-untyped-call]
    os.chdir(Path(folder).anchor)  # Windows cannot move or delete a folder in which a process stands.
    return outcome


@contextmanager
def _logging_to(path: Path) -> Iterator[Listener]:
    """Yield a listener that appends dbt's messages to a file, without the debug messages and the secrets.

    dbt's own file logger formats every debug message before it drops it, which takes a seventh of a build's time.
    """
    from dbt_common.events.functions import env_scrubber

    with suppress(OSError):  # dbt itself reports a folder that cannot be written.
        path.parent.mkdir(exist_ok=True)
    handler = RotatingFileHandler(path, maxBytes=LOG_BYTES, backupCount=1, encoding="utf-8", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s [%(level)-5s] %(message)s"))

    def write(event: Any) -> None:
        if event.info.level != "debug":
            handler.handle(logging.makeLogRecord({"level": event.info.level, "msg": env_scrubber(event.info.msg)}))

    try:
        yield write
    finally:
        with suppress(OSError):
            handler.close()


def _summarize(outcome: Any) -> dict[str, Any]:
    nodes = [
        {
            "node": result.node.unique_id,
            "status": str(result.status),
            "message": result.message or "",
            "compiled": getattr(result.node, "compiled_code", None) or "",
            "failures": result.failures,
        }
        for result in getattr(outcome.result, "results", ())
    ]
    cure = ". Check the workspace's permissions and the free disk space." * isinstance(outcome.exception, OSError)
    return {"error": outcome.exception and f"{outcome.exception}{cure}", "nodes": nodes}


if __name__ == "__main__":
    main()
