"""What has changed since the last forecast of the coming peak, and at which sites."""

from dataclasses import dataclass

import polars as pl

from parcelcast.report import formats
from parcelcast.report.content import Context, Section, cell, site_link, tabulate
from parcelcast.report.formats import Row, amount, full_day, percent_change, signed_amount
from parcelcast.report.language import _
from parcelcast.report.outlook import Outlook

MAX_SITES_LISTED = 10
MAX_SITES_NAMED = 3
# A site's total counts as unchanged if it moved by no more than this share.
RELATIVE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Revision:
    """The difference between the current forecast of a peak and an earlier one."""

    earlier_run: Row
    """The earlier run's `cutoff_date`, `model` and `started_at`."""
    sites: pl.DataFrame
    """Each site's total `before` and `now`, over the days that both cover. It is null where one lacks the site."""
    days: int
    """How many days both forecasts cover."""

    @property
    def changed_sites(self) -> pl.DataFrame:
        """Return the sites whose total changed, largest change first."""
        moves = self.sites.with_columns(
            difference=pl.col("now").fill_null(0) - pl.col("before").fill_null(0),
            ratio=pl.col("now") / pl.col("before"),
        )
        size = pl.col("difference").abs()
        return moves.filter(size > RELATIVE_TOLERANCE * pl.col("before").fill_null(0)).sort(
            size, "site", descending=True
        )


def find_last_revision(outlook: Outlook) -> Revision | None:
    """Compare with the latest earlier forecast of this peak, skipping any that was merely issued again."""
    total, sources = outlook.total, outlook.sources
    issued = sources.scan_issued().filter(
        pl.col("run_id") != total["run_id"],
        pl.col("cutoff_date") <= outlook.cutoff_date,
        job="peak",
        peak=total["peak"],
    )
    runs = issued.select("run_id", "cutoff_date", "model").unique().join(sources.scan("runs"), on="run_id")
    for run in runs.sort("started_at", descending=True).collect().iter_rows(named=True):
        before = issued.filter(run_id=run["run_id"]).collect().join(outlook.network_days, on="date", how="semi")
        now = outlook.days.join(before, on="date", how="semi")
        sites = before.group_by("site").agg(before=pl.sum("forecast"))
        sites = sites.join(now.group_by("site").agg(now=pl.sum("forecast")), on="site", how="full", coalesce=True)
        revision = Revision(run, sites, before["date"].n_unique())
        if revision.days and (revision.changed_sites.height or run["cutoff_date"] != total["cutoff_date"]):
            return revision
    return None


def headline(outlook: Outlook) -> Context | None:
    """Summarise the last revision for the report's first screen."""
    revision = find_last_revision(outlook)
    if revision is None:
        return None
    before, now = revision.sites.select(pl.sum("before", "now")).row(0)
    moved = revision.changed_sites["site"].head(MAX_SITES_NAMED).to_list()
    return {
        "change": percent_change(now / before) if before else signed_amount(now),
        "before": formats.headline_amount(before),
        "cutoff": full_day(revision.earlier_run["cutoff_date"]),
        "sites": formats.name_list(moved),
        "site_count": len(moved),
    }


def section(outlook: Outlook) -> Section | None:
    revision = find_last_revision(outlook)
    if revision is None:
        return None
    before, now = revision.sites.select(pl.sum("before", "now")).row(0)
    network = pl.select(before=before, now=now, difference=now - before)
    network = network.with_columns(ratio=pl.col("now") / pl.col("before"))
    columns = {
        _("Site"): _name_site,
        _("Before"): lambda row: cell("before", amount)(row) or _("not forecast"),
        _("Now"): lambda row: cell("now", amount)(row) or _("not forecast"),
        _("Difference"): cell("difference", signed_amount),
        _("Change"): cell("ratio", percent_change),
    }
    earlier = revision.earlier_run
    context = {
        "issued": full_day(earlier["started_at"].date()),
        "cutoff": full_day(earlier["cutoff_date"]),
        "newer_days": (outlook.total["cutoff_date"] - earlier["cutoff_date"]).days,
        "other_model": earlier["model"] if earlier["model"] != outlook.total["model"] else None,
        "shared_days": revision.days if revision.days < outlook.network_days.height else None,
        "rose": revision.changed_sites.filter(pl.col("difference") > 0).height,
        "fell": revision.changed_sites.filter(pl.col("difference") < 0).height,
        "sites": tabulate(
            pl.concat([network, revision.changed_sites], how="diagonal_relaxed"), columns, MAX_SITES_LISTED + 1
        ),
    }
    return Section("changes", _("Since the last forecast"), context)


def _name_site(row: Row) -> str:
    """Name a row's site, with a link to its chart if it is still forecast."""
    if row["site"] is None:
        return _("All sites")
    return str(row["site"]) if row["now"] is None else site_link(row["site"])
