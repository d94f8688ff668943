"""The daily job's section: the weeks that led up to the cutoff, the forecast after it, and its sums."""

from datetime import timedelta

import polars as pl

from parcelcast.engine.ranges import QUANTILES
from parcelcast.report import charts
from parcelcast.report.content import (
    PERCENT,
    WHOLE_PERCENT,
    Context,
    Sources,
    amount,
    columnar,
    full_day,
    of,
    range_80,
    span,
    summary_period,
    tabulate,
)

DAYS_BEFORE = 28
SITES_LISTED, SITES_DRAWN = 15, 250
MOST_DAYS_DRAWN = 120  # a longer forecast is drawn by the week

_FIGURES = {"Forecast": of("forecast", amount), "80% range": range_80}
_SCORES = {
    "Model": of("model"),
    "Site totals off by": of("mape", PERCENT),
    "Days off by": of("daily_wape", PERCENT),
    "Busiest days off by": of("busiest_wape", PERCENT),
    "Days in 80% range": of("daily_coverage_80", WHOLE_PERCENT),
}


def daily_section(sources: Sources) -> tuple[Context | None, Context]:
    """Return what the template shows, and what the page's script draws."""
    sums, scores = sources.scan("rollups").filter(job="daily").collect(), sources.read("daily_backtest_summary")
    shown: Context = {"scores": tabulate(scores, _SCORES), "backtest": next(scores.iter_rows(named=True), None)}
    if sums.is_empty():
        return (shown if scores.height else None), {}

    total = sums.filter(level="network", period="whole").row(0, named=True)
    sites = sums.filter(level="site", period="whole").sort("forecast", "member", descending=[True, False])
    period = summary_period(total["start_date"], total["end_date"])
    step = "day" if (total["end_date"] - total["start_date"]).days < MOST_DAYS_DRAWN else "week"
    drawn_sites = sites["member"].head(SITES_DRAWN)
    shown |= {
        "total": amount(total["forecast"]),
        "range": range_80(total),
        "dates": span(total),
        "cutoff": full_day(total["cutoff_date"]),
        "step": step,
        "period": period,
        "periods": tabulate(sums.filter(level="network", period=period).sort("start_date"), {"Days": span, **_FIGURES}),
        "sites": tabulate(sites, {"Site": of("member"), **_FIGURES}, SITES_LISTED),
        "site_names": ["All sites", *drawn_sites],
        "notes": _notes(sources, sites.height),
    }
    return shown, _chart(sources, sums, step, drawn_sites, sites["member"])


def _notes(sources: Sources, sites: int) -> list[tuple[str, list[str] | None]]:
    """Each note with its sites, or with None if it is about all of them."""
    noted = sources.scan("daily_forecast").select("site", "note").drop_nulls().unique().sort("site").collect()
    return [
        (note, None if len(own) == sites else own)
        for note, own in noted.group_by("note").agg("site").sort("note").rows()
    ]


def _chart(sources: Sources, sums: pl.DataFrame, step: str, drawn_sites: pl.Series, sites: pl.Series) -> Context:
    """A week that is only partly forecast or loaded would look like a dip, so it is not drawn."""
    forecasts = sums.filter(~pl.col("is_partial"), period=step).select("level", "member", *QUANTILES, date="start_date")
    days = 1 if step == "day" else 7
    first_date = forecasts["date"].sort()[0] - timedelta(DAYS_BEFORE * (1 if step == "day" else 4))
    volumes = sources.scan("daily_volumes").filter(
        pl.col("date").is_between(first_date, forecasts["date"].sort()[-1]), pl.col("site").is_in(sites.implode())
    )
    period = pl.col("date").dt.truncate("1d" if step == "day" else "1w")
    volumes = volumes.filter(period.dt.offset_by(f"{days - 1}d") <= pl.col("date").max()).with_columns(period).collect()
    actuals = pl.concat(
        [
            volumes.group_by("date").agg(
                actual=pl.col("volume").sum(), level=pl.lit("network"), member=pl.lit("All sites")
            ),
            volumes.group_by("date", member="site").agg(actual=pl.col("volume").sum(), level=pl.lit("site")),
        ],
        how="diagonal",
    )
    rows = forecasts.join(actuals, on=["level", "member", "date"], how="full", coalesce=True)
    dates = pl.date_range(first_date, forecasts["date"].sort()[-1], f"{days}d", eager=True).alias("date").to_frame()
    members = rows.partition_by("level", "member", as_dict=True, include_key=False)
    frames = [members["network", "All sites"], *(members["site", site] for site in drawn_sites)]
    return {
        "dailyChart": charts.over_time("%-d %b" if step == "day" else "%b %Y"),
        "dailyDates": columnar(dates)["date"],
        "dailySeries": [
            columnar(dates.join(own, on="date", how="left", maintain_order="left").drop("date")) for own in frames
        ],
    }
