"""Find the stored rows that a load no longer has, and either remove them or say that they stay."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from parcelcast.errors import listing
from parcelcast.ingest.changes import Rows
from parcelcast.ingest.checks.repeats import KEY, VOLUME_COLUMNS
from parcelcast.ingest.kinds import bookings
from parcelcast.ingest.panel import Panel
from parcelcast.ingest.summary import LoadSummary

logger = logging.getLogger(__name__)

# A driver's earlier revisions stay as long as its day does, since an export may have only the latest.
_KEYS = {"volumes": KEY, "drivers": ["driver", *KEY], "bookings": bookings.KEY}
_NOUNS = {"volumes": "day", "drivers": "value", "bookings": "booking"}


@dataclass(frozen=True)
class Replacement:
    """What a load is to do about the stored rows that it lacks."""

    is_requested: bool = False
    source: str | None = None
    """A digest of the database and the query, if the rows come from a source in the settings."""
    is_database: bool = False
    is_open_ended: bool = False
    """Whether the query gives everything from a date on, so that it also answers for the days after its last."""
    spared_sites: frozenset[str] = frozenset()
    """The sites that --ignore names, which are left as they are."""


def handle_absent_rows(
    panel: Panel,
    stored: Rows,
    changes: Rows,
    summary: LoadSummary,
    replacement: Replacement,
    read_source_days: Callable[[str], pl.DataFrame],
) -> tuple[Rows, LoadSummary]:
    """Add the removal of the absent rows to a load's changes if that was requested, and otherwise report them.

    Args:
        panel: The rows that were read.
        stored: The stored rows of the same kind. The volumes must cover the panel's dates.
        changes: The rows that are new or different.
        summary: The load's summary so far.
        replacement: What was requested, and where the rows come from.
        read_source_days: A function that returns the stored rows of a kind that the same source loaded.

    Returns:
        The changes and the summary, with the removals.
    """
    kind, incoming = summary.kind, _list_incoming(panel)
    if incoming.is_empty():
        if replacement.is_requested and kind != "adjustments":  # These always replace their file's last version.
            logger.warning("Nothing is removed, since only a load of volumes, drivers or bookings can replace.")
        return changes, summary

    candidates = {"volumes": stored.volumes, "drivers": stored.drivers, "bookings": stored.bookings}[kind]
    absent = _find_absent(incoming, candidates, kind)
    has_site = pl.col("site").fill_null("").is_in(incoming["site"].fill_null("").unique().implode())
    if replacement.source:
        # Another source, or a file, may be what supplies the other sites.
        own = read_source_days(kind)
        absent = absent.filter(has_site | pl.col("site").is_in(own["site"].unique().implode()))
        if kind == "volumes":
            later = own.filter(pl.col("date") > incoming["date"].max())
            if replacement.is_open_ended:
                absent = pl.concat([absent, later])
            elif later.height:
                advice = "To remove days after the result's last, write :since in the query, and set `replace = true`."
                logger.warning("The source no longer has %s. %s", _describe(later, kind), advice)
    elif not (replacement.is_requested or replacement.is_database):
        absent = absent.filter(has_site)
    absent = absent.filter(~pl.col("site").is_in(list(replacement.spared_sites)).fill_null(False))
    if absent.is_empty():
        return changes, summary
    if not replacement.is_requested:
        return changes, _report_kept(absent, summary, replacement)

    if sites := absent.filter(~has_site)["site"].drop_nulls().unique().sort().to_list():
        logger.warning(
            "The new rows have nothing for %s, so all that is stored there for these dates goes. `parcelcast undo` "
            "brings it back, and --ignore spares a site.",
            listing(map(repr, sites)),
        )
    summary = replace(summary, removed=absent.height, notes=[f"Removed {_describe(absent, kind)}."])
    return _add_removals(changes, absent, stored, kind), summary


def _list_incoming(panel: Panel) -> pl.DataFrame:
    """Return the panel's volumes, drivers or bookings. A file of contract volumes alone says nothing of absent days."""
    volumes = panel.volumes if panel.volumes["volume"].count() else panel.volumes.clear()
    return max(volumes, panel.drivers, panel.bookings, key=len)


def _find_absent(incoming: pl.DataFrame, stored: pl.DataFrame, kind: str) -> pl.DataFrame:
    """Return the stored rows that lie within the dates of the incoming ones, and are not among them."""
    for column in ("date", "booked_on") if kind == "bookings" else ("date",):
        stored = stored.filter(pl.col(column).is_between(incoming[column].min(), incoming[column].max()))
    if kind == "drivers":
        stored = stored.filter(pl.col("driver").is_in(incoming["driver"].unique().implode()))
    return stored.join(incoming, on=_KEYS[kind], how="anti", nulls_equal=True)


def _report_kept(absent: pl.DataFrame, summary: LoadSummary, replacement: Replacement) -> LoadSummary:
    """Warn of rows that a database has lost. A file often holds only corrections, so it gets a line in the summary."""
    described = _describe(absent, summary.kind)
    if not replacement.is_database:
        return replace(summary, notes=[f"Kept {described}, which the new rows lack. --replace removes such rows."])
    cure = "set `replace = true` under [[sources]], or pass --replace" if replacement.source else "pass --replace"
    logger.warning("The source no longer has %s. They stay in the workspace; to remove them, %s.", described, cure)
    return summary


def _describe(rows: pl.DataFrame, kind: str) -> str:
    days = rows.select(pl.col("site").fill_null("the network"), "date").unique().sort("date", "site")
    examples = listing((f"{site} on {day}" for site, day in days.iter_rows()), 8)
    return f"{rows.height:,} stored {_NOUNS[kind]}{'s' * (rows.height > 1)} ({examples})"


def _add_removals(changes: Rows, absent: pl.DataFrame, stored: Rows, kind: str) -> Rows:
    """Add a change to null for each absent row, which is how the warehouse is told of a removal."""

    def extend(rows: pl.DataFrame, removed: pl.DataFrame) -> pl.DataFrame:
        return pl.concat([rows, removed], how="diagonal")

    if kind == "drivers":
        return replace(changes, drivers=extend(changes.drivers, absent.drop("value")))
    if kind == "bookings":
        return replace(changes, bookings=extend(changes.bookings, absent.drop("value")))
    volumes = absent.rename({name: f"old_{name}" for name in VOLUME_COLUMNS})
    customers = stored.customers.drop_nulls("customer").join(absent, on=KEY, how="semi").select(KEY).unique()
    return replace(changes, volumes=extend(changes.volumes, volumes), customers=extend(changes.customers, customers))
