"""What the functions that take a frame, or read a copy of a workspace, have in common."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from inspect import signature
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from parcelcast.errors import ParcelcastError, UsageError, suggestion
from parcelcast.ingest.summary import LoadSummary
from parcelcast.pipeline.volumes import Loadable, load
from parcelcast.warehouse.workspace import disposable_workspaces

_NOT_ABOUT_READING = ("files", "workspace", "kind", "dry_run", "replace")
_RENAMED_FLAGS = {"--sum": "sum_rows"} | {
    f"--{name}": f"{name}_column" for name in ("date", "site", "volume", "contract")
}


@contextmanager
def temporary_workspace(volumes: Loadable, **options: Any) -> Iterator[tuple[Path, LoadSummary]]:
    """Load volumes into a workspace that lasts for the block, and yield its folder and the summary of the load."""
    allowed = [name for name in signature(load).parameters if name not in _NOT_ABOUT_READING]
    for name in options:
        if name not in allowed:
            raise UsageError(
                f"`{name}` is no argument of this function, nor a keyword of `load` that says how to read a frame."
                + suggestion(name, [*allowed, "days", "model", "models", "drivers", "quantiles", "sites"])
            )
    with TemporaryDirectory(prefix="parcelcast-") as folder, disposable_workspaces():
        try:
            summary = load(volumes, workspace=folder, kind="volumes", **options)
        except ParcelcastError as error:
            error.args = (f"{error}{_translate_flags(str(error), allowed)}",)
            raise
        yield Path(folder), summary


def _translate_flags(message: str, allowed: Collection[str]) -> str:
    """Return a line that gives the keyword for each flag of the command line in a message, if it has any."""
    parameters, translations = signature(load).parameters, []
    for flag in dict.fromkeys(re.findall(r"--[a-z][a-z-]*", message)):
        name = _RENAMED_FLAGS.get(flag, flag[2:].removeprefix("no-").replace("-", "_"))
        if name in allowed:
            is_switch = parameters[name].annotation in (bool, bool | None)
            translations.append(f"{flag} is `{name}={not flag.startswith('--no-') if is_switch else '...'}`")
    return f"\nIn Python, {', and '.join(translations)}." if translations else ""


def check_count(name: str, value: object, most: int | None = None) -> None:
    """Refuse an argument that is not a whole number from 1 to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= int(value) <= (most or int(value)):
        allowed = "of at least 1" if most is None else f"from 1 to {most:,}"
        raise UsageError(f"`{name}` must be a whole number {allowed}, and not {value!r}.")
