"""What the actuals are measured against: a plan or, where there is none, the last forecast before a peak's window."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.members import MEMBER_KEY, NETWORK
from parcelcast.engine.progress import flag_departures
from parcelcast.errors import UsageError, listing, suggestion
from parcelcast.report.content import sum_if_complete
from parcelcast.report.formats import Row, peak_title
from parcelcast.report.issued import find_last_arrived_date, keep_last_before_each_day, list_last_runs_before_peaks
from parcelcast.report.language import _
from parcelcast.report.risks import IS_AT_RISK
from parcelcast.report.sources import Sources

PLANNED_COLUMNS = ("planned", "planned_lower_80", "planned_upper_80")
# The rest calls for no action unless it has moved by this many of the plan's average days.
MIN_MOVE_DAYS = 0.1
_PLANNED_BOUNDS = {name: f"planned_{name}" for name in BOUNDS}


@dataclass(frozen=True)
class Reference:
    """A plan, or a forecast that stands in for one, beside what has come since. Its figures are called `planned`."""

    about: Row
    """A row of `plans`. For a forecast that stands in, `plan` is null."""
    days: pl.DataFrame
    """The rows of `plan_days`. Their bounds' names start with `planned_`."""
    network_days: pl.DataFrame
    """The same, summed over the sites."""
    progress: pl.DataFrame
    """The rows of `plan_progress`, with the whole `planned` total, its bounds and `flag_to_come`, the largest first."""

    @property
    def plan(self) -> str | None:
        name: str | None = self.about["plan"]
        return name

    @property
    def subject(self) -> str:
        """Return the title of its peak or, if it is of the daily job, the plan's name."""
        return peak_title(self.about["peak"]) if self.about["peak"] else str(self.plan)

    @property
    def label(self) -> str:
        """Return what the planned figures are called in a heading or a legend."""
        return _("Plan") if self.plan else _("Forecast before the peak")

    @property
    def network(self) -> Row:
        return self.progress.filter(level="network").row(0, named=True)

    @property
    def sites(self) -> pl.DataFrame:
        return self.progress.filter(level="site")

    @property
    def today(self) -> date:
        """Return the last day that has passed, which is the cutoff until volumes arrive."""
        cutoff_date: date = self.about["cutoff_date"]
        return max(cutoff_date, find_last_arrived_date(self.days) or cutoff_date)

    @property
    def has_actuals(self) -> bool:
        return bool(self.network["days"])

    @property
    def has_ended(self) -> bool:
        return self.has_actuals and not (self.network["planned_to_come"] or self.network["forecast_to_come"])

    @classmethod
    def of_plan(cls, sources: Sources, name: str) -> Self:
        """Read the plan of that name, even if it has been withdrawn."""
        plans = sources.read("plans")
        if name not in plans["plan"]:
            known = f"The plans are {listing(plans['plan'])}." if plans.height else "No plan has been approved yet."
            raise UsageError(f"No plan is named {name!r}. {known}{suggestion(name, plans['plan'])}")

        def read(table: str) -> pl.DataFrame:
            return sources.scan(table).filter(plan=name).drop("plan").collect()

        about = plans.filter(plan=name).row(0, named=True)
        return cls._assemble(sources, about, read("plan_days"), read("plan_rollups"), read("plan_progress"))

    @classmethod
    def of_issued_forecast(cls, sources: Sources, peak: str) -> Self | None:
        """Read the last forecast of `peak` that was really issued before its window, if there was one."""
        run = next(list_last_runs_before_peaks(sources).filter(peak=peak).iter_rows(named=True), None)
        if run is None:
            return None
        issued = sources.scan_issued().filter(job="peak", peak=peak)
        latest = keep_last_before_each_day(issued).select("site", "date", latest_forecast="forecast")
        days = issued.filter(run_id=run["run_id"]).join(latest, on=["site", "date"], how="left").collect()
        sums = sources.scan("peak_network_history").filter(run_id=run["run_id"]).collect()
        progress = flag_departures(days, sources.groups)
        if not days["upper_95"].count():  # Nothing can leave a range that the forecast never had.
            progress = progress.with_columns(pl.when(False).then(pl.selectors.matches("^(flag|lower_|upper_)")))
        unplanned = dict.fromkeys(sources.read("plans").columns) | {"is_withdrawn": False, "is_hindsight": False}
        return cls._assemble(
            sources,
            unplanned | run | {"job": "peak"},
            days.rename({"forecast": "planned"}).with_columns(capacity=pl.lit(None, pl.Float64)),
            sums.with_columns(level=pl.lit("network"), member=pl.lit(NETWORK)),
            progress,
        )

    @classmethod
    def _assemble(
        cls, sources: Sources, about: Row, days: pl.DataFrame, sums: pl.DataFrame, progress: pl.DataFrame
    ) -> Self:
        """Join the days and the progress to the bounds of their `sums`.

        The days that had already passed at the cutoff were never planned, and would look perfect, so they are blank.
        """
        was_ahead = pl.col("date") > about["cutoff_date"]
        planned = pl.when(was_ahead).then(pl.col("planned", *_PLANNED_BOUNDS.values()))
        network_bounds = sums.filter(level="network", period="day").select(*BOUNDS, date="start_date")
        network_days = days.group_by("date").agg(
            pl.sum("planned", "latest_forecast"), sum_if_complete("actual", expected="planned")
        )
        network_days = network_days.join(network_bounds, on="date", how="left").sort("date")

        progress = progress.join(sums.filter(period="whole").select(*MEMBER_KEY, *BOUNDS), on=MEMBER_KEY, how="left")
        outstanding = pl.col("planned_unreported") + pl.col("planned_to_come")
        # Once every day is in, a total is judged by the very range that was published for it.
        bounds_so_far = {
            f"{name}_so_far": pl.coalesce(pl.when(outstanding == 0).then(name), f"{name}_so_far") for name in BOUNDS
        }
        progress = progress.with_columns(planned=pl.col("planned_so_far") + outstanding, **bounds_so_far)
        is_to_come = pl.col("date").is_between(find_last_arrived_date(days) or date.min, about["end_date"], "right")
        at_risk = sources.read("capacity_outlook").filter(is_to_come, IS_AT_RISK, job=about["job"])
        progress = progress.join(at_risk.select(*MEMBER_KEY, is_at_risk=True).unique(), on=MEMBER_KEY, how="left")
        progress = flag_days_to_come(progress, network_days.height, is_scenario=about["scenario"] is not None)
        return cls(
            about,
            days.sort("site", "date").rename(_PLANNED_BOUNDS).with_columns(planned),
            network_days.rename(_PLANNED_BOUNDS).with_columns(planned),
            progress.sort("planned", "member", descending=[True, False]),
        )


