"""How every command shows its progress and its errors."""

import atexit
import gc
import logging
import re
import sys
import threading
import time
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import click

from parcelcast.cli import interrupts
from parcelcast.errors import ParcelcastError, UsageError

QUIET_SECONDS = 8
OBJECTS_BETWEEN_COLLECTIONS = 100_000

# LightGBM and XGBoost each fail in their own way without it, but both name its file.
_OPENMP = re.compile(r"libg?omp[.-]|vcomp\d+|lib_lightgbm\.dll")
_NO_OPENMP = (
    "The tree models need the OpenMP library, which could not be loaded. Install it, and run the command again: "
    "`sudo apt-get install libgomp1` on Debian or Ubuntu, `sudo dnf install libgomp` on Fedora, "
    "`brew install libomp` on macOS, or the Visual C++ Redistributable on Windows."
)


class _Progress(logging.Handler):
    """Prints steps and warnings to standard error with the time elapsed, and a heartbeat during a long step."""

    def __init__(self, has_heartbeat: bool) -> None:
        super().__init__()
        self._started = time.time()
        self._printed_at: float | None = None
        self._is_closed = threading.Event()
        if has_heartbeat:
            threading.Thread(target=self._print_heartbeats, daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        label = click.style("Warning: ", fg="yellow") if record.levelno >= logging.WARNING else ""
        self._print(f"{label}{record.getMessage()}")

    def close(self) -> None:
        self._is_closed.set()
        super().close()

    def _print(self, text: str) -> None:
        self._printed_at = time.time()
        minutes, seconds = divmod(int(self._printed_at - self._started), 60)
        click.echo(f"{minutes:2}:{seconds:02}  {text}", err=True)

    def _print_heartbeats(self) -> None:
        while not self._is_closed.wait(QUIET_SECONDS / 8):
            if self._printed_at is not None and time.time() > self._printed_at + QUIET_SECONDS:
                self._print("Still at work")


class Command(click.Command):
    """Shows progress, and turns the pipeline's errors into a message and an exit status."""

    has_heartbeat = True

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Parse the arguments, and keep any password out of the complaint about a wrong one."""
        try:
            return super().parse_args(ctx, args)
        except click.UsageError as error:
            from parcelcast.ingest.databases.urls import without_passwords

            if (masked := without_passwords(error.format_message())) != error.format_message():
                raise click.UsageError(masked, ctx) from None
            raise

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command with a progress log, and translate its errors for click."""
        logger, progress = logging.getLogger("parcelcast"), _Progress(self.has_heartbeat)
        logger.setLevel(logging.INFO)
        logger.addHandler(progress)
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")  # A legacy console cannot print every site's name.
        try:
            with _recording_failures(ctx):
                return super().invoke(ctx)
        except (Exception, KeyboardInterrupt) as error:
            if message := interrupts.describe_interruption(error):
                click.echo(f"\n{message}", err=True)
                raise SystemExit(interrupts.EXIT_STATUS) from None
            if translated := _translate(error, ctx):
                raise translated from None
            raise
        finally:
            logger.removeHandler(progress)
            progress.close()


class Group(click.Group):
    """A group whose commands all show progress and translate errors."""

    command_class = Command
    group_class = type

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """Run as a program that seldom collects garbage, since the libraries make millions of lasting objects."""
        gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        with interrupts.handling_ctrl_c():
            return super().__call__(*arguments, **options)


def _recording_failures(ctx: click.Context) -> AbstractContextManager[None]:
    """Have the failure of `run`, `report` or a load from a database recorded. A refused file changes nothing."""
    if ctx.command.name not in ("run", "report", "load") or ctx.params.get("dry_run"):
        return nullcontext()
    from parcelcast.ingest.databases.urls import is_url
    from parcelcast.pipeline.recording import recording_failures

    files = ctx.params.get("files", ())
    if ctx.command.name == "load" and files and not any(map(is_url, files)):
        return nullcontext()
    arguments = {name: value for name, value in ctx.params.items() if name in ("jobs", "model", "as_of") and value}
    return recording_failures(ctx.params["workspace"], ctx.command.name, arguments)


def _translate(error: BaseException, ctx: click.Context) -> click.ClickException | None:
    """Return the message for an error that the user can act on, or None if it is a bug."""
    notes = "".join(f"\n{note}" for note in getattr(error, "__notes__", ()))
    if isinstance(error, UsageError):
        return click.UsageError(str(error), ctx)
    if isinstance(error, ParcelcastError):
        return click.ClickException(f"{error}{notes}")
    if isinstance(error, OSError | ImportError | ValueError) and _OPENMP.search(str(error)):
        return click.ClickException(_NO_OPENMP)
    if isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
        return click.ClickException(f"{error}. Check the path, its permissions and the free disk space.{notes}")
    return None
