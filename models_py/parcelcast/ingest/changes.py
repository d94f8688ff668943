"""Set a panel beside the stored volumes, and check what the workspace would then hold."""

import logging
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest import limits
from parcelcast.ingest.checks.repeats import KEY
from parcelcast.ingest.kinds import attributes, capacities, customers, drivers
from parcelcast.ingest.options import Known
from parcelcast.ingest.panel import SCHEMA, Panel
from parcelcast.ingest.refusals import refuse
from parcelcast.ingest.sites import refuse_unknown
from parcelcast.ingest.summary import NAMES_SHOWN, LoadSummary

logger = logging.getLogger(__name__)

STRAY_GAP = timedelta(300)


@dataclass(frozen=True)
class Rows:
    """Some rows of each raw table that a load writes to."""

    volumes: pl.DataFrame = field(default_factory=lambda: SCHEMA.to_frame().drop("file", "row"))
    capacities: pl.DataFrame = field(default_factory=capacities.SCHEMA.to_frame)
    drivers: pl.DataFrame = field(default_factory=drivers.SCHEMA.to_frame)
    attributes: pl.DataFrame = field(default_factory=attributes.SCHEMA.to_frame)
    customers: pl.DataFrame = field(default_factory=customers.SCHEMA.to_frame)


def compare(panel: Panel, stored: Rows, known: Known) -> tuple[Rows, LoadSummary]:
    """Return the rows that are new or different. Those of volumes have `old_volume` and `old_contract_volume`."""
    volumes, summary = _compare_volumes(panel, stored.volumes, known)
    changes = Rows(volumes, _new_capacities(panel.capacities, stored.capacities))
    if panel.customers["customer"].count() or stored.customers.height:
        days = pl.concat([volumes.select(KEY), stored.volumes.select(KEY)])
        given = panel.customers.join(days, on=KEY, how="semi", maintain_order="left")
        changes = replace(changes, customers=customers.new_customers(given, stored.customers))
    if panel.drivers.height:
        refuse_unknown(panel.drivers, known.names)
        rows, summary = _compare_values(panel.drivers, stored.drivers, drivers.KEY, summary)
        first_date, last_date = panel.drivers.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
        summary = replace(summary, kind="drivers", first_date=first_date, last_date=last_date)
        return replace(changes, drivers=rows), summary
    if panel.attributes.height:
        attributes.check_names(panel.attributes, known)
        rows, summary = _compare_values(panel.attributes, stored.attributes, attributes.KEY, summary)
        return replace(changes, attributes=rows), replace(summary, kind="sites")
    return changes, summary


def _compare_values(
    given: pl.DataFrame, stored: pl.DataFrame, key: list[str], summary: LoadSummary
) -> tuple[pl.DataFrame, LoadSummary]:
    rows = given.join(stored.rename({"value": "old"}), on=key, how="left", nulls_equal=True, maintain_order="left")
    changes = rows.filter(pl.col("value").ne_missing(pl.col("old")))
    added = changes["old"].null_count()
    return changes, replace(
        summary,
        sites=given["site"].drop_nulls().n_unique(),
        names=given["site"].drop_nulls().unique(maintain_order=True).head(NAMES_SHOWN).to_list(),
        added=added,
        changed=changes.height - added,
        unchanged=rows.filter(pl.col("value") == pl.col("old")).height,
    )


