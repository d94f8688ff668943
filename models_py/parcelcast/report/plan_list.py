"""The plans that matter now, and the peaks that have just ended. The report links to a page for each."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from parcelcast.report.issued import list_last_runs_before_peaks
from parcelcast.report.reference import Reference
from parcelcast.report.sources import Sources

JUST_ENDED = timedelta(weeks=4)
MAX_PAGES = 6


@dataclass(frozen=True)
class LinkedPage:
    """A plan's page, as the report links to it."""

    reference: Reference
    href: str


def list_current_references(sources: Sources) -> list[Reference]:
    """List the plans that hold and have not long ended, the last approved first.

    A peak that has just ended without a plan is represented by the last forecast that was issued before it.
    """
    last_loaded_date = sources.find_last_loaded_date() or date.min + JUST_ENDED
    is_recent = pl.col("end_date") >= last_loaded_date - JUST_ENDED
    plans = sources.read("plans").filter(is_recent, ~pl.col("is_withdrawn")).sort("approved_at", descending=True)
    ended = list_last_runs_before_peaks(sources).filter(is_recent, pl.col("end_date") <= last_loaded_date)
    unplanned = ended.join(plans, on="peak", how="anti")["peak"]
    references = [
        *(Reference.of_plan(sources, name) for name in plans["plan"].head(MAX_PAGES)),
        *(Reference.of_issued_forecast(sources, peak) for peak in unplanned),
    ]
    return [reference for reference in references if reference]
