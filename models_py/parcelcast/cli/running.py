"""How every command shows its progress and its errors."""

import atexit
import gc
import logging
import re
import sys
import threading
import time
from typing import Any

import click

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

    def invoke(self, ctx: click.Context) -> Any:
        """Run the command with a progress log, and translate its errors for click."""
        logger, progress = logging.getLogger("parcelcast"), _Progress(self.has_heartbeat)
        logger.setLevel(logging.INFO)
        logger.addHandler(progress)
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")  # A legacy console cannot print every site's name.
        try:
            return super().invoke(ctx)
        except UsageError as error:
            raise click.UsageError(str(error), ctx) from None
        except ParcelcastError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise
        except (OSError, ImportError, ValueError) as error:
            if _OPENMP.search(str(error)):
                raise click.ClickException(_NO_OPENMP) from None
            if isinstance(error, OSError):
                cure = "Check the path, its permissions and the free disk space."
                raise click.ClickException(f"{error}. {cure}") from None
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
        return super().__call__(*arguments, **options)
