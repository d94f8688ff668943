"""Finished fits, kept under a hash of everything that shaped them: inputs, settings, code and library versions."""

import hashlib
import inspect
import pickle
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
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

_STARTED = time.time_ns()


class FitStore:
    """Each fit's tables: in memory, and as a zip of Parquet files if there is a folder.

    Nothing is pickled, so opening a workspace runs no code from it. The folder can be deleted at any time.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._fits: dict[str, dict[str, pl.DataFrame]] = {}

    @property
    def is_in_use(self) -> bool:
        """Whether any fit has been stored."""
        return bool(self._fits) or (self.folder is not None and any(self.folder.glob("*.zip")))

    def get(self, key: str) -> dict[str, pl.DataFrame] | None:
        if key not in self._fits and self.folder is not None:
            path = self.folder / f"{key}.zip"
            # An absent or damaged file is simply fitted again.
            with suppress(OSError, BadZipFile, pl.exceptions.PolarsError), ZipFile(path) as archive:
                self._fits[key] = {Path(name).stem: pl.read_parquet(archive.read(name)) for name in archive.namelist()}
                path.touch()
        return self._fits.get(key)

    def put(self, key: str, tables: dict[str, pl.DataFrame]) -> None:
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
        self._fits.pop(key, None)
        if self.folder is not None:
            (self.folder / f"{key}.zip").unlink(missing_ok=True)

    def drop_unused(self) -> None:
        oldest = time.time() - timedelta(UNUSED_DAYS).total_seconds()
        for path in self.folder.glob("*.*") if self.folder else ():
            if path.suffix in (".zip", ".parquet", ".draft") and path.stat().st_mtime < oldest:
                path.unlink()


def key_of(*parts: object) -> str:
    return hashlib.sha256(repr((_code_digest(), *parts)).encode()).hexdigest()[:32]


def frame_digest(frame: pl.DataFrame) -> str:
    """Ignores the order of rows, and the last bits of floats, which DuckDB's parallel sums leave to chance."""
    return key_of(frame.columns, frame.height, frame.cast({pl.Float64: pl.Float32}).hash_rows(seed=0).sum())


def model_digest(model: object) -> str:
    """Covers a model's settings, and the source of any class or function in it that is the user's own."""
    try:
        settings = joblib.hash(model)
    except pickle.PicklingError:  # it holds a lambda or a local class
        settings = hashlib.sha256(cloudpickle.dumps(model)).hexdigest()
    return key_of(settings, sorted(set(_users_sources(model, seen=set()))))


def _users_sources(value: object, seen: set[int]) -> Iterator[str]:
    if id(value) in seen or inspect.ismodule(value):
        return
    seen.add(id(value))
    code = value if inspect.isfunction(value) or inspect.isclass(value) else type(value)
    if code.__module__.partition(".")[0] not in ("builtins", "parcelcast", "sklearn", *LIBRARIES):
        try:
            yield inspect.getsource(code)
        except (OSError, TypeError):  # typed at a prompt, so nothing shows that it is the same next time
            yield f"{_STARTED} {id(code)}"
    members = value if isinstance(value, list | tuple) else getattr(value, "__dict__", {}).values()
    for member in () if code is value else members:
        yield from _users_sources(member, seen)


@cache
def _code_digest() -> str:
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for folder in ("learners", "engine", "forecasters", "papers"):
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            digest.update(version(library).encode())
    return digest.hexdigest()
