"""The `parcelcast` command: arguments and messages only."""

from parcelcast.cli.commands import main

__all__ = ["main"]
