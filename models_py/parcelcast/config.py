"""parcelcast.toml, validated."""

import codecs
import json
import tomllib
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, ValidationError, model_validator

from parcelcast.errors import ParcelcastError, suggestion

FILE_NAME = "parcelcast.toml"

TEMPLATE = """
# Everything below is optional.

# [calendar]
# weekend = ["sat", "sun"]
# add_holidays = [2025-01-27]
# remove_holidays = [2025-05-01, "Labor Day"]

# [window]
# weeks_before = 2
# working_days_after = 2

# [capacity]
# service_level = 0.9

# [next_day]
# size_thresholds = [500, 1250]
# stale_after_days = 28

# [events.black_friday]
# dates = [2024-11-29, 2025-11-28, 2026-11-27]

# [[closures]]    # forecast as 0
# start = 2026-02-14
# end = 2026-02-15
# sites = ["East"]

# [[exclusions]]  # never learnt from; without `sites`, at every site
# start = 2022-01-03
# end = 2022-03-02
# reason = "strike"

# [[confirmations]]  # days that look suspect, but are real
# start = 2025-11-03
# sites = ["East"]

# [[adjustments]]  # your last word on a forecast
# start = 2026-09-07
# end = 2026-09-25
# sites = ["East"]
# factor = 1.2  # or `add`, or `set`, both for each day
# reason = "new contract"
"""

Flags = Mapping[str, str | bool | None]
DayName = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def _abbreviate(name: object) -> object:
    return name.lower()[:3] if isinstance(name, str) else name


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                hint = suggestion(key, cls.model_fields) or f" The keys here are {', '.join(cls.model_fields)}."
                raise ValueError(f"unknown key {key!r}.{hint}")
        return values


class CalendarSettings(_Section):
    weekend: Annotated[list[Annotated[DayName, BeforeValidator(_abbreviate)]], Field(max_length=4)] | None = None
    add_holidays: list[date] = []
    remove_holidays: list[Annotated[date | str, Field(union_mode="left_to_right")]] = []

    @property
    def weekend_days(self) -> list[int] | None:
        """The weekend as ISO weekday numbers, or None for the country's own."""
        return None if self.weekend is None else [get_args(DayName).index(day) + 1 for day in self.weekend]


class WindowRule(_Section):
    weeks_before: int = Field(default=2, ge=0, le=12)
    working_days_after: int = Field(default=2, ge=0, le=30)


class Event(_Section):
    holiday: str | None = None
    dates: list[date] = []
    enabled: bool = True

    @model_validator(mode="after")
    def _has_one_anchor(self) -> Self:
        if self.enabled and bool(self.holiday) == bool(self.dates):
            raise ValueError('give either holiday = "its name" or dates = [2025-11-28, ...], or enabled = false.')
        return self


class Period(_Section):
    """Days at some sites, or at all of them. `reason` is for the reader of the file."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    start: date
    end: date | None = None
    sites: Annotated[list[str], Field(min_length=1)] | None = None
    reason: str = ""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError(f"the end, {self.end}, is before the start, {self.start}.")
        return self


class Adjustment(Period):
    """A planner's change to the forecast of each site and day of a period."""

    model_config = ConfigDict(allow_inf_nan=False)

    factor: float | None = Field(default=None, ge=0, strict=True)
    add: float | None = Field(default=None, strict=True)
    set: float | None = Field(default=None, ge=0, strict=True)

    @model_validator(mode="after")
    def _makes_one_change(self) -> Self:
        given = [key for key in ("factor", "add", "set") if getattr(self, key) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise ValueError(f"give exactly one of factor = 1.2, add = 500 or set = 9000. This one has {found}.")
        return self


class NextDaySettings(_Section):
    size_thresholds: tuple[float, float] | None = None
    stale_after_days: int = Field(default=28, ge=1)

    @model_validator(mode="after")
    def _thresholds_rise(self) -> Self:
        if self.size_thresholds and not 0 <= self.size_thresholds[0] <= self.size_thresholds[1]:
            raise ValueError("size_thresholds are two mean daily volumes, the smaller first, like [500, 1250].")
        return self


class MonthlySettings(_Section):
    elm_draws: int = Field(default=200_000, ge=1, le=1_000_000)


class CapacitySettings(_Section):
    service_level: float = Field(default=0.9, ge=0.5, le=0.995)


class Settings(_Section):
    country: Annotated[str, StringConstraints(to_upper=True)] | None = None
    subdivision: str | None = None
    orders: bool = False
    seed: int = Field(default=0, ge=0)
    calendar: CalendarSettings = CalendarSettings()
    window: WindowRule = WindowRule()
    next_day: NextDaySettings = NextDaySettings()
    monthly: MonthlySettings = MonthlySettings()
    capacity: CapacitySettings = CapacitySettings()
    events: dict[Annotated[str, StringConstraints(pattern=r"^\w+$")], Event] = {}
    closures: list[Period] = []
    exclusions: list[Period] = []
    confirmations: list[Period] = []
    adjustments: list[Adjustment] = []


def parse_settings(text: str, path: Path) -> Settings:
    """Validate the text of a settings file; `path` is only for messages."""
    try:
        return Settings.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise ParcelcastError(f"{path} is not valid TOML: {error}. Correct that line.") from None
    except ValidationError as error:
        problems = (
            f"{'.'.join(map(str, problem['loc'])) or 'top level'}: {problem['msg'].removeprefix('Value error, ')}"
            for problem in error.errors()
        )
        raise ParcelcastError(f"Correct {path}:\n  " + "\n  ".join(problems)) from None


def settings_text(path: Path, flags: Flags | None = None) -> str:
    """Return the settings file's text, or a new file's, with whichever of `flags` it lacks."""
    text = _read(path) if path.exists() else TEMPLATE
    stored = parse_settings(text, path)
    for key, flag in (flags or {}).items():
        current, given = getattr(stored, key), flag.upper() if key == "country" and isinstance(flag, str) else flag
        if given and key not in stored.model_fields_set:
            text = f"{key} = {json.dumps(given, ensure_ascii=False)}\n{text}"
        elif given and given != current:
            raise ParcelcastError(
                f"{path} has {key} = {current!r}, but --{key} is {given!r}. Edit the file, or use another --workspace."
            )
    return text


def _read(path: Path) -> str:
    is_utf16 = path.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return path.read_text(encoding="utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeError:
        raise ParcelcastError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
