"""How every command shows its progress and its errors."""

import logging
import sys
import time
from typing import Any

import click

from parcelcast.errors import ParcelcastError, UsageError


class _Progress(logging.Handler):
    """Prints the pipeline's steps and warnings to standard error, with the time elapsed."""

    def __init__(self) -> None:
        super().__init__()
        self.started = time.time()

    def emit(self, record: logging.LogRecord) -> None:
        minutes, seconds = divmod(int(record.created - self.started), 60)
        label = click.style("Warning: ", fg="yellow") if record.levelno >= logging.WARNING else ""
        click.echo(f"{minutes:2}:{seconds:02}  {label}{record.getMessage()}", err=True)


class Command(click.Command):
    """Shows progress, and turns the pipeline's errors into a message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        logger, progress = logging.getLogger("parcelcast"), _Progress()
        logger.setLevel(logging.INFO)
        logger.addHandler(progress)
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")  # a legacy console cannot print every site's name
        try:
            return super().invoke(ctx)
        except UsageError as error:
            raise click.UsageError(str(error), ctx) from None
        except ParcelcastError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise click.ClickException(f"{error}. Check the path, its permissions and the free disk space.") from None
        finally:
            logger.removeHandler(progress)


class Group(click.Group):
    command_class = Command
    group_class = type
