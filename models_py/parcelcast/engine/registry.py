"""Look up a job's forecasters by name. Each is imported when it is first used, since torch takes seconds."""

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from math import inf
from pkgutil import resolve_name
from typing import cast

from parcelcast.engine.fold import Forecaster
from parcelcast.errors import UsageError, suggestion

logger = logging.getLogger(__name__)

# A forecaster with this limit on its sites is backtested only when it is named.
ON_REQUEST = 0

REGISTERED: dict[str, Forecaster] = {}
"""The user's forecasters, which serve every job until the interpreter exits."""
_added: ContextVar[Mapping[str, Forecaster]] = ContextVar("added")


def list_own_forecasters() -> dict[str, Forecaster]:
    """Return the user's forecasters by name: those that are registered, and those of the present command."""
    return {**REGISTERED, **_added.get({})}


@contextmanager
def adding_forecasters(forecasters: Mapping[str, Forecaster]) -> Iterator[None]:
    """Within the block, give every job these forecasters too."""
    token = _added.set({**_added.get({}), **forecasters})
    try:
        yield
    finally:
        _added.reset(token)


@dataclass
class Registry:
    """The forecasters of one job, to which the user's own are added."""

    entries: dict[str, str | Forecaster]
    """Each name has its forecaster, or the place within parcelcast to import it from."""
    fallbacks: Sequence[str]
    """These stand in, in turn, where another forecaster cannot serve a day. The last one serves every day."""
    max_sites: Mapping[str, int] = field(default_factory=dict)
    """A slow forecaster is backtested by default only on networks with up to this many sites."""
    optional: Collection[str] = ()
    """These need an extra or a download, so they run only when named: never by default, nor as part of `all`."""

    @property
    def names(self) -> list[str]:
        """Name every forecaster that the job can use."""
        return list({**self.entries, **list_own_forecasters()})

    def get(self, name: str) -> Forecaster:
        entry = self.entries[name] if name in self.entries else list_own_forecasters()[name]
        return cast(Forecaster, resolve_name(f"parcelcast.{entry}")) if isinstance(entry, str) else entry

    def get_all(self, names: Sequence[str]) -> dict[str, Forecaster]:
        return {name: self.get(name) for name in names}

    def list_all(self) -> list[str]:
        """Name the forecasters that `all` stands for."""
        return [name for name in self.names if name not in self.optional]

    def list_defaults(self, sites: int) -> list[str]:
        """Name the forecasters that are backtested by default on a network with this many sites."""
        if left_out := [name for name, limit in self.max_sites.items() if ON_REQUEST < limit < sites]:
            logger.info("With %d sites, %s are backtested only if named in --models", sites, ", ".join(left_out))
        return [name for name in self.list_all() if max(sites, 1) <= self.max_sites.get(name, inf)]

    def check(self, name: str) -> None:
        """Refuse a name that no forecaster has."""
        if not isinstance(name, str):
            raise UsageError(f"Give a model's name, and not {name!r}. `register_forecaster` gives a function a name.")
        if name not in self.names:
            raise UsageError(
                f"No model is named {name!r}.{suggestion(name, self.names)} The models are {', '.join(self.names)}."
            )

    def parse_names(self, names: Sequence[str] | str | None) -> list[str] | None:
        """Check a list of names, or one text of names and commas. None stands for the defaults, and stays None."""
        if names is None:
            return None
        listed = names.split(",") if isinstance(names, str) else names if isinstance(names, Iterable) else [names]
        given = [name.strip() if isinstance(name, str) else name for name in listed]
        given = [each for name in given for each in (self.list_all() if name == "all" else [name])]
        for name in given or [""]:
            self.check(name)
        return list(dict.fromkeys(given))
