"""The results of the data quality checks."""

import polars as pl

from parcelcast.report.content import Section
from parcelcast.report.formats import Row, days_between, named_sites
from parcelcast.report.language import _, translate_stored
from parcelcast.report.sources import Sources


def section(sources: Sources) -> Section:
    findings = sources.read("data_quality")
    unmet = findings.filter(pl.col("status") != "passed").group_by(
        "expectation", "status", "detail", maintain_order=True
    )
    faults = unmet.agg(
        pl.col("site").drop_nulls().unique(maintain_order=True), pl.min("first_date"), pl.max("last_date")
    )
    context = {
        "passed": findings.filter(status="passed").height,
        "has_failed": faults["status"].is_in(["failed", "crashed"]).any(),
        "faults": [_describe_fault(fault) for fault in faults.to_dicts()],
    }
    return Section("quality", _("Data quality"), context)


def _describe_fault(fault: Row) -> dict[str, str]:
    """Put an unmet expectation into words: its severity, where it occurred and how to fix it."""
    places = [named_sites(fault["site"])] if fault["site"] else []
    places += [days_between(fault["first_date"], fault["last_date"])] if fault["first_date"] else []
    return {
        "label": _("Warning") if fault["status"] == "warned" else _("Failed"),
        "expectation": translate_stored(fault["expectation"]),
        "place": " · ".join(places),
        "cure": translate_stored(fault["detail"] or ""),
    }
