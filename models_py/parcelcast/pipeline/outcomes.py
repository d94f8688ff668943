"""Say whether a load, an undo or a redo that was interrupted has taken effect, so that nobody repeats it blindly."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from parcelcast import config
from parcelcast.errors import ParcelcastError
from parcelcast.files import replacing
from parcelcast.warehouse.workspace import Workspace, open_workspace

# Every load, undo and redo changes one of these counts.
_COUNT_LOADS = "select count(*), count(undone_at) from meta.loads"
_OPPOSITES = {"load": "undo", "undo": "redo", "redo": "undo"}


@dataclass
class Attempt:
    """What a workspace was like just before a command set out to change it."""

    counts: list[tuple[int, int]] | None = None
    settings: str = ""

    def begin(self, workspace: Workspace) -> None:
        """Note the state of a workspace that is about to be changed."""
        self.settings = config.settings_text(workspace.folder / config.FILE_NAME)
        self.counts = workspace.rows(_COUNT_LOADS)


@contextmanager
def reporting_outcome(folder: Path, command: str) -> Iterator[Attempt]:
    """Add to whatever ends the block early a note on whether the command took effect. Open the workspace inside it.

    Ctrl-C can arrive in the middle of a commit, so only the warehouse itself can tell.
    """
    attempt = Attempt()
    try:
        yield attempt
    except BaseException as error:
        try:
            is_stored = _settle(folder, attempt)
        except (ParcelcastError, OSError):
            error.add_note(f"Before you repeat the {command}, see in `parcelcast status` whether it took effect.")
        else:
            if is_stored:
                error.add_note(
                    f"The {command} took effect, so do not repeat it. `parcelcast {_OPPOSITES[command]}` takes it back."
                )
            elif not isinstance(error, ParcelcastError):
                error.add_note(f"The {command} did not take effect. It changed nothing.")
        raise


def _settle(folder: Path, attempt: Attempt) -> bool:
    """Tell whether the change was committed. If not, put back the settings, which are written just before that."""
    if attempt.counts is None:
        return False
    with open_workspace(folder, read_only=True) as opened:
        if opened.rows(_COUNT_LOADS) != attempt.counts:
            return True
        if config.settings_text(path := folder / config.FILE_NAME) != attempt.settings:
            with replacing(path) as draft:
                draft.write_text(attempt.settings, encoding="utf-8")
    return False
