"""Collect the adjustments that are in effect: those in the settings, and then those that were loaded."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import polars as pl

from parcelcast.config import FILE_NAME, Adjustment, Settings
from parcelcast.errors import ParcelcastError, listing, suggestion
from parcelcast.ingest.sites import tidy_name
from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.planning_inputs import read_groups, read_loaded_adjustments, read_volumes_since


def collect_adjustments(db: Connection, settings: Settings) -> list[Adjustment]:
    """Return every adjustment in the order in which they apply, with sites and groups spelt as they are stored."""
    members = _list_members(db)
    written = [_respell(adjustment, members) for adjustment in settings.adjustments]
    return written + [_from_loaded_row(row) for row in read_loaded_adjustments(db).iter_rows(named=True)]


def refuse_unknown_groups(db: Connection, settings: Settings, cutoff_date: date) -> None:
    """Refuse an adjustment in the settings whose `where` names a group that no site is in, unless its days are over."""
    members = _list_members(db)
    for number, adjustment in enumerate(settings.adjustments, start=1):
        if adjustment.last_date <= cutoff_date:
            continue
        place = f"Adjustment {number} in {FILE_NAME}"
        for level, names in (_respell(adjustment, members).where or {}).items():
            if level not in members:
                hint = suggestion(level, members) or " Load it with `parcelcast load FILE --kind sites`."
                raise ParcelcastError(
                    f"{place} has {level!r} in its `where`, but the sites have no such grouping.{hint}"
                )
            for name in sorted(set(names) - set(members[level])):
                hint = suggestion(name, members[level]) or f" Choose from {listing(members[level])}."
                raise ParcelcastError(f"{place} names the {level} {name!r}, which no site is in.{hint}")


def read_volumes_for_totals(db: Connection, adjustments: Sequence[Adjustment]) -> pl.DataFrame:
    """Return the volumes that have come since the start of the earliest adjustment of a total."""
    starts = (each.start for each in adjustments if each.change[0].endswith("_total"))
    return read_volumes_since(db, min(starts, default=date.max))


def _list_members(db: Connection) -> dict[str, list[str]]:
    return dict(read_groups(db).group_by("level").agg(pl.col("member").unique().sort()).sort("level").rows())


def _respell(adjustment: Adjustment, members: dict[str, list[str]]) -> Adjustment:
    where = {}
    for written_level, names in (adjustment.where or {}).items():
        level = _match_spelling(written_level, list(members))
        where[level] = [_match_spelling(name, members.get(level, [])) for name in names]
    sites = adjustment.sites and [tidy_name(site) for site in adjustment.sites]
    return adjustment.model_copy(update={"sites": sites, "where": where or None})


def _match_spelling(written: str, known: Sequence[str]) -> str:
    """Return the known name that differs from a written one only in its case or its spaces, or else the written one."""
    name = tidy_name(written)
    return name if name in known else next((each for each in known if each.casefold() == name.casefold()), name)


def _from_loaded_row(row: dict[str, Any]) -> Adjustment:
    level, member = row["level"], row["member"]
    scope = {"site": {"sites": [member]}, "network": {}}.get(level, {"where": {level: [member]}})
    labels = {"reason": row["reason"] or "", "author": row["author"], "scenario": row["scenario"]}
    period = {"start": row["start_date"], "end": row["end_date"]}
    return Adjustment.model_validate({**scope, **labels, **period, row["kind"]: row["amount"]})
