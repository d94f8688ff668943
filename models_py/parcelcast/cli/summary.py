"""The short tables that a command prints when it ends, read from what it published."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from textwrap import fill

import polars as pl

from parcelcast.cli.console import Blocks, print_blocks
from parcelcast.cli.plan_summary import describe_planning, describe_resource_scores
from parcelcast.pipeline.outlooks import FORECAST_TABLES
from parcelcast.report.content import CellFormatter, Table, cell, choose_summary_period, tabulate
from parcelcast.report.formats import (
    Row,
    amount,
    chance,
    day,
    percent,
    range_80,
    short_date_span,
    unadjusted_forecast,
    whole_percent,
)
from parcelcast.report.sections import bookings, drivers
from parcelcast.report.sections.groupings import grouping_tables
from parcelcast.report.sections.next_day import blank_certain_probabilities
from parcelcast.report.sections.study import IS_STANDALONE_MODEL
from parcelcast.report.sources import Sources
from parcelcast.report.track_record import backtest_lead_days, describe_lead

MAX_SITES_SHOWN = 8

_ReadTable = Callable[[str], pl.DataFrame]
_FALLBACK_COLUMN: dict[str, CellFormatter] = {
    "By a stand-in\nmodel": lambda row: whole_percent(row["fallback_share"]) if row["fallback_share"] else None
}
_COVERAGE_COLUMN = {"In 80% range": cell("coverage_80", whole_percent)}
_SCORE_COLUMNS = {
    "Model": cell("model"),
    "Totals off by\n(MAPE)": cell("mape", percent),
    "Days off by\n(WAPE)": cell("daily_wape", percent),
    "Busiest days\noff by": cell("busiest_wape", percent),
    "Days in\n80% range": cell("daily_coverage_80", whole_percent),
    **_FALLBACK_COLUMN,
}


def print_summary(workspace: Path, sections: Sequence[str]) -> None:
    """Print the named sections, such as `peak_forecast` or `daily_backtest`, to the terminal."""
    sources = Sources(workspace)
    print_blocks(block for section in sections for block in _section_blocks(sources, section))
    if sources.read("runs")["is_synthetic"].any():
        print_blocks([("These volumes are synthetic: the errors say nothing of accuracy on real data.", None)])


def _section_blocks(sources: Sources, section: str) -> Blocks:
    """Yield a section's own tables, then any non-empty tables of groupings, bookings, drivers and planning."""
    yield from _SECTIONS[section](sources.read)
    job, _, step = section.rpartition("_")
    tables: dict[str, Table | None] = {}
    if step == "forecast" and job != "monthly":
        tables = {f"By {name}": table for name, table in grouping_tables(sources, job).items()}
        if job == "peak" and (books := bookings.sites_table(sources, MAX_SITES_SHOWN + 1)):
            tables["On the books"] = replace(books, headers=[fill(header, 14) for header in books.headers])
        tables["What drivers add"] = drivers.effects_table(sources, job)
    elif step == "backtest":
        tables["What each driver did to the errors of auto"] = drivers.scores_table(sources, job)
    yield from ((heading, table) for heading, table in tables.items() if table)
    if step == "forecast":
        yield from _describe_hindsight(sources, job)
        yield from describe_planning(sources, job)
    elif step == "backtest":
        yield from describe_resource_scores(sources, job)


def _describe_hindsight(sources: Sources, job: str) -> Blocks:
    latest_run = sources.scan(FORECAST_TABLES[job]).select("run_id").head(1)
    if (
        sources.scan("forecast_history")
        .filter("is_hindsight", job=job)
        .join(latest_run, on="run_id")
        .head(1)
        .collect()
        .height
    ):
        yield "Later volumes were already loaded, so this forecast is marked as hindsight, and is never scored.", None


def _peak_forecast(read: _ReadTable) -> Blocks:
    sites, days = read("peak_forecast_totals"), read("peak_forecast_network_daily")
    name = pl.lit(f"All sites ({sites.height:,})").alias("site")
    network = read("peak_forecast_network_total").with_columns(name)
    all_days = pl.concat([days.with_columns(name), read("peak_forecast_daily")], how="diagonal")
    busiest = all_days.group_by("site").agg(pl.col("date").sort_by("forecast").last())
    rows = _network_first(network, sites).join(busiest, on="site", maintain_order="left")
    columns = {
        "Site": cell("site"),
        "Total": cell("forecast", amount),
        "80% range": range_80,
        "Model's own": unadjusted_forecast,
        "Busiest day": cell("date", day),
    }
    dates, network_row = days["date"].sort(), network.row(0, named=True)
    heading = f"{network_row['peak']}, {dates[0]} to {dates[-1]}: {_describe_origin(network_row)}"
    yield heading, tabulate(rows, columns, MAX_SITES_SHOWN + 1)