def _new_capacities(given: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    rows = given.join(stored, on=KEY, how="left", nulls_equal=True, suffix="_old", maintain_order="left")
    differences = (
        pl.col(name).is_not_null() & pl.col(name).ne_missing(pl.col(f"{name}_old")) for name in capacities.FIGURES
    )
    return rows.filter(pl.any_horizontal(differences))


def _compare_volumes(panel: Panel, stored: pl.DataFrame, known: Known) -> tuple[pl.DataFrame, LoadSummary]:
    old = stored.rename({"volume": "old_volume", "contract_volume": "old_contract_volume"})
    # A file that gives one of the two figures leaves the other as it was.
    rows = panel.volumes.join(old, on=KEY, how="left", maintain_order="left").with_columns(
        pl.coalesce(name, f"old_{name}") for name in ("volume", "contract_volume")
    )
    rows = _with_volumes(rows)
    refuse(
        rows.filter(pl.col("contract_volume") > pl.col("volume") * (1 + 1e-9)),
        pl.format("{} on {} would have {} of {}", "site", "date", "contract_volume", "volume"),
        "Contract volume is a part of the volume, so it cannot be larger. Correct these rows, or load both together",
    )
    rows = rows.with_columns(pl.col("contract_volume").clip(upper_bound="volume"))  # sums of fractions round
    sites = known.sites | set(rows["site"].unique())
    refuse_unknown(panel.capacities, known.names | sites)
    if rows.height:
        _check_span(rows, known, len(sites), panel.grain)

    is_same = (pl.col("volume") == pl.col("old_volume")) & pl.col("contract_volume").eq_missing(
        pl.col("old_contract_volume")
    )
    changes = rows.filter(~is_same.fill_null(False))
    added = changes["old_volume"].null_count()
    first_date, last_date = rows.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
    summary = LoadSummary(
        sites=rows["site"].n_unique(),
        first_date=first_date,
        last_date=last_date,
        added=added,
        changed=changes.height - added,
        unchanged=rows.height - changes.height,
        skipped=panel.skipped + panel.volumes.height - rows.height,
        capacities=panel.capacities.height,
        grain=panel.grain,
        files=panel.descriptions,
        left_out=panel.left_out,
        names=panel.volumes["site"].unique(maintain_order=True).head(NAMES_SHOWN).to_list(),
        total=float(rows["volume"].sum()),
    )
    return changes, summary


def _with_volumes(rows: pl.DataFrame) -> pl.DataFrame:
    orphans, kept = rows.filter(pl.col("volume").is_null()), rows.drop_nulls("volume")
    if kept.is_empty():
        cure = "These contract volumes are for days with no volume. Load the volumes first, or in the same command"
        refuse(orphans, pl.format("{} on {}", "site", "date"), cure)
    elif orphans.height:
        logger.warning(
            "Left out the contract volumes of %d days that have no volume, the first in %s, row %s (%s on %s). Load "
            "them again after those volumes.",
            *(orphans.height, *orphans.select("file", "row", *KEY).row(0)),
        )
    return kept


def _check_span(rows: pl.DataFrame, known: Known, sites: int, grain: str) -> None:
    days = sorted({*rows["date"].unique(), *(known.span or ())})
    middle = known.span[1] if known.span else rows["date"].sort()[rows.height // 2]
    place = pl.format("{} on {}", "site", "date")
    if days[-1].year - days[0].year > limits.MAX_YEARS or days[-1].year > 2100:
        distance = (pl.col("date") - middle).abs()
        refuse(
            rows.filter(distance >= distance.max() / 2),
            place,
            f"The dates would run from {days[0]} to {days[-1]}, and a workspace holds at most {limits.MAX_YEARS} "
            "years, up to 2100. Look for a mistyped year",
        )
    _check_stray_dates(rows, days, middle, grain)
    if (grain == "daily" and sites * (days[-1] - days[0]).days > limits.MAX_SITE_DAYS) or sites > limits.MAX_SITES:
        raise ParcelcastError(
            f"Nothing was loaded. The workspace would hold {sites:,} sites from {days[0]} to {days[-1]}. Its limits "
            f"are {limits.MAX_SITES:,} sites and {limits.MAX_SITE_DAYS:,} site-days: use several workspaces."
        )


def _check_stray_dates(rows: pl.DataFrame, days: list[date], middle: date, grain: str) -> None:
    """One date long after the rest would make every site look closed. One long before them does less harm."""
    for before, after in (gap for gap in pairwise(days) if gap[1] - gap[0] > STRAY_GAP):
        is_late = before >= middle
        strays = rows.filter(pl.col("date") >= after if is_late else pl.col("date") <= before)
        are_few = grain == "daily" and 0 < strays.height <= rows.height / 10 and strays["date"].n_unique() <= 2
        if is_late and (are_few or after > date.today()):
            cure = f"These dates are long after {before}. Look for a mistyped year; if they are past, load them alone"
            refuse(strays, pl.format("{} on {}", "site", "date"), cure)
        elif are_few:
            place = strays.select("file", "row", "date").row(0)
            logger.warning("%s, row %s: %s is long before the other dates. Is its year mistyped?", *place)
