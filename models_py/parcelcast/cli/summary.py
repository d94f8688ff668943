"""The short tables that end a command, read from what it published."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import polars as pl
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column
from rich.table import Table as ConsoleTable

from parcelcast.report.content import Cell, Table, of, summary_period, tabulate
from parcelcast.report.formats import Row, amount, chance, day, models_own, percent, range_80, short_span, whole_percent
from parcelcast.report.sections import adjustments, drivers
from parcelcast.report.sections.groupings import grouping_tables
from parcelcast.report.sections.next_day import without_sure_orders
from parcelcast.report.sections.study import STANDS_ALONE
from parcelcast.report.sources import Sources
from parcelcast.report.track_record import backtest_lead, lead

SITES_SHOWN = 8
NAME_WIDTH = 16

_Read = Callable[[str], pl.DataFrame]
_Blocks = Iterator[tuple[str, Table | None]]
_FALLBACK: dict[str, Cell] = {
    "By a stand-in\nmodel": lambda row: whole_percent(row["fallback_share"]) if row["fallback_share"] else None
}
_COVERAGE = {"In 80% range": of("coverage_80", whole_percent)}
_SPAN_SCORES = {
    "Model": of("model"),
    "Totals off by\n(MAPE)": of("mape", percent),
    "Days off by\n(WAPE)": of("daily_wape", percent),
    "Busiest days\noff by": of("busiest_wape", percent),
    "Days in\n80% range": of("daily_coverage_80", whole_percent),
    **_FALLBACK,
}


def print_summary(workspace: Path, sections: Sequence[str]) -> None:
    console = Console(markup=False, emoji=False, highlight=False)  # sites' names are text, whatever they hold
    sources = Sources(workspace)
    for heading, table in (block for section in sections for block in _blocks(sources, section)):
        console.print(f"\n{heading}", style="bold" if table else None, soft_wrap=True)
        if table:
            console.print(_drawn(table), crop=False)
    if sources.read("runs")["is_synthetic"].any():
        console.print("\nThese volumes are synthetic: the errors say nothing of accuracy on real data.", soft_wrap=True)


def _blocks(sources: Sources, section: str) -> _Blocks:
    """A section's own tables, then those of the planner's groupings, drivers and adjustments that have any rows."""
    yield from _SECTIONS[section](sources.read)
    job, _, step = section.rpartition("_")
    tables: dict[str, Table | None] = {}
    if step == "forecast" and job in adjustments.FORECASTS:
        tables = {f"By {name}": table for name, table in grouping_tables(sources, job).items()}
        tables["What drivers add"] = drivers.effects_table(sources, job)
        tables["Adjustments, which the figures above include"] = adjustments.made_table(sources, job)
        tables["Earlier adjustments: summed errors so far"] = adjustments.scores_table(sources, job)
    elif step == "backtest":
        tables["What each driver did to the errors of auto"] = drivers.scores_table(sources, job)
    yield from ((heading, table) for heading, table in tables.items() if table)


def _peak_forecast(read: _Read) -> _Blocks:
    sites, days = read("peak_forecast_totals"), read("peak_forecast_network_daily")
    name = pl.lit(f"All sites ({sites.height:,})").alias("site")
    network = read("peak_forecast_network_total").with_columns(name)
    all_days = pl.concat([days.with_columns(name), read("peak_forecast_daily")], how="diagonal")
    busiest = all_days.group_by("site").agg(pl.col("date").sort_by("forecast").last())
    rows = _network_first(network, sites).join(busiest, on="site", maintain_order="left")
    columns = {
        "Site": of("site"),
        "Total": of("forecast", amount),
        "80% range": range_80,
        "Model's own": models_own,
        "Busiest day": of("date", day),
    }
    dates, first = days["date"].sort(), network.row(0, named=True)
    heading = f"{first['peak']}, {dates[0]} to {dates[-1]}: {_made_by(first)}"
    yield heading, tabulate(rows, columns, SITES_SHOWN + 1)


def _peak_backtest(read: _Read) -> _Blocks:
    summary = read("peak_backtest_summary")
    for peaks in summary["peaks"].head(1):
        ahead = f", forecast {lead(backtest_lead(read('peak_backtest_network_daily')))}"
        yield (
            f"Backtest of the last {'peak' if peaks == 1 else f'{peaks} peaks'}{ahead}",
            tabulate(summary, _SPAN_SCORES),
        )
    for record in read("peak_track_record").drop_nulls("mape").iter_rows(named=True):
        if record["run_id"] in summary["run_id"]:
            errors = f"totals off by {percent(record['mape'])} and days off by {percent(record['daily_wape'])}"
            yield f"Forecasting {lead(record['lead_days'])}, as now, {record['model']} had {errors}.", None


def _daily_forecast(read: _Read) -> _Blocks:
    sums = read("rollups").filter(job="daily").with_columns(site="member")
    whole = sums.filter(period="whole")
    network, sites = whole.filter(level="network"), whole.filter(level="site")
    first = network.row(0, named=True)
    figures = {"Forecast": of("forecast", amount), "80% range": range_80, "Model's own": models_own}
    rows = _network_first(network.with_columns(site=pl.lit(f"All sites ({sites.height:,})")), sites)
    heading = f"{first['start_date']} to {first['end_date']}: {_made_by(first)}"
    yield heading, tabulate(rows, {"Site": of("site"), **figures}, SITES_SHOWN + 1)
    period = summary_period(first["start_date"], first["end_date"])
    periods = sums.filter(level="network", period=period).sort("start_date")
    yield f"All sites, by {period}", tabulate(periods, {"Days": short_span, **figures})


def _daily_backtest(read: _Read) -> _Blocks:
    summary = read("daily_backtest_summary")
    for folds, days in summary.select("folds", "days").head(1).rows():
        heading = f"Backtest of {days} days ahead, from {folds} cutoff{'s' * (folds > 1)}"
        yield heading, tabulate(summary, _SPAN_SCORES)


def _study(read: _Read) -> _Blocks:
    pairs, vae = read("study_comparisons"), read("study_vae_sites")
    means = read("study_model_means").filter(STANDS_ALONE)
    means = means.join(pairs.filter(baseline="weighted_mlp"), on="model", how="left", maintain_order="left")
    verdicts = {"Difference": _difference, "Site wins": of("site_wins"), "Verdict": of("verdict")}
    sites, peaks = pairs.select("sites", "peaks").row(0)
    yield (
        f"Totals of {sites} sites in {peaks} peaks, against weighted_mlp, with 95% intervals",
        tabulate(means, {"Model": _with_fallback_share, "MAPE": of("mape", percent), **verdicts}),
    )
    errors = {"Without": of("mape_without_vae", percent), "With": of("mape_with_vae", percent)}
    effects = tabulate(read("study_vae_effects"), {"Learner": of("learner"), **errors, **verdicts})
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


def _next_day_forecast(read: _Read) -> _Blocks:
    days = without_sure_orders(read("next_day_forecast"))
    totals = days.group_by("date").agg(pl.sum("forecast", "model_forecast")).sort("date")
    first = days.filter(date=totals["date"][0])
    rows = _network_first(totals.head(1).with_columns(site=pl.lit(f"All sites ({first.height:,})")), first)
    columns = {"Site": of("site"), "Forecast": of("forecast", amount), "80% range": range_80, "Model's own": models_own}
    table = tabulate(rows, columns | {"Chance of an order": of("order_probability", chance)}, SITES_SHOWN + 1)
    yield f"{first['date'][0]:%a %Y-%m-%d}: {_made_by(first.row(0, named=True))}", table
    if totals.height > 1:
        yield "Each day", tabulate(totals, {"Day": of("date", day), "All sites": of("forecast", amount)})


def _next_day_backtest(read: _Read) -> _Blocks:
    dates = read("next_day_backtest")["date"].sort()
    errors = {"RMSE": of("rmse", "{:,.2f}"), "MAE": of("mae", "{:,.2f}")}
    columns = {
        "Model": of("model"),
        **errors,
        **_COVERAGE,
        **_FALLBACK,
        "Training": of("training_seconds", "{:,.0f} s"),
    }
    heading = f"Next-day backtest, {dates[0]} to {dates[-1]}: means over sites"
    yield heading, tabulate(read("next_day_backtest_summary"), columns)


def _monthly_forecast(read: _Read) -> _Blocks:
    months = read("monthly_forecast")
    sites = months["site"].n_unique()
    one_site = {"Forecast": of("forecast", amount), "80% range": range_80}
    columns = one_site if sites == 1 else {f"All sites ({sites:,})": of("forecast", amount)}
    sums = months.group_by("date").agg(pl.selectors.float().sum()).sort("date")
    heading = f"Median forecasts by {months['model'][0]}, from the months to {months['cutoff_date'][0]}"
    yield heading, tabulate(sums, {"Month": of("date", "{:%Y-%m}"), **columns})


def _monthly_backtest(read: _Read) -> _Blocks:
    months = read("monthly_backtest").sort("date")
    mode = "a month at a time" if months["is_one_step"][0] else "all from one cutoff"
    errors = {"Log RMSE": of("log_rmse", "{:.3f}"), "Log R²": of("log_r2", "{:.2f}"), "MAPE": of("mape", percent)}
    heading = f"Monthly backtest, {months['date'][0]:%Y-%m} to {months['date'][-1]:%Y-%m}, {mode}: means over sites"
    yield (
        heading,
        tabulate(read("monthly_backtest_summary"), {"Model": of("model"), **errors, **_COVERAGE, **_FALLBACK}),
    )


def _made_by(forecast: Row) -> str:
    return f"model {forecast['model']}, from volumes to {forecast['cutoff_date']}"


def _network_first(network: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([network, sites.sort("forecast", descending=True)], how="diagonal")


def _with_fallback_share(row: Row) -> str:
    return f"{row['model']}" + (f" ({share:.0f}% fallback)" if (share := row["fallback_share"]) >= 1 else "")


def _difference(pair: Row) -> str | None:
    lower, upper = pair["difference_lower_95"], pair["difference_upper_95"]
    interval = "" if lower is None else f" ({lower:+.1f}, {upper:+.1f})"
    return None if pair["difference"] is None else f"{pair['difference']:+.1f}{interval}"


def _drawn(table: Table) -> ConsoleTable:
    """In a narrow terminal, headers and long names wrap before any figure does."""
    names = min(max(cell_len(row[0]) for row in table.rows), NAME_WIDTH)
    columns = [Column(table.headers[0], overflow="fold", min_width=names)]
    for position, header in enumerate(table.headers[1:], start=1):
        widest = max(cell_len(text) for text in (*header.split(), *(row[position] for row in table.rows)))
        columns.append(Column(header, justify="right", overflow="fold", min_width=widest))
    drawn = ConsoleTable(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in table.rows:
        drawn.add_row(*row)
    if table.more:
        drawn.add_row(f"and {table.more:,} more", style="dim")
    return drawn


_SECTIONS: dict[str, Callable[[_Read], _Blocks]] = {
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
