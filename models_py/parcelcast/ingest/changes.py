"""Compare a panel with the stored data, and check what the workspace would hold after the load."""

import logging
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest import limits
from parcelcast.ingest.checks.late_dates import check_late_dates
from parcelcast.ingest.checks.repeats import KEY
from parcelcast.ingest.kinds import attributes, bookings, capacities, customers, drivers
from parcelcast.ingest.options import Known
from parcelcast.ingest.panel import SCHEMA, Panel
from parcelcast.ingest.planning.rows import PlanningRows, compare_planning_rows
from parcelcast.ingest.refusals import refuse_rows
from parcelcast.ingest.sites import refuse_unknown_sites
from parcelcast.ingest.summary import MAX_NAMES_SHOWN, LoadSummary

logger = logging.getLogger(__name__)

# Dates that are further than this from all the others may have a mistyped year.
STRAY_GAP = timedelta(300)
# Such dates are suspect if they are this few, both as distinct dates and as a share of the rows.
MAX_STRAY_DATES = 2
MAX_STRAY_SHARE = 0.1
# Sums of fractions can differ by this share through floating-point rounding alone.
ROUNDING_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Rows:
    """A set of rows for each raw table that a load writes to."""

    volumes: pl.DataFrame = field(default_factory=lambda: SCHEMA.to_frame().drop("file", "row"))
    capacities: pl.DataFrame = field(default_factory=capacities.SCHEMA.to_frame)
    drivers: pl.DataFrame = field(default_factory=drivers.SCHEMA.to_frame)
    attributes: pl.DataFrame = field(default_factory=attributes.SCHEMA.to_frame)
    customers: pl.DataFrame = field(default_factory=customers.SCHEMA.to_frame)
    bookings: pl.DataFrame = field(default_factory=bookings.SCHEMA.to_frame)
    planning: PlanningRows = field(default_factory=PlanningRows)


def compare(panel: Panel, stored: Rows, known: Known) -> tuple[Rows, LoadSummary]:
    """Return the rows that are new or different from the stored ones, and a summary of the load.

    The volume rows also have the columns `old_volume` and `old_contract_volume`.
    """
    volumes, summary = _compare_volumes(panel, stored.volumes, known)
    planning, summary = compare_planning_rows(panel.planning, stored.planning, summary)
    changes = Rows(volumes, _changed_capacities(panel.capacities, stored.capacities), planning=planning)
    if panel.customers["customer"].count() or stored.customers.height:
        days = pl.concat([volumes.select(KEY), stored.volumes.select(KEY)])
        incoming = panel.customers.join(days, on=KEY, how="semi", maintain_order="left")
        changes = replace(changes, customers=customers.changed_customers(incoming, stored.customers))
    if panel.drivers.height:
        refuse_unknown_sites(panel.drivers, known.names)
        rows, summary = _compare_values(panel.drivers, stored.drivers, drivers.KEY, summary)
        return replace(changes, drivers=rows), _label(summary, "drivers", panel.drivers)
    if panel.bookings.height:
        refuse_unknown_sites(panel.bookings, known.names)
        bookings.warn_of_overlaps(panel.bookings, stored.bookings, known)
        rows, summary = _compare_values(panel.bookings, stored.bookings, bookings.KEY, summary)
        summary = replace(summary, total=float(panel.bookings["value"].sum()))
        return replace(changes, bookings=rows), _label(summary, "bookings", panel.bookings)
    if panel.attributes.height:
        attributes.check_names(panel.attributes, known)
        rows, summary = _compare_values(panel.attributes, stored.attributes, attributes.KEY, summary)
        return replace(changes, attributes=rows), replace(summary, kind="sites")
    return changes, summary


def _label(summary: LoadSummary, kind: str, rows: pl.DataFrame) -> LoadSummary:
    """Give a summary its kind, and the span of the rows' dates."""
    first_date, last_date = rows.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
    return replace(summary, kind=kind, first_date=first_date, last_date=last_date)


def _compare_values(
    incoming: pl.DataFrame, stored: pl.DataFrame, key: list[str], summary: LoadSummary
) -> tuple[pl.DataFrame, LoadSummary]:
    """Return the new or changed values of drivers, bookings or attributes, and the summary with their counts."""
    rows = incoming.join(stored.rename({"value": "old"}), on=key, how="left", nulls_equal=True, maintain_order="left")
    changes = rows.filter(pl.col("value").ne_missing(pl.col("old")))
    added = changes["old"].null_count()
    return changes, replace(
        summary,
        sites=incoming["site"].drop_nulls().n_unique(),
        names=incoming["site"].drop_nulls().unique(maintain_order=True).head(MAX_NAMES_SHOWN).to_list(),
        added=added,
        changed=changes.height - added,
        unchanged=rows.filter(pl.col("value") == pl.col("old")).height,
    )