def _peak_backtest(read: _ReadTable) -> Blocks:
    summary = read("peak_backtest_summary")
    for peaks in summary["peaks"].head(1):
        ahead = f", forecast {describe_lead(backtest_lead_days(read('peak_backtest_network_daily')))}"
        yield (
            f"Backtest of the last {'peak' if peaks == 1 else f'{peaks} peaks'}{ahead}",
            tabulate(summary, _SCORE_COLUMNS),
        )
    for record in read("peak_track_record").drop_nulls("mape").iter_rows(named=True):
        if record["run_id"] in summary["run_id"]:
            errors = f"totals off by {percent(record['mape'])} and days off by {percent(record['daily_wape'])}"
            yield f"Forecasting {describe_lead(record['lead_days'])}, as now, {record['model']} had {errors}.", None


def _daily_forecast(read: _ReadTable) -> Blocks:
    rollups = read("rollups").filter(job="daily").with_columns(site="member")
    totals = rollups.filter(period="whole")
    network, sites = totals.filter(level="network"), totals.filter(level="site")
    network_row = network.row(0, named=True)
    forecast_columns = {"Forecast": cell("forecast", amount), "80% range": range_80, "Model's own": unadjusted_forecast}
    rows = _network_first(network.with_columns(site=pl.lit(f"All sites ({sites.height:,})")), sites)
    heading = f"{network_row['start_date']} to {network_row['end_date']}: {_describe_origin(network_row)}"
    yield heading, tabulate(rows, {"Site": cell("site"), **forecast_columns}, MAX_SITES_SHOWN + 1)
    period = choose_summary_period(network_row["start_date"], network_row["end_date"])
    periods = rollups.filter(level="network", period=period).sort("start_date")
    yield f"All sites, by {period}", tabulate(periods, {"Days": short_date_span, **forecast_columns})
    peaks = rollups.filter(level="network", period="peak").sort("start_date")
    if table := tabulate(peaks, {"Peak": _format_peak_name, "Days": short_date_span, **forecast_columns}):
        yield "All sites, by peak", table


def _daily_backtest(read: _ReadTable) -> Blocks:
    summary = read("daily_backtest_summary")
    for folds, days in summary.select("folds", "days").head(1).rows():
        heading = f"Backtest of {days} days ahead, from {folds} cutoff{'s' * (folds > 1)}"
        yield heading, tabulate(summary, _SCORE_COLUMNS)


def _study(read: _ReadTable) -> Blocks:
    comparisons, vae = read("study_comparisons"), read("study_vae_sites")
    means = read("study_model_means").filter(IS_STANDALONE_MODEL)
    means = means.join(comparisons.filter(baseline="weighted_mlp"), on="model", how="left", maintain_order="left")
    verdict_columns = {"Difference": _format_difference, "Site wins": cell("site_wins"), "Verdict": cell("verdict")}
    sites, peaks = comparisons.select("sites", "peaks").row(0)
    yield (
        f"Totals of {sites} sites in {peaks} peaks, against weighted_mlp, with 95% intervals",
        tabulate(means, {"Model": _format_model_name, "MAPE": cell("mape", percent), **verdict_columns}),
    )
    error_columns = {"Without": cell("mape_without_vae", percent), "With": cell("mape_with_vae", percent)}
    effects = tabulate(read("study_vae_effects"), {"Learner": cell("learner"), **error_columns, **verdict_columns})
    yield "Each learner in the ensemble, without and with the VAE", effects
    if vae.height:
        mean = vae.select(pl.selectors.float().mean()).row(0, named=True)
        text = (
            f"The VAE's rows keep {mean['spread_ratio']:.0%} of the real spread. Their means are off by "
            f"{mean['mean_gap']:.2f} standard deviations, and their correlations by {mean['correlation_gap']:.2f}. "
            f"It collapsed at {vae['has_collapsed'].sum()} of {vae.height} sites."
        )
        yield text, None
    if read("study_alpha_errors").is_empty():
        yield "No site has contract data and a fully reported window, so the error against alpha is empty.", None


