"""Have Ctrl-C end the program with a message, whatever a library makes of it."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from parcelcast.errors import is_interruption

EXIT_STATUS = 130
RETRY_SECONDS = 0.1

_NOTHING_IS_HALF_STORED = "Nothing is half stored, and `parcelcast status` says where things stand."

_was_pressed = threading.Event()


@contextmanager
def handling_ctrl_c() -> Iterator[None]:
    """Handle Ctrl-C for the rest of the program, whose work is the block.

    The first one stops the command in good order. A second one, or one that comes while Python shuts down, ends the
    process at once and in silence, which a workspace survives like any other kill.
    """
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        yield
        return
    signal.signal(signal.SIGINT, _interrupt)
    sys.unraisablehook = _interrupt_again
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)


def describe_interruption(error: BaseException) -> str | None:
    """Return what to tell the user if Ctrl-C caused an error, or else None.

    A command that knows whether it took effect says so in a note on the error.
    """
    if not (_was_pressed.is_set() or is_interruption(error)):
        return None
    return " ".join(["Interrupted.", *getattr(error, "__notes__", [_NOTHING_IS_HALF_STORED])])


def _interrupt(_number: int, _frame: FrameType | None) -> None:
    _was_pressed.set()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    raise KeyboardInterrupt


def _interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """Repeat a Ctrl-C that landed in a destructor, where Python would print it and carry on."""
    if not _was_pressed.is_set():
        sys.__unraisablehook__(unraisable)
    elif isinstance(unraisable.exc_value, KeyboardInterrupt):
        signal.signal(signal.SIGINT, _interrupt)
        threading.Timer(RETRY_SECONDS, signal.raise_signal, [signal.SIGINT]).start()
