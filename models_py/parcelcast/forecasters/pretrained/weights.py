"""Find Chronos-2's weights in the user's folder or on the model hub, and tell one set of weights from another."""

import hashlib
import logging
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from parcelcast.config import FILE_NAME, Chronos2Settings
from parcelcast.defaults import CHRONOS2_FILES, CHRONOS2_NAME
from parcelcast.errors import ParcelcastError
from parcelcast.learners.chronos import MISSING_EXTRA

logger = logging.getLogger(__name__)

SECTION = f"[chronos2] in {FILE_NAME}"


@dataclass(frozen=True)
class Weights:
    """One set of weights. A model holds it as a setting, so it is part of each fit's key."""

    name: str
    folder: str | None
    digest: str
    """This is a hash of the files, and of the version of the library that runs them."""

    def find_folder(self) -> Path:
        """Return the folder of these weights on the present machine, which may be a Dask worker."""
        folder = _find_folder(self.name, self.folder)
        if _digest_folder(folder) != self.digest:
            raise ParcelcastError(
                f"The weights in {folder} are not those that the command began with. Run it again. On a Dask cluster, "
                "give every worker the same weights and the same version of chronos-forecasting."
            )
        return folder


def identify_weights(settings: Chronos2Settings) -> Weights:
    """Identify the weights that the settings ask for. They are downloaded if they are named and not yet cached."""
    return Weights(settings.name, settings.folder, _digest_folder(_find_folder(settings.name, settings.folder)))


def describe_damage(folder: Path, problem: object) -> str:
    """Word the error for a folder that does not hold Chronos-2."""
    return (
        f"Chronos-2 cannot be loaded from {folder}: {str(problem).rstrip('.')}. Correct {SECTION}, or download the "
        f"weights again: `hf download {CHRONOS2_NAME} --force-download`, with `--local-dir FOLDER` for a folder."
    )


def _find_folder(name: str, folder: str | None) -> Path:
    _read_library_version()  # A missing extra is reported before anything is downloaded.
    path = _download(name) if folder is None else Path(folder)
    if not path.is_dir():
        raise ParcelcastError(describe_damage(path, "there is no such folder"))
    if missing := _list_missing_files(path):
        raise ParcelcastError(describe_damage(path, f"it has no {' and no '.join(missing)}"))
    return path


def _download(name: str) -> Path:
    """Return the hub client's cached copy of a model. The hub is asked only if there is no whole copy."""
    try:
        from huggingface_hub import snapshot_download
    except ImportError:
        raise ParcelcastError(MISSING_EXTRA) from None

    with suppress(OSError, ValueError):
        cached = Path(snapshot_download(name, allow_patterns=list(CHRONOS2_FILES), local_files_only=True))
        if not _list_missing_files(cached):
            return cached
    logger.info("Downloading %s from the model hub", name)
    try:
        return Path(snapshot_download(name, allow_patterns=list(CHRONOS2_FILES)))
    except Exception as error:  # The client passes on the errors of whichever HTTP library it uses.
        reason = " ".join(str(error).split())
        raise ParcelcastError(
            f"{name} could not be downloaded from the model hub. Check the name and the connection. Or run "
            f'`hf download {CHRONOS2_NAME} --local-dir FOLDER` elsewhere, copy that folder, and put folder = "FOLDER" '
            f"under {SECTION}. ({reason})"
        ) from None


def _list_missing_files(folder: Path) -> list[str]:
    return [name for name in CHRONOS2_FILES if not (folder / name).is_file()]


def _read_library_version() -> str:
    try:
        return version("chronos-forecasting")
    except PackageNotFoundError:
        raise ParcelcastError(MISSING_EXTRA) from None


def _digest_folder(folder: Path) -> str:
    paths = [folder / name for name in CHRONOS2_FILES]
    digests = [_digest_file(path, path.stat().st_size, path.stat().st_mtime_ns) for path in paths]
    return hashlib.sha256(repr((digests, _read_library_version())).encode()).hexdigest()


@cache
def _digest_file(path: Path, size: int, modified_at: int) -> str:
    """Hash a file once for each size and time that it is seen with."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
