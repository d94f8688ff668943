"""Which of a plan's adjustments helped."""

import polars as pl

from parcelcast.report.content import Context, Section, cell, tabulate
from parcelcast.report.formats import amount, name_list, short_date_span, signed_amount
from parcelcast.report.language import _
from parcelcast.report.reference import Reference
from parcelcast.report.sections.adjustments import describe_help, name_sites
from parcelcast.report.sources import Sources

MAX_ROWS = 25


def section(sources: Sources, reference: Reference) -> Section | None:
    columns = {
        _("Reason"): cell("reason"),
        _("Helped?"): cell("has_helped", describe_help),
        _("Author"): cell("author"),
        _("Sites"): lambda row: name_sites(row["names"]) if row.get("names") else None,
        _("Days"): short_date_span,
        _("Difference"): cell("change", signed_amount),
        _("Model's error"): cell("model_error", amount),
        _("Adjusted error"): cell("adjusted_error", amount),
    }
    table = tabulate(_read(sources, reference), columns, MAX_ROWS)
    return Section("adjustments", _("Adjustments"), {"table": table}, template="review/adjustments") if table else None


def headline(sources: Sources, reference: Reference) -> Context | None:
    """Name the adjustments that helped and those that did not, the ones that mattered most first."""
    scored = _read(sources, reference).drop_nulls("has_helped")
    if scored.is_empty():
        return None
    helped, harmed = (scored.filter(has_helped=has_helped)["reason"].to_list() for has_helped in (True, False))
    return {"helped": name_list(helped), "harmed": name_list(harmed)}


def _read(sources: Sources, reference: Reference) -> pl.DataFrame:
    """Read a plan's adjustments or, without a plan, the scores of those that were issued for the same days."""
    rows, about = sources.read("plan_adjustments"), reference.about
    if reference.plan:
        days = sources.read("plan_adjusted_days").filter(plan=reference.plan)
        names = days.group_by("reason", "author").agg(names=pl.col("site").unique().sort())
        rows = rows.filter(plan=reference.plan).join(names, on=["reason", "author"], how="left", nulls_equal=True)
    else:
        overlaps = (pl.col("start_date") <= about["end_date"]) & (pl.col("end_date") >= about["start_date"])
        scores = sources.read("adjustment_scores").filter(overlaps, job=about["job"])
        rows = pl.concat([rows.clear(), scores], how="diagonal_relaxed")
    effect = (pl.col("adjusted_error") - pl.col("model_error")).abs()
    return rows.sort(effect, "start_date", "reason", descending=[True, False, False], nulls_last=True)
