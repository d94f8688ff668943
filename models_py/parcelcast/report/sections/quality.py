"""What the checks found."""

import polars as pl

from parcelcast.report.content import Section
from parcelcast.report.formats import Row, days_between, named_sites
from parcelcast.report.language import _, stored
from parcelcast.report.sources import Sources


def section(sources: Sources) -> Section:
    findings = sources.read("data_quality")
    unmet = findings.filter(pl.col("status") != "passed").group_by(
        "expectation", "status", "detail", maintain_order=True
    )
    faults = unmet.agg(
        pl.col("site").drop_nulls().unique(maintain_order=True), pl.min("first_date"), pl.max("last_date")
    )
    shown = {
        "passed": findings.filter(status="passed").height,
        "has_failed": faults["status"].is_in(["failed", "crashed"]).any(),
        "faults": [_worded(fault) for fault in faults.to_dicts()],
    }
    return Section("quality", _("Data quality"), shown)


def _worded(fault: Row) -> dict[str, str]:
    places = [named_sites(fault["site"])] if fault["site"] else []
    places += [days_between(fault["first_date"], fault["last_date"])] if fault["first_date"] else []
    return {
        "label": _("Warning") if fault["status"] == "warned" else _("Failed"),
        "expectation": stored(fault["expectation"]),
        "place": " · ".join(places),
        "cure": stored(fault["detail"] or ""),
    }
