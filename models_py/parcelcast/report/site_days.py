"""Gather one site's days for its own page, from the peak's forecast, from a plan, or else from another job."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Self

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.errors import UsageError, listing, suggestion
from parcelcast.report import day_picker, formats, issued
from parcelcast.report.formats import Row
from parcelcast.report.language import _
from parcelcast.report.normal_days import add_normal_volume, read_normal_volumes
from parcelcast.report.outlook import Outlook
from parcelcast.report.reference import PLANNED_COLUMNS, Reference
from parcelcast.report.review import days as plan_days
from parcelcast.report.review.resources import read_booked
from parcelcast.report.sections import peak_days
from parcelcast.report.sections.resources import read_needs
from parcelcast.report.sources import Sources

# A longer daily forecast is cut to this many days, to fit one sheet.
MAX_DAILY_DAYS = 28
_FIGURES = (
    *("forecast", *BOUNDS, *PLANNED_COLUMNS, "actual", "normal"),
    *("capacity", "exceed_probability", "backlog", "backlog_at_service_level", "shifts_needed"),
)


@dataclass(frozen=True)
class SiteDays:
    """The days that a site's page is about. It holds nothing of any other site but the `reference` and `outlook`."""

    site: str
    subject: str
    """What the days are, such as a peak's title."""
    job: str
    model: str
    today: date
    days: pl.DataFrame
    charted: pl.DataFrame
    """The figures that the chart shows."""
    needs: pl.DataFrame
    """The units of the site's own resources."""
    total: Row | None = None
    """The forecast over all the days and its bounds, if those are known."""
    reference: Reference | None = None
    outlook: Outlook | None = field(default=None, repr=False)

    @classmethod
    def read(cls, sources: Sources, site: str, plan: Reference | None) -> Self:
        """Read the site's days in `plan` or, without one, in the first of the peak, daily and next-day forecasts."""
        if plan:
            _require_site(site, plan.sites["member"], f"The plan {plan.plan!r}")
        is_of_outlook = plan is None or (not plan.has_ended and plan.about["job"] == "peak")
        outlook = Outlook.read(sources, plan) if is_of_outlook else None
        if outlook and site in outlook.sites["site"] and (plan is None or plan.about["peak"] == outlook.total["peak"]):
            return cls._of_peak(outlook, site)
        if plan:
            return cls._of_plan(sources, plan, site)
        sites = {
            job: sources.scan(table).select("site").unique().collect()["site"]
            for job, table in issued.FORECAST_TABLES.items()
        }
        _require_site(site, pl.concat(sites.values()).unique().sort(), "The latest peak, daily or next-day forecast")
        return cls._of_job(sources, "daily" if site in sites["daily"] else "next_day", site)

    @classmethod
    def _of_peak(cls, outlook: Outlook, site: str) -> Self:
        days = outlook.days.filter(site=site)
        return cls(
            site,
            subject=formats.peak_title(outlook.total["peak"]),
            job="peak",
            model=outlook.total["model"],
            today=outlook.today,
            days=days,
            charted=peak_days.select_charted(outlook, days),
            needs=read_needs(outlook.sources, "peak", outlook.today).filter(level="site", member=site),
            total=outlook.sites.filter(site=site).row(0, named=True),
            reference=outlook.reference,
            outlook=outlook,
        )

    @classmethod
    def _of_plan(cls, sources: Sources, plan: Reference, site: str) -> Self:
        days = plan.days.filter(site=site)
        return cls(
            site,
            subject=plan.subject,
            job=plan.about["job"],
            model=plan.about["model"],
            today=plan.today,
            days=_add_missing_figures(days.with_columns(forecast="latest_forecast")),
            charted=plan_days.select_charted(plan, days),
            needs=read_booked(sources, plan).filter(level="site", member=site),
            reference=plan,
        )

    @classmethod
    def _of_job(cls, sources: Sources, job: str, site: str) -> Self:
        days = sources.scan(issued.FORECAST_TABLES[job]).filter(site=site).sort("date").collect()
        cutoff_date = days["cutoff_date"][0]
        today = issued.find_today(sources, job) or cutoff_date
        span = timedelta(MAX_DAILY_DAYS)
        start = max(cutoff_date, today - timedelta(weeks=1))
        shown = days.filter(pl.col("date").is_between(start, start + span, closed="right"))
        capacities = sources.read("capacity_outlook").filter(job=job, level="site", member=site)
        actuals = sources.read_volumes(start, today).filter(site=site).select("date", actual="volume")
        shown = shown.join(capacities.drop("forecast", "run_id"), on="date", how="left")
        shown = shown.join(actuals, on="date", how="left").sort("date")
        shown = _add_missing_figures(add_normal_volume(shown, read_normal_volumes(sources, days["site"], cutoff_date)))
        totals = sources.read("rollups").filter(job=job, level="site", member=site, period="whole")
        return cls(
            site,
            subject=_("The coming days"),
            job=job,
            model=days["model"][0],
            today=today,
            days=shown,
            charted=day_picker.select_charted(shown, cutoff_date, today, has_reference=False),
            needs=read_needs(sources, job, today).filter(level="site", member=site),
            total=next(totals.iter_rows(named=True), None) if shown.height == days.height else None,
        )


def _require_site(site: str, known: pl.Series, owner: str) -> None:
    if site not in known:
        cure = (
            f"Its sites are {listing(known)}.{suggestion(site, known)}"
            if len(known)
            else "Start with `parcelcast run`."
        )
        raise UsageError(f"{owner} has no site named {site!r}. {cure}")


def _add_missing_figures(days: pl.DataFrame) -> pl.DataFrame:
    return days.with_columns(pl.lit(None, pl.Float64).alias(name) for name in _FIGURES if name not in days.columns)
