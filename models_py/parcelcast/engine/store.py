"""Keep finished fits under a hash of everything that shaped them: inputs, settings, code and library versions."""

import hashlib
import inspect
import pickle
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import cloudpickle
import joblib
import polars as pl

UNUSED_DAYS = 30
LIBRARIES = ("numpy", "scipy", "polars", "torch", "lightgbm", "scikit-learn", "statsmodels", "xgboost", "xgboost-cpu")

_KEY = re.compile(r"(\d{4}-\d\d-\d\d)_\w+")
_STARTED = time.time_ns()


class FitStore:
    """Holds each fit's tables in memory, and also as a zip of Parquet files if it is given a folder.

    Nothing is pickled, so opening a workspace runs no code from it. The folder can be deleted at any time.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._fits: dict[str, dict[str, pl.DataFrame]] = {}

    @property
    def is_in_use(self) -> bool:
        """Tell whether any fit has been stored."""
        return bool(self._fits) or (self.folder is not None and any(self.folder.glob("*.zip")))

    def list_cutoffs(self) -> list[date]:
        """List the cutoffs from which some fit is stored, the latest first."""
        keys = [*self._fits, *(path.stem for path in self.folder.glob("*.zip"))] if self.folder else self._fits
        return sorted({date.fromisoformat(match[1]) for key in keys if (match := _KEY.fullmatch(key))}, reverse=True)

    def get(self, key: str) -> dict[str, pl.DataFrame] | None:
        """Return a fit's tables, or None if it is not stored."""
        if key not in self._fits and self.folder is not None:
            path = self.folder / f"{key}.zip"
            # An absent or damaged file is simply fitted again.
            with suppress(OSError, BadZipFile, pl.exceptions.PolarsError), ZipFile(path) as archive:
                self._fits[key] = {Path(name).stem: pl.read_parquet(archive.read(name)) for name in archive.namelist()}
                path.touch()
        return self._fits.get(key)

    def put(self, key: str, tables: dict[str, pl.DataFrame]) -> None:
        """Store a fit. Its file is written under another name first, so an interruption leaves no half of one."""
        self._fits[key] = tables
        if self.folder is not None:
            self.folder.mkdir(exist_ok=True)
            draft = self.folder / f"{key}.draft"
            with ZipFile(draft, "w") as archive:
                for name, table in tables.items():
                    table.write_parquet(content := BytesIO())
                    archive.writestr(f"{name}.parquet", content.getvalue())
            draft.replace(draft.with_suffix(".zip"))

    def discard(self, key: str) -> None:
        """Forget a fit, so that it is made again."""
        self._fits.pop(key, None)
        if self.folder is not None:
            (self.folder / f"{key}.zip").unlink(missing_ok=True)

    def drop_unused(self) -> None:
        """Delete the files that no command has read for `UNUSED_DAYS`."""
        oldest = time.time() - timedelta(UNUSED_DAYS).total_seconds()
        for path in self.folder.glob("*.*") if self.folder else ():
            if path.suffix in (".zip", ".parquet", ".draft") and path.stat().st_mtime < oldest:
                path.unlink()


def name_fit(cutoff_date: date, *digests: str) -> str:
    """Make a fit's key. It starts with the cutoff, so that a recent fit can be found without knowing its inputs."""
    return f"{cutoff_date}_{digest_parts(*digests)}"


def digest_parts(*parts: object) -> str:
    """Hash some values together with the forecasting code and the versions of its libraries."""
    return hashlib.sha256(repr((_digest_code(), *parts)).encode()).hexdigest()[:32]


def digest_frame(frame: pl.DataFrame) -> str:
    """Hash a frame, ignoring the order of rows and the last bits of floats, which DuckDB's parallel sums can vary."""
    return digest_parts(frame.columns, frame.height, frame.cast({pl.Float64: pl.Float32}).hash_rows(seed=0).sum())


def digest_model(model: object) -> str:
    """Hash a model's settings, and the source of any class or function in it that the user wrote."""
    try:
        settings = joblib.hash(model)
    except pickle.PicklingError:  # The model holds a lambda or a local class.
        settings = hashlib.sha256(cloudpickle.dumps(model)).hexdigest()
    return digest_parts(settings, sorted(set(_find_user_sources(model, seen=set()))))


def _find_user_sources(value: object, seen: set[int]) -> Iterator[str]:
    if id(value) in seen or inspect.ismodule(value):
        return
    seen.add(id(value))
    code = value if inspect.isfunction(value) or inspect.isclass(value) else type(value)
    if code.__module__.partition(".")[0] not in ("builtins", "parcelcast", "sklearn", *LIBRARIES):
        try:
            yield inspect.getsource(code)
        except (OSError, TypeError):  # It was typed at a prompt, so nothing shows that it is the same next time.
            yield f"{_STARTED} {id(code)}"
    members = value if isinstance(value, list | tuple) else getattr(value, "__dict__", {}).values()
    for member in () if code is value else members:
        yield from _find_user_sources(member, seen)


@cache
def _digest_code() -> str:
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for folder in ("learners", "engine", "forecasters", "papers"):
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            digest.update(version(library).encode())
    return digest.hexdigest()