def flag_days_to_come(progress: pl.DataFrame, days: int, *, is_scenario: bool) -> pl.DataFrame:
    """Add `flag_to_come`: `above` or `below` where the latest forecast of the rest has left the plan's 80% range.

    A scenario was chosen to differ from the forecast, so its plan is flagged only where the volumes so far agree.
    A site that `is_at_risk` of exceeding its capacity is never flagged `below`, which would tell it to book less.
    """
    expected = pl.col("forecast_to_come")
    is_material = (expected - pl.col("planned_to_come")).abs() > MIN_MOVE_DAYS * pl.col("planned") / days
    direction = (
        pl.when(is_material & (expected > pl.col("upper_80_to_come")))
        .then(pl.lit("above"))
        .when(is_material & (expected < pl.col("lower_80_to_come")) & pl.col("is_at_risk").ne_missing(True))
        .then(pl.lit("below"))
    )
    return progress.with_columns(
        flag_to_come=pl.when(direction == pl.col("flag") if is_scenario else True).then(direction)
    )


def find_reference(sources: Sources, peak: str, *, with_issued: bool = True) -> Reference | None:
    """Find the plan for `peak` that was approved last and still holds, or else the last forecast before its window."""
    plans = sources.read("plans").filter(~pl.col("is_withdrawn"), job="peak", peak=peak)
    if plans.height:
        return Reference.of_plan(sources, plans.sort("approved_at")["plan"][-1])
    return Reference.of_issued_forecast(sources, peak) if with_issued else None