def _next_day_forecast(read: _ReadTable) -> Blocks:
    days = blank_certain_probabilities(read("next_day_forecast"))
    totals = days.group_by("date").agg(pl.sum("forecast", "model_forecast")).sort("date")
    first_day = days.filter(date=totals["date"][0])
    rows = _network_first(totals.head(1).with_columns(site=pl.lit(f"All sites ({first_day.height:,})")), first_day)
    columns = {
        "Site": cell("site"),
        "Forecast": cell("forecast", amount),
        "80% range": range_80,
        "Model's own": unadjusted_forecast,
    }
    table = tabulate(rows, columns | {"Chance of an order": cell("order_probability", chance)}, MAX_SITES_SHOWN + 1)
    yield f"{first_day['date'][0]:%a %Y-%m-%d}: {_describe_origin(first_day.row(0, named=True))}", table
    if totals.height > 1:
        yield "Each day", tabulate(totals, {"Day": cell("date", day), "All sites": cell("forecast", amount)})


def _next_day_backtest(read: _ReadTable) -> Blocks:
    dates = read("next_day_backtest")["date"].sort()
    error_columns = {"RMSE": cell("rmse", "{:,.2f}"), "MAE": cell("mae", "{:,.2f}")}
    columns = {
        "Model": cell("model"),
        **error_columns,
        **_COVERAGE_COLUMN,
        **_FALLBACK_COLUMN,
        "Training": cell("training_seconds", "{:,.0f} s"),
    }
    heading = f"Next-day backtest, {dates[0]} to {dates[-1]}: means over sites"
    yield heading, tabulate(read("next_day_backtest_summary"), columns)


def _monthly_forecast(read: _ReadTable) -> Blocks:
    months = read("monthly_forecast")
    sites = months["site"].n_unique()
    one_site = {"Forecast": cell("forecast", amount), "80% range": range_80}
    columns = one_site if sites == 1 else {f"All sites ({sites:,})": cell("forecast", amount)}
    sums = months.group_by("date").agg(pl.selectors.float().sum()).sort("date")
    heading = f"Median forecasts by {months['model'][0]}, from volumes to {months['cutoff_date'].sort()[-1]}"
    yield heading, tabulate(sums, {"Month": cell("date", "{:%Y-%m}"), **columns})


def _monthly_backtest(read: _ReadTable) -> Blocks:
    months = read("monthly_backtest").sort("date")
    mode = "a month at a time" if months["is_one_step"][0] else "all from one cutoff"
    error_columns = {
        "Log RMSE": cell("log_rmse", "{:.3f}"),
        "Log R²": cell("log_r2", "{:.2f}"),
        "MAPE": cell("mape", percent),
    }
    heading = f"Monthly backtest, {months['date'][0]:%Y-%m} to {months['date'][-1]:%Y-%m}, {mode}: means over sites"
    yield (
        heading,
        tabulate(
            read("monthly_backtest_summary"),
            {"Model": cell("model"), **error_columns, **_COVERAGE_COLUMN, **_FALLBACK_COLUMN},
        ),
    )


def _describe_origin(forecast: Row) -> str:
    return f"model {forecast['model']}, from volumes to {forecast['cutoff_date']}"


def _network_first(network: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    """Stack the network's row above the sites, largest site first."""
    return pl.concat([network, sites.sort("forecast", descending=True)], how="diagonal")


def _format_peak_name(row: Row) -> str:
    return f"{row['peak']} (in part)" if row["is_partial"] else str(row["peak"])


def _format_model_name(row: Row) -> str:
    """Format a model's name, with the share of its forecasts that came from a fallback if that is 1% or more."""
    return f"{row['model']}" + (f" ({share:.0f}% fallback)" if (share := row["fallback_share"]) >= 1 else "")


def _format_difference(pair: Row) -> str | None:
    """Format the difference between two models' errors, with its 95% confidence interval."""
    lower, upper = pair["difference_lower_95"], pair["difference_upper_95"]
    interval = "" if lower is None else f" ({lower:+.1f}, {upper:+.1f})"
    return None if pair["difference"] is None else f"{pair['difference']:+.1f}{interval}"


_SECTIONS: dict[str, Callable[[_ReadTable], Blocks]] = {
    "peak_forecast": _peak_forecast,
    "peak_backtest": _peak_backtest,
    "daily_forecast": _daily_forecast,
    "daily_backtest": _daily_backtest,
    "next_day_forecast": _next_day_forecast,
    "next_day_backtest": _next_day_backtest,
    "monthly_forecast": _monthly_forecast,
    "monthly_backtest": _monthly_backtest,
    "study": _study,
}
