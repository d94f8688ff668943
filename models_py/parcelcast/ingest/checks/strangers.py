"""Ask about series that stand among the sites but look like none: a temperature, a flag, a code, a running total."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask, flag
from parcelcast.ingest.shapes.tables import Table

MIN_DATES = 7  # before figures alone raise a doubt
DATES_JUDGED = 400
SMALL = 110  # holds any temperature, and a percentage
TINY, LIVELY_SIZE = 3, 20
# The squared step from one count to the next is at least twice their mean, on average. A temperature moves far less.
STEADY, CHANCE = 0.25, 0.1
SHOWN = 8


@dataclass(frozen=True)
class _Setting:
    """What a series is judged against."""

    count: int
    size: float
    """The mean of the largest series that moves as volumes do. Without one, nothing stands out."""
    is_whole: bool
    has_tiny_sites: bool


def check_strangers(rows: pl.DataFrame, notes: Mapping[str, str], options: Options, known: Known) -> None:
    """`notes` has what a header says of each site besides its name, such as its unit."""
    names = rows["site"].unique(maintain_order=True)
    new = {name for name in names if name not in known.sites and name not in options.keep}
    if len(names) < 2 or not new:
        return
    series = _summaries(rows).to_dicts()
    lively = [
        each for each in series if each["movement"] >= STEADY and each["mean"] >= LIVELY_SIZE and not each["rises"]
    ]
    setting = _Setting(
        count=len(series),
        size=max((each["mean"] for each in lively), default=0),
        is_whole=sum(each["fractions"] > 0 for each in series) <= len(series) / 2,
        has_tiny_sites=any(each["levels"] > 2 and each["mean"] < TINY and not each["fractions"] for each in series),
    )
    doubts = {}
    for each in (each for each in series if each["site"] in new):
        if doubt := _by_name(each, notes.get(each["site"], "")) or _by_figures(each, setting):
            doubts[each["site"]] = doubt
    if 0 < len(doubts) < len(names):
        evidence = [f"{site!r} {doubt}" for site, doubt in list(doubts.items())[:SHOWN]]
        readings = {flag("ignore", *doubts): "to leave them out", flag("keep", *doubts): "if they are sites"}
        ask(f"{rows['file'][0]}: not every series seems to be a site. {'; '.join(evidence)}", readings)


def check_for_drivers(rows: pl.DataFrame, table: Table, known: Known) -> None:
    """For a new header that names no volume. Drivers loaded without --kind would overwrite the stored volumes."""
    drivers = {name.casefold() for name in known.drivers}
    new = [header for header in table.headers.values() if header not in known.sites]
    largest = max(filter(None, known.sizes.values()), default=0)
    signs = {
        "it has a column known_on": table.with_role("known_on"),
        "it has a column named like one": any(h.casefold() in drivers or re.search(vocabulary.NO_SITE, h) for h in new),
        "its figures are only 0 and 1": largest >= LIVELY_SIZE and rows["volume"].is_in([0.0, 1.0]).all(),
        "it has dates in the future": (rows["date"] > date.today()).any(),
    }
    if cause := next((cause for cause, holds in signs.items() if holds), None):
        readings = {"--kind drivers": "if they are drivers", "--kind volumes": "if they are volumes"}
        ask(f"{table.name} may hold drivers, since {cause}", readings)


def _summaries(rows: pl.DataFrame) -> pl.DataFrame:
    value, day = pl.col("volume"), pl.col("date")
    recent = rows.filter(day >= rows["date"].unique().top_k(DATES_JUDGED).min())
    days = recent.group_by("site", "date", maintain_order=True).agg(value.mean()).sort("date", maintain_order=True)
    calendar = (
        day.dt.weekday(),
        day.dt.weekday() - 1,
        day.dt.weekday() % 7,
        day.dt.weekday() % 7 + 1,
        day.dt.day(),
        day.dt.week(),
        day.dt.month(),
        day.dt.year(),
        day.dt.ordinal_day(),
    )
    days = days.with_columns(others=value.sum().over("date") - value)
    summaries = days.group_by("site", maintain_order=True).agg(
        dates=pl.len(),
        levels=value.n_unique(),
        least=value.min(),
        most=value.max(),
        mean=value.mean(),
        negatives=value.filter(value < 0).n_unique(),
        fractions=(value != value.round()).mean(),
        movement=(value.diff() ** 2).mean() / (2 * value.abs().mean()),
        likeness=pl.corr(value, "others"),
        rises=(value.diff() > 0).all() & (pl.len() > 1),
        step=value.diff().mean(),
        follows_calendar=pl.any_horizontal((value == part).all() for part in calendar),
    )
    return summaries.with_columns(pl.col("movement", "likeness", "step").fill_nan(0).fill_null(0))


def _by_name(series: Mapping[str, Any], note: str) -> str | None:
    text = f"{series['site']} {note}"
    is_small = series["most"] <= SMALL or series["fractions"] > 0
    if re.search(vocabulary.NO_SITE, text) or (is_small and re.search(vocabulary.PERHAPS_NO_SITE, text)):
        return "is named like another measure"
    return None


def _by_figures(series: Mapping[str, Any], setting: _Setting) -> str | None:
    if series["negatives"] > 2:
        return "is often negative"
    if series["dates"] < MIN_DATES or not setting.size:
        return None
    is_apart = series["likeness"] < 0.5 and series["mean"] < setting.size / 3
    if series["levels"] == 1 and series["most"] > 1 and (series["most"] % 10 or series["most"] >= 10_000):
        return "never changes, like a code"
    if series["follows_calendar"] or (series["rises"] and series["step"] == 1 and series["least"] <= 1):
        return "counts days, weeks or months"
    if series["rises"] and series["least"] < 3 * series["step"] and series["mean"] > setting.size:
        return "only ever rises, like a running total"
    if (series["levels"], series["least"], series["most"]) == (2, 0, 1) and not setting.has_tiny_sites:
        return "is only ever 0 or 1"
    if setting.is_whole and series["fractions"] > 0.3:
        return "has fractions, and the others have none"
    if is_apart and series["levels"] > 2 and series["most"] <= SMALL and _is_steady(series, setting.count):
        return "is steadier than a count can be, and does not move with the others"
    return None


def _is_steady(series: Mapping[str, Any], count: int) -> bool:
    """Beyond what one of `count` Poisson series would be by chance. Steps overlap, so three tell as much as two."""
    from scipy.special import chdtr

    freedom = (series["dates"] - 1) * 2 / 3
    return bool(series["movement"] < STEADY and chdtr(freedom, freedom * series["movement"]) * count < CHANCE)
