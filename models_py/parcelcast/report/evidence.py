"""How far to trust it: past peaks, the models compared, forecasts against actuals so far, and the data's faults."""

import polars as pl

from parcelcast.engine.ranges import BOUNDS
from parcelcast.errors import listing
from parcelcast.report import charts
from parcelcast.report.content import (
    PERCENT,
    WHOLE_PERCENT,
    Context,
    Sources,
    amount,
    change,
    day,
    of,
    peak_title,
    range_80,
    tabulate,
)

TRACKED_DATES = 7
PEAKS_DRAWN = 6
JOB_NAMES = {"peak": "Peak", "daily": "Daily", "next_day": "Next day", "monthly": "Monthly"}


def backtest_section(sources: Sources) -> tuple[Context, Context]:
    summary = sources.read("peak_backtest_summary")
    issued = sources.read("peak_forecast_network_total")["model"].to_list()
    model = next(name for name in (*issued, *summary["model"]) if name in summary["model"])
    scores = summary.filter(model=model).row(0, named=True)
    totals = sources.read("peak_backtest_network_total").filter(model=model).sort("cutoff_date")
    totals = totals.with_columns(ratio=pl.when(pl.col("actual") > 0).then(pl.col("forecast") / pl.col("actual")))
    days = sources.read("peak_backtest_network_daily").filter(model=model)
    peaks = totals["peak"].tail(PEAKS_DRAWN)
    coverage = pl.DataFrame(
        {"level": label, **{name: scores[f"{level}_{name}"] for name in ("coverage_80", "coverage_95", "width_80")}}
        for level, label in (("daily", "Site days"), ("total", "Site totals"))
    ).drop_nulls()
    shown = {
        "model": model,
        "is_issued_model": model in issued,
        "peaks": scores["peaks"],
        "lead_days": (days["date"].sort()[0] - days["cutoff_date"].sort()[0]).days,
        "mape": of("mape", PERCENT)(scores),
        "daily_wape": of("daily_wape", PERCENT)(scores),
        "coverage_80": of("daily_coverage_80", WHOLE_PERCENT)(scores),
        "titles": [peak_title(peak) for peak in peaks],
        "totals": tabulate(
            totals,
            {
                "Peak": of("peak", peak_title),
                "Forecast": of("forecast", amount),
                "80% range": range_80,
                "Actual": of("actual", amount),
                "Error": of("ratio", change),
            },
        ),
        "models": tabulate(
            summary,
            {"Model": of("model"), "Site totals off by": of("mape", PERCENT), "Days off by": of("daily_wape", PERCENT)},
        ),
        "coverage": tabulate(
            coverage,
            {
                "Of": of("level"),
                "In 80% range": of("coverage_80", WHOLE_PERCENT),
                "In 95% range": of("coverage_95", WHOLE_PERCENT),
                "80% range's width": of("width_80", WHOLE_PERCENT),
            },
        ),
    }
    return shown, {
        "pastPeaks": [
            charts.past_peak(days.filter(peak=peak).select("date", "forecast", "actual", *BOUNDS)) for peak in peaks
        ]
    }


def outside_bounds(history: pl.DataFrame) -> pl.DataFrame:
    """Flag a site whose latest actual broke the 95% bounds, or most of whose last few broke the 80% ones on one side.

    Each date is judged against the last forecast that was issued before it, and only the latest peak counts.
    """
    actual = pl.col("actual")
    days = history.filter(
        pl.col("date") > pl.col("cutoff_date"), actual.is_not_null(), pl.col("upper_95").is_not_null()
    )
    days = days.sort("cutoff_date", "run_id").unique(["job", "site", "date"], keep="last").sort("date")
    days = days.filter(pl.col("peak").eq_missing(pl.col("peak").last().over("job")))
    days = days.filter(pl.col("date").rank("dense", descending=True).over("job") <= TRACKED_DATES)
    sites = days.group_by("job", "site").agg(
        pl.col("forecast", "actual").sum(),
        last_date=pl.col("date").last(),
        dates=pl.len(),
        above=(actual > pl.col("upper_80")).sum(),
        below=(actual < pl.col("lower_80")).sum(),
        is_far_out=~actual.is_between("lower_95", "upper_95").last(),
    )
    one_side = pl.max_horizontal("above", "below")
    is_flagged = pl.col("is_far_out") | ((one_side >= 2) & (one_side > pl.col("dates") / 2))
    return sites.with_columns(is_flagged=is_flagged).sort((actual - pl.col("forecast")).abs(), "site", descending=True)


def tracking_section(sources: Sources) -> Context | None:
    sites = outside_bounds(sources.scan("forecast_history").drop_nulls("actual").collect())
    if sites.is_empty():
        return None
    ratio = pl.when(pl.col("forecast") > 0).then(pl.col("actual") / pl.col("forecast"))
    flagged = sites.filter("is_flagged").with_columns(ratio=ratio)
    columns = {
        "Site": of("site"),
        "Forecast of": of("job", JOB_NAMES.__getitem__),
        "Up to": of("last_date", day),
        "Above range": lambda row: f"{row['above']} of {row['dates']}",
        "Below range": lambda row: f"{row['below']} of {row['dates']}",
        "Forecast": of("forecast", amount),
        "Actual": of("actual", amount),
        "Difference": of("ratio", change),
    }
    return {
        "sites": sites["site"].n_unique(),
        "flagged": flagged["site"].n_unique(),
        "table": tabulate(flagged, columns, 25),
    }


def quality_section(sources: Sources) -> Context:
    findings = sources.read("data_quality")
    faults = findings.filter(pl.col("status") != "passed").group_by(
        "expectation", "status", "detail", maintain_order=True
    )
    rows = faults.agg(
        pl.col("site").drop_nulls().unique(maintain_order=True), pl.col("first_date").min(), pl.col("last_date").max()
    )
    return {
        "passed": findings.filter(status="passed").height,
        "has_failed": rows["status"].is_in(["failed", "crashed"]).any(),
        "faults": [row | {"sites": listing(row["site"], 8)} for row in rows.to_dicts()],
    }
