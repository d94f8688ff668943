"""Make a command's failure a row in `runs`, at whichever step it happens."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from parcelcast import config, defaults
from parcelcast.errors import BusyError, ParcelcastError, UsageError
from parcelcast.pipeline.common import as_path
from parcelcast.warehouse import failures
from parcelcast.warehouse.workspace import has_workspace, open_workspace

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_is_recording: ContextVar[bool] = ContextVar("is_recording", default=False)


def recorded(command: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Have a function that takes `workspace` by keyword record its failures, unless it is given `publish=False`."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @wraps(function)
        def call(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            given: dict[str, Any] = dict(keywords)
            if not given.pop("publish", True):
                return function(*positional, **keywords)
            with recording_failures(as_path(given.pop("workspace", defaults.WORKSPACE)), command, given):
                return function(*positional, **keywords)

        return call

    return decorate


@contextmanager
def recording_failures(folder: Path, command: str, arguments: Mapping[str, object]) -> Iterator[None]:
    """Record the block's failure or, if it succeeds, note that it makes up for the command's earlier failures.

    A wrong argument is no failure, since the command never started. Of nested blocks, the outermost does the recording.

    Args:
        folder: The workspace's folder. The block must have closed the workspace by its end.
        command: The command, such as `export`.
        arguments: Its arguments, which must hold no password.
    """
    if _is_recording.get():
        yield
        return
    started_at, token = datetime.now(UTC), _is_recording.set(True)
    try:
        yield
    except (Exception, KeyboardInterrupt) as error:
        if not isinstance(error, UsageError) and not failures.is_recorded(error):
            with suppress(ParcelcastError, OSError):  # The error itself matters more.
                _record(folder, failures.describe_failure(command, arguments, started_at, error), error)
        raise
    finally:
        _is_recording.reset(token)
    with suppress(ParcelcastError, OSError):
        _resolve(folder, command)


def _record(folder: Path, failure: failures.Failure, error: BaseException) -> None:
    """Store and publish a failure, or leave it in a file for the next command that gets the workspace."""
    if isinstance(error, BusyError) or (not has_workspace(folder) and (folder / config.FILE_NAME).exists()):
        failures.save_failure(folder, failure)
        return
    # A warehouse that is damaged, or has a newer format, is refused here and stays untouched.
    with suppress(BusyError), open_workspace(folder, read_only=True, needs_settings=False):
        pass
    failures.save_failure(folder, failure)
    with open_workspace(folder, needs_settings=False):
        pass  # Opening stores and publishes it.


def _resolve(folder: Path, command: str) -> None:
    with open_workspace(folder, read_only=True, needs_settings=False) as opened:
        with opened.warehouse.connection(read_only=True) as db:
            failed = {failure.command for failure in failures.list_open_failures(db, folder)}
        if command in failed or (failed and command == "run"):
            with opened.transaction() as db:
                failures.resolve_failures(db, command)
