"""The `parcelcast` command: arguments and messages only."""

try:
    from parcelcast.cli.commands import main
except KeyboardInterrupt:  # The commands handle Ctrl-C themselves, but only once they are imported.
    raise SystemExit(130) from None

__all__ = ["main"]
