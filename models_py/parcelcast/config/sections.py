"""The schema of parcelcast.toml: its sections, their keys, and the values that each allows."""

import os
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StringConstraints, model_validator

from parcelcast.countries.day_rules import parse_day_rule
from parcelcast.defaults import CHRONOS2_NAME, LANGUAGE, LANGUAGES
from parcelcast.errors import suggestion

ANCHOR_HELP = 'give either holiday = "its name", day = "18 June" or dates = [2025-11-28, ...]'

AMOUNTS = ("factor", "add", "set", "add_total", "set_total")

DayName = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def _abbreviate(name: object) -> object:
    return name.lower()[:3] if isinstance(name, str) else name


def _wrap_in_list(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _check_day(text: str) -> str:
    parse_day_rule(text)
    return text


def _check_language(code: str) -> str:
    if code not in LANGUAGES:
        raise ValueError(f"give one of {', '.join(LANGUAGES)}, not {code!r}.")
    return code


def weekday_numbers(names: list[DayName]) -> list[int]:
    """Convert names of weekdays to ISO numbers, in which Monday is 1."""
    return [get_args(DayName).index(name) + 1 for name in names]


Weekend = Annotated[list[Annotated[DayName, BeforeValidator(_abbreviate)]], Field(max_length=4)]
Categories = Annotated[list[Annotated[str, StringConstraints(to_lower=True)]], Field(min_length=1)]
Country = Annotated[str, StringConstraints(to_upper=True)]
EventName = Annotated[str, StringConstraints(pattern=r"^\w+$")]
JobName = Literal["peak", "daily", "next-day", "monthly"]
ModelName = Annotated[str, StringConstraints(pattern=r"^\w+$")]
FunctionPath = Annotated[str, StringConstraints(pattern=r"^[\w.]+:[\w.]+$")]
Members = Annotated[list[str], BeforeValidator(_wrap_in_list), Field(min_length=1)]
WeeksBefore = Annotated[int, Field(ge=0, le=12)]
WorkingDaysAfter = Annotated[int, Field(ge=0, le=30)]


class _Section(BaseModel):
    """A table of the settings file. An unknown key is an error, with a suggestion."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                hint = suggestion(key, cls.model_fields) or f" The keys here are {', '.join(cls.model_fields)}."
                raise ValueError(f"unknown key {key!r}.{hint}")
        return values


class WeekendChange(_Section):
    """A change in which days make up the weekend, from `start` onwards."""

    start: date
    weekend: Weekend


class CalendarSettings(_Section):
    """Changes to the country's official holidays and weekends."""

    categories: Categories | None = None
    weekend: Weekend | None = None
    weekend_changes: list[WeekendChange] = []
    add_holidays: list[date] = []
    remove_holidays: list[Annotated[date | str, Field(union_mode="left_to_right")]] = []


class WindowRule(_Section):
    """How far a peak's window extends before and after its festival."""

    weeks_before: WeeksBefore = 2
    working_days_after: WorkingDaysAfter = 2


class Event(_Section):
    """A yearly peak. One without an anchor (`holiday`, `day` or `dates`) amends the default event of its name."""

    holiday: str | None = None
    day: Annotated[str, AfterValidator(_check_day)] | None = None
    dates: list[date] = []
    offset_days: int = Field(default=0, ge=-180, le=180)
    weeks_before: WeeksBefore | None = None
    working_days_after: WorkingDaysAfter | None = None
    enabled: bool = True

    @property
    def anchor_count(self) -> int:
        """Count how many of `holiday`, `day` and `dates` are set."""
        return sum(map(bool, (self.holiday, self.day, self.dates)))

    @model_validator(mode="after")
    def _has_one_anchor(self) -> Self:
        amended_keys = self.model_fields_set - {"holiday", "day", "dates"}
        if self.enabled and (self.anchor_count > 1 or not (self.anchor_count or amended_keys)):
            raise ValueError(f"{ANCHOR_HELP}, or enabled = false.")
        return self


class Defaults(_Section):
    """The settings that a new workspace gets for its country. `events` and `calendar.categories` override them."""

    written_for: Country
    categories: Categories | None = None
    events: dict[EventName, Event] = {}


class Period(_Section):
    """A range of days, at some sites or at all of them. `reason` is a note for whoever reads the file."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    start: date
    end: date | None = None
    sites: Annotated[list[str], Field(min_length=1)] | None = None
    reason: str = ""

    @property
    def last_date(self) -> date:
        """Return the period's last day, which is its first if it has no `end`."""
        return self.end or self.start

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError(f"the end, {self.end}, is before the start, {self.start}.")
        return self


class Confirmation(Period):
    """Days that look suspect, but are real."""

    known_on: date | None = None
    """The day on which the user learnt this. A forecast from an earlier cutoff ignores the confirmation."""


class Adjustment(Period):
    """A planner's change to the forecast of a period: of each site and day in it, or of their total."""

    model_config = ConfigDict(allow_inf_nan=False)

    factor: float | None = Field(default=None, ge=0, strict=True)
    add: float | None = Field(default=None, strict=True)
    set: float | None = Field(default=None, ge=0, strict=True)
    add_total: float | None = Field(default=None, strict=True)
    set_total: float | None = Field(default=None, ge=0, strict=True)
    where: Annotated[dict[str, Members], Field(min_length=1)] | None = None
    """The sites are those in one of the named groups of every grouping here."""
    scenario: Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)] | None = None
    """Without one, the adjustment belongs to the issued forecast, and so to every scenario."""
    author: str | None = None

    @property
    def change(self) -> tuple[str, float]:
        """Return which of the amounts is given, and its value."""
        return next((kind, amount) for kind in AMOUNTS if (amount := getattr(self, kind)) is not None)

    @model_validator(mode="after")
    def _makes_one_change(self) -> Self:
        given = [key for key in AMOUNTS if getattr(self, key) is not None]
        if len(given) != 1:
            found = " and ".join(given) or "none"
            raise ValueError(f"give exactly one of {', '.join(AMOUNTS)}, like factor = 1.2. This one has {found}.")
        if self.sites and self.where:
            raise ValueError("give either sites or where, and not both.")
        return self


