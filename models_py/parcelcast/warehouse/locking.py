"""The lock that lets one command at a time use a workspace."""

import errno
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock

from parcelcast.errors import BusyError

LOCK_NAME = ".lock"
WAIT_SECONDS = 3.0  # This outlasts a monitor's `status`, which must not make the nightly job fail.

_CANNOT_WRITE = (errno.EACCES, errno.EPERM, errno.EROFS)


@contextmanager
def locked(folder: Path, read_only: bool = False) -> Iterator[None]:
    """Hold a workspace's lock. A command that is `read_only` needs no right to write in the folder."""
    with ExitStack() as held:
        try:
            try:
                held.enter_context(filelock.FileLock(folder / LOCK_NAME, timeout=WAIT_SECONDS))
            except OSError as error:
                if not read_only or error.errno not in _CANNOT_WRITE:
                    raise
                held.enter_context(_lock_without_writing(folder / LOCK_NAME))
        except (filelock.Timeout, BlockingIOError):
            raise BusyError(f"Another parcelcast command is using {folder}. Try again when it ends.") from None
        yield


@contextmanager
def _lock_without_writing(path: Path) -> Iterator[None]:
    """Share the lock, if there is a file to lock. On POSIX systems, that takes only the right to read the file."""
    if sys.platform == "win32" or not path.exists():
        yield
        return
    import fcntl

    with path.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        yield
