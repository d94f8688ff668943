"""A job's forecasters by name. Each is imported when it is first used, since torch takes seconds."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from pkgutil import resolve_name
from typing import cast

from parcelcast.engine.fold import Forecaster
from parcelcast.errors import UsageError, suggestion

logger = logging.getLogger(__name__)

ON_REQUEST = 0


@dataclass
class Registry:
    entries: dict[str, str | Forecaster]
    """Each forecaster, or where to import it from within parcelcast."""
    fallbacks: Sequence[str]
    """Those that stand in, in turn, where another cannot serve. The last serves every day."""
    most_sites: Mapping[str, int] = field(default_factory=dict)
    """For the slow ones, the largest network on which they are backtested without being asked for."""

    def get(self, name: str) -> Forecaster:
        entry = self.entries[name]
        return cast(Forecaster, resolve_name(f"parcelcast.{entry}")) if isinstance(entry, str) else entry

    def get_all(self, names: Sequence[str]) -> dict[str, Forecaster]:
        return {name: self.get(name) for name in names}

    def usual(self, sites: int) -> list[str]:
        """The names of those that are backtested by default."""
        if left_out := [name for name, most in self.most_sites.items() if ON_REQUEST < most < sites]:
            logger.info("With %d sites, %s are backtested only if named in --models", sites, ", ".join(left_out))
        return [name for name in self.entries if max(sites, 1) <= self.most_sites.get(name, inf)]

    def check(self, name: str) -> None:
        if name not in self.entries:
            raise UsageError(
                f"No model is named {name!r}.{suggestion(name, self.entries)} The models are {', '.join(self.entries)}."
            )

    def names(self, names: Sequence[str] | str | None) -> list[str] | None:
        """Check a list of names, or one text of names and commas. None, for the usual ones, stays None."""
        if names is None:
            return None
        given = [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]
        given = [each for name in given for each in (self.entries if name == "all" else [name])]
        for name in given or [""]:
            self.check(name)
        return list(dict.fromkeys(given))