def _changed_capacities(incoming: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """Return the capacity rows that give at least one new or changed figure."""
    rows = incoming.join(stored, on=KEY, how="left", nulls_equal=True, suffix="_old", maintain_order="left")
    differences = (
        pl.col(name).is_not_null() & pl.col(name).ne_missing(pl.col(f"{name}_old")) for name in capacities.MEASURES
    )
    return rows.filter(pl.any_horizontal(differences))


def _compare_volumes(panel: Panel, stored: pl.DataFrame, known: Known) -> tuple[pl.DataFrame, LoadSummary]:
    """Validate the volumes against the stored ones, and return the new or changed rows with a summary."""
    old = stored.rename({"volume": "old_volume", "contract_volume": "old_contract_volume"})
    # A file that gives one of the two figures leaves the other as it was.
    rows = panel.volumes.join(old, on=KEY, how="left", maintain_order="left").with_columns(
        pl.coalesce(name, f"old_{name}") for name in ("volume", "contract_volume")
    )
    rows = _drop_contracts_without_volume(rows)
    refuse_rows(
        rows.filter(pl.col("contract_volume") > pl.col("volume") * (1 + ROUNDING_TOLERANCE)),
        pl.format("{} on {} would have {} of {}", "site", "date", "contract_volume", "volume"),
        "Contract volume is a part of the volume, so it cannot be larger. Correct these rows, or load both together",
    )
    # Remove any excess that the rounding tolerance let through.
    rows = rows.with_columns(pl.col("contract_volume").clip(upper_bound="volume"))
    sites = known.sites | set(rows["site"].unique())
    refuse_unknown_sites(panel.capacities, known.names | sites)
    if rows.height:
        _check_workspace_limits(rows, known, len(sites), panel.grain)
        check_late_dates(rows, panel.grain, panel.options, known)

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
        names=panel.volumes["site"].unique(maintain_order=True).head(MAX_NAMES_SHOWN).to_list(),
        total=float(rows["volume"].sum()),
    )
    return changes, summary


def _drop_contracts_without_volume(rows: pl.DataFrame) -> pl.DataFrame:
    """Drop, with a warning, the contract volumes of days that have no volume. Refuse if no row would remain."""
    orphans, kept = rows.filter(pl.col("volume").is_null()), rows.drop_nulls("volume")
    if kept.is_empty():
        advice = "These contract volumes are for days with no volume. Load the volumes first, or in the same command"
        refuse_rows(orphans, pl.format("{} on {}", "site", "date"), advice)
    elif orphans.height:
        logger.warning(
            "Left out the contract volumes of %d days that have no volume, the first in %s, row %s (%s on %s). Load "
            "them again after those volumes.",
            *(orphans.height, *orphans.select("file", "row", *KEY).row(0)),
        )
    return kept


def _check_workspace_limits(rows: pl.DataFrame, known: Known, site_count: int, grain: str) -> None:
    """Refuse a load that would take the workspace beyond its limits on years, sites or site-days."""
    days = sorted({*rows["date"].unique(), *(known.span or ())})
    typical_date = known.span[1] if known.span else rows["date"].sort()[rows.height // 2]
    location = pl.format("{} on {}", "site", "date")
    if days[-1].year - days[0].year > limits.MAX_YEARS or days[-1].year > limits.LAST_YEAR:
        distance = (pl.col("date") - typical_date).abs()
        refuse_rows(
            rows.filter(distance >= distance.max() / 2),
            location,
            f"The dates would run from {days[0]} to {days[-1]}, and a workspace holds at most {limits.MAX_YEARS} "
            "years, up to 2100. Look for a mistyped year",
        )
    _check_stray_dates(rows, days, typical_date, grain)
    site_days = site_count * (days[-1] - days[0]).days
    if site_count > limits.MAX_SITES or (grain == "daily" and site_days > limits.MAX_SITE_DAYS):
        raise ParcelcastError(
            f"Nothing was loaded. The workspace would hold {site_count:,} sites from {days[0]} to {days[-1]}. Its "
            f"limits are {limits.MAX_SITES:,} sites and {limits.MAX_SITE_DAYS:,} site-days: use several workspaces."
        )


def _check_stray_dates(rows: pl.DataFrame, days: list[date], typical_date: date, grain: str) -> None:
    """Refuse dates that lie long after all the others, and warn about dates that lie long before.

    One late date would make every site look closed, whereas an early one does little harm.
    """
    for before, after in (gap for gap in pairwise(days) if gap[1] - gap[0] > STRAY_GAP):
        is_late = before >= typical_date
        strays = rows.filter(pl.col("date") >= after if is_late else pl.col("date") <= before)
        are_few = (
            grain == "daily"
            and 0 < strays.height <= MAX_STRAY_SHARE * rows.height
            and strays["date"].n_unique() <= MAX_STRAY_DATES
        )
        if is_late and (are_few or after > date.today()):
            advice = (
                f"These dates are long after {before}. Look for a mistyped year. Plans need --kind adjustments or "
                "bookings; past volumes can be loaded alone, with --kind volumes"
            )
            refuse_rows(strays, pl.format("{} on {}", "site", "date"), advice)
        elif are_few:
            location = strays.select("file", "row", "date").row(0)
            logger.warning("%s, row %s: %s is long before the other dates. Is its year mistyped?", *location)
