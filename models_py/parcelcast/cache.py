"""Finished fits, kept under a hash of everything that shaped them: inputs, settings, code and library versions."""

import hashlib
import inspect
import logging
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import cloudpickle
import joblib
import polars as pl

logger = logging.getLogger(__name__)

UNUSED_DAYS = 30
LIBRARIES = ("numpy", "scipy", "polars", "torch", "lightgbm", "scikit-learn", "statsmodels", "xgboost", "xgboost-cpu")

_STARTED = time.time_ns()


class FitCache:
    """Frames by key: in memory, and as Parquet files if there is a folder. The folder can be deleted at any time."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder
        self._frames: dict[str, pl.DataFrame] = {}

    def get(self, key: str) -> pl.DataFrame | None:
        if key not in self._frames and self.folder is not None:
            path = self.folder / f"{key}.parquet"
            with suppress(OSError, pl.exceptions.PolarsError):  # an absent or damaged file is simply fitted again
                self._frames[key] = pl.read_parquet(path.read_bytes())
                path.touch()
        return self._frames.get(key)

    def put(self, key: str, frame: pl.DataFrame) -> pl.DataFrame:
        self._frames[key] = frame
        if self.folder is not None:
            self.folder.mkdir(exist_ok=True)
            draft = self.folder / f"{key}.draft"
            frame.write_parquet(draft)
            draft.replace(draft.with_suffix(".parquet"))
        return frame

    def tables(self, key: str, compute: Callable[[], dict[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
        """Return a whole job's tables, and compute them only if the cache lacks any."""
        names = self.get(key)
        cached = {name: self.get(f"{key}_{name}") for name in (() if names is None else names["name"])}
        tables = {name: frame for name, frame in cached.items() if frame is not None}
        if cached and len(tables) == len(cached):
            logger.info("Reusing the results from the cache: nothing has changed")
            return tables
        tables = {name: self.put(f"{key}_{name}", frame) for name, frame in compute().items()}
        self.put(key, pl.DataFrame({"name": list(tables)}))
        return tables

    def drop_unused(self) -> None:
        for path in self.folder.glob("*.*") if self.folder else ():
            if path.suffix in (".parquet", ".draft") and time.time() - path.stat().st_mtime > UNUSED_DAYS * 86_400:
                path.unlink()


def cache_key(*parts: object) -> str:
    return hashlib.sha256(repr((_code_digest(), *parts)).encode()).hexdigest()[:32]


def frames_digest(frames: Iterable[pl.DataFrame]) -> str:
    """Ignores the order of rows, and the last bits of floats, which DuckDB's parallel sums leave to chance."""
    rounded = (frame.cast({pl.Float64: pl.Float32}) for frame in frames)
    return cache_key([(frame.columns, frame.height, frame.hash_rows(seed=0).sum()) for frame in rounded])


def model_digest(model: object) -> str:
    """Covers a model's settings, and the source of any class or function in it that is the user's own."""
    try:
        settings = joblib.hash(model)
    except pickle.PicklingError:  # it holds a lambda or a local class
        settings = hashlib.sha256(cloudpickle.dumps(model)).hexdigest()
    return cache_key(settings, sorted(set(_users_sources(model, seen=set()))))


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
    package = Path(__file__).parent
    digest = hashlib.sha256()
    for folder in ("evaluation", "learners", "peak", "study", "next_day", "monthly"):
        for path in sorted((package / folder).glob("*.py")):
            digest.update(path.read_bytes())
    for library in LIBRARIES:
        with suppress(PackageNotFoundError):
            digest.update(version(library).encode())
    return digest.hexdigest()
