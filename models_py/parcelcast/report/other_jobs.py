"""The sections for the next-day job, the monthly job and the study. Each appears once it has run."""

import polars as pl

from parcelcast.engine.ranges import BOUNDS
from parcelcast.report import charts
from parcelcast.report.content import (
    PERCENT,
    WHOLE_PERCENT,
    Context,
    Sources,
    amount,
    chance,
    columnar,
    day,
    full_day,
    of,
    range_80,
    tabulate,
)

MONTHS_SHOWN = 48


def next_day_section(sources: Sources) -> Context | None:
    days, scores = sources.read("next_day_forecast"), sources.read("next_day_backtest_summary")
    if days.is_empty() and scores.is_empty():
        return None
    first = days.filter(pl.col("date") == pl.col("date").min()).sort("forecast", descending=True)
    totals = days.group_by("date").agg(
        pl.col("forecast").sum(), orders=pl.col("order_probability").sum().replace(0, None)
    )
    sites = {
        "Site": of("site"),
        "Forecast": of("forecast", amount),
        "80% range": range_80,
        "Chance of an order": of("order_probability", chance),
    }
    errors = {
        "Model": of("model"),
        "RMSE": of("rmse", amount),
        "MAE": of("mae", amount),
        "In 80% range": of("coverage_80", WHOLE_PERCENT),
    }
    return {
        "day": first.height and f"{first['date'][0]:%A} {full_day(first['date'][0])}",
        "total": amount(float(first["forecast"].sum())),
        "sites": tabulate(first, sites, 15),
        "days": tabulate(
            totals.sort("date") if totals.height > 1 else totals.clear(),
            {"Day": of("date", day), "All sites": of("forecast", amount), "Sites ordering": of("orders", "{:,.0f}")},
        ),
        "scores": tabulate(scores, errors),
    }


def monthly_section(sources: Sources) -> tuple[Context | None, Context]:
    months, scores = sources.read("monthly_forecast"), sources.read("monthly_backtest_summary")
    errors = {
        "Model": of("model"),
        "Months off by": of("mape", PERCENT),
        "Log RMSE": of("log_rmse", "{:.3f}"),
        "In 80% range": of("coverage_80", WHOLE_PERCENT),
    }
    shown: Context = {"scores": tabulate(scores, errors), "is_one_step": scores["is_one_step"].any()}
    if months.is_empty():
        return (shown if scores.height else None), {}

    first, last = months["date"].sort()[0], months["date"].sort()[-1]
    past = sources.read("monthly_volumes").join(months, on="site", how="semi").select("site", "date", actual="volume")
    past = past.filter(pl.col("date").is_between(pl.lit(first).dt.offset_by(f"-{MONTHS_SHOWN}mo"), last))
    rows = months.select("site", "date", "forecast", *BOUNDS).join(past, on=["site", "date"], how="full", coalesce=True)
    dates = pl.date_range(rows["date"].sort()[0], last, "1mo", eager=True).alias("date").to_frame()
    sites = months.group_by("site").agg(pl.col("forecast").sum()).sort("forecast", "site", descending=True)["site"]
    by_site = rows.partition_by("site", as_dict=True, include_key=False)
    frames = [by_site[(site,)] for site in sites]
    if len(sites) > 1:  # sites' bounds do not add up, and a month that some sites lack would look like a dip
        is_whole = pl.col("actual").count() >= 0.9 * len(sites)
        sums = {"forecast": pl.col("forecast").count() > 0, "actual": is_whole}
        frames.insert(
            0, rows.group_by("date").agg(pl.when(known).then(pl.col(name).sum()) for name, known in sums.items())
        )
    shown |= {
        "total": amount(float(months["forecast"].sum())),
        "dates": f"{first:%B %Y} to {last:%B %Y}",
        "site_names": [f"All sites ({len(sites):,})"] * (len(sites) > 1) + sites.to_list(),
    }
    series = [
        columnar(dates.join(frame, on="date", how="left", maintain_order="left").drop("date")) for frame in frames
    ]
    return shown, {"monthChart": charts.over_time("%b %Y"), "months": columnar(dates)["date"], "monthSeries": series}


def study_section(sources: Sources) -> Context | None:
    means, effects = sources.read("study_model_means"), sources.read("study_vae_effects")
    if means.is_empty():
        return None
    against = sources.read("study_comparisons").filter(baseline="weighted_mlp").select("model", "verdict")
    means = (
        means.filter(~pl.col("model").str.contains("_ensemble(_vae)?$"))
        .join(against, on="model", how="left")
        .sort("mape")
    )
    return {
        "models": tabulate(
            means,
            {"Model": of("model"), "Site totals off by": of("mape", PERCENT), "Against weighted_mlp": of("verdict")},
        ),
        "effects": tabulate(
            effects,
            {
                "Learner": of("learner"),
                "Without VAE": of("mape_without_vae", PERCENT),
                "With VAE": of("mape_with_vae", PERCENT),
                "Verdict": of("verdict"),
            },
        ),
    }
