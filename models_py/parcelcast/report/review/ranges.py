"""Whether a plan's ranges held, for days and for totals."""

import polars as pl

from parcelcast.report.content import Context, Section, cell, tabulate
from parcelcast.report.formats import whole_percent
from parcelcast.report.language import _, number
from parcelcast.report.reference import Reference

_FIGURES = ("actual", "lower_80", "upper_80", "lower_95", "upper_95")


def section(reference: Reference) -> Section | None:
    columns = {
        _("Of"): cell("of"),
        _("Count"): cell("count", number),
        _("In 80% range"): cell("coverage_80", whole_percent),
        _("In 95% range"): cell("coverage_95", whole_percent),
        _("Above 80% range"): cell("above", number),
        _("Below 80% range"): cell("below", number),
    }
    totals = reference.progress.filter(pl.col("days") > 0).select(
        "level", **{name: f"{name}_so_far" for name in _FIGURES}
    )
    kinds = {
        _("Site days"): _select_days(reference.days),
        _("Network days"): _select_days(reference.network_days),
        _("Site totals"): totals.filter(level="site"),
        _("Group totals"): totals.filter(~pl.col("level").is_in(["site", "network"])),
        _("Network total"): totals.filter(level="network"),
    }
    rows = pl.concat(_measure_coverage(rows).with_columns(of=pl.lit(kind)) for kind, rows in kinds.items())
    table = tabulate(rows.filter(pl.col("count") > 0), columns)
    return Section("ranges", _("Did the ranges hold?"), {"table": table}, template="review/ranges") if table else None


def headline(reference: Reference) -> Context | None:
    """Give the share of the sites' days that fell in the 80% range, and whether the network's total did."""
    days, network = _measure_coverage(_select_days(reference.days)).row(0, named=True), reference.network
    if not days["count"]:
        return None
    lower, upper = network["lower_80_so_far"], network["upper_80_so_far"]
    return {
        "days": whole_percent(days["coverage_80"]),
        "has_total_held": None if lower is None else lower <= network["actual_so_far"] <= upper,
    }


def _select_days(days: pl.DataFrame) -> pl.DataFrame:
    return days.select("actual", **{name: f"planned_{name}" for name in _FIGURES[1:]})


def _measure_coverage(rows: pl.DataFrame) -> pl.DataFrame:
    """Count the rows inside their ranges. A closed day that stayed empty tests no range, and is left out."""
    actual = pl.col("actual")
    scored = rows.drop_nulls(_FIGURES).remove(upper_95=0, actual=0)
    return scored.select(
        count=pl.len(),
        **{
            f"coverage_{level}": 100 * actual.is_between(f"lower_{level}", f"upper_{level}").mean()
            for level in (80, 95)
        },
        above=(actual > pl.col("upper_80")).sum(),
        below=(actual < pl.col("lower_80")).sum(),
    )