class AutoSettings(_Section):
    pretrained: bool = False
    """Whether Chronos-2 is a member of `auto`, in the peak, the daily and the next-day job."""


class Chronos2Settings(_Section):
    """Where Chronos-2's weights come from: a `folder` if one is given, and otherwise the model hub, by `name`."""

    name: str = Field(default=CHRONOS2_NAME, min_length=1)
    folder: str | None = Field(default=None, min_length=1)

    def resolve_folder(self, workspace: Path) -> Self:
        """Make the folder's path absolute. A relative one starts from the workspace."""
        if self.folder is None:
            return self
        folder = workspace / os.path.expanduser(self.folder)  # noqa: PTH111
        return self.model_copy(update={"folder": str(folder.absolute())})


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


class FreshnessSettings(_Section):
    """How old the last loaded day may be, in days before today, for the network and for each open site."""

    warn_after_days: int | None = Field(default=None, ge=0)
    error_after_days: int | None = Field(default=None, ge=0)


class Source(_Section):
    """A database that `run` loads from."""

    url: str = Field(repr=False)
    query: str
    kind: Literal["volumes", "capacities", "drivers", "bookings", "sites", "adjustments", "resources"] | None = None
    timezone: str | None = None
    """The zone in which the date of a timestamp is read."""
    replace: bool = False
    """Whether to remove the stored days that the query no longer gives."""


class Settings(_Section):
    """The whole of parcelcast.toml."""

    country: Country | None = None
    subdivision: str | None = None
    orders: bool = False
    # The language affects no result, so it is left out of the settings that runs record and compare.
    language: Annotated[str, AfterValidator(_check_language)] = Field(default=LANGUAGE, exclude=True)
    # These two decide what is run and when to warn, and affect no result either.
    jobs: Annotated[list[JobName], Field(min_length=1)] = Field(default=["peak"], exclude=True)
    freshness: FreshnessSettings = Field(default=FreshnessSettings(), exclude=True)
    models: dict[ModelName, FunctionPath] = {}
    """The user's own forecasters, each as `module:function`."""
    seed: int = Field(default=0, ge=0)
    calendar: CalendarSettings = CalendarSettings()
    window: WindowRule = WindowRule()
    auto: AutoSettings = AutoSettings()
    chronos2: Chronos2Settings = Chronos2Settings()
    next_day: NextDaySettings = NextDaySettings()
    monthly: MonthlySettings = MonthlySettings()
    capacity: CapacitySettings = CapacitySettings()
    defaults: Defaults | None = None
    events: dict[EventName, Event] = {}
    closures: list[Period] = []
    exclusions: list[Period] = []
    confirmations: list[Confirmation] = []
    adjustments: list[Adjustment] = []
    # Sources are never serialised, because a URL may contain a password and no result depends on where its volumes came
    # from.
    sources: list[Source] = Field(default=[], exclude=True)
