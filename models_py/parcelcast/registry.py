"""A job's forecasters by name. Each is imported when it is first used, since torch takes seconds."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Generic, TypeVar, cast

from parcelcast.errors import UsageError, suggestion

T = TypeVar("T")


@dataclass
class Registry(Generic[T]):
    entries: dict[str, str | T]
    """Each forecaster, or where to import it from."""
    slow: Collection[str] = ()
    """Those that are backtested only when asked for."""

    def get(self, name: str) -> T:
        entry = self.entries[name]
        return cast(T, resolve_name(entry)) if isinstance(entry, str) else entry

    def get_all(self, names: Sequence[str]) -> dict[str, T]:
        return {name: self.get(name) for name in names}

    def check(self, name: str) -> None:
        if name not in self.entries:
            raise UsageError(
                f"No model is named {name!r}.{suggestion(name, self.entries)} The models are {', '.join(self.entries)}."
            )

    def names(self, names: Sequence[str] | str | None) -> list[str]:
        """Check a list of names, or one text of names and commas. None means all but the slow ones."""
        if names is None:
            return [name for name in self.entries if name not in self.slow]
        given = [name.strip() for name in (names.split(",") if isinstance(names, str) else names)]
        given = [each for name in given for each in (self.entries if name == "all" else [name])]
        for name in given or [""]:
            self.check(name)
        return list(dict.fromkeys(given))
