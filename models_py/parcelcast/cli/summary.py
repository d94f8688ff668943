"""The short tables that end a command, read from what it published."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import polars as pl
from rich import box
from rich.console import Console
from rich.table import Column, Table

from parcelcast.warehouse.publish import read_published

SITES_SHOWN = 8


def print_summary(workspace: Path, sections: Sequence[str]) -> None:
    console = Console(markup=False, emoji=False, highlight=False)  # sites' names are text, whatever they hold
    for section in sections:
        _SECTIONS[section](console, workspace)
    if read_published(workspace, "runs")["is_synthetic"].any():
        console.print("\nThese volumes are synthetic: the errors say nothing of accuracy on real data.", soft_wrap=True)


def _print_forecast(console: Console, workspace: Path) -> None:
    daily, totals, network_daily = (
        read_published(workspace, f"peak_forecast_{name}") for name in ("daily", "totals", "network_daily")
    )
    network = read_published(workspace, "peak_forecast_network_total").row(0, named=True)
    dates = network_daily["date"].sort()
    heading = f"{network['peak']}, {dates[0]} to {dates[-1]}: {network['model']} from {network['cutoff_date']}"

    table = _table("Site", "Total", "80% range", "Busiest day")
    table.add_row(f"All sites ({totals.height:,})", *_total(network), _busiest(network_daily), style="bold")
    for site in totals.sort("forecast", descending=True).head(SITES_SHOWN).iter_rows(named=True):
        table.add_row(site["site"], *_total(site), _busiest(daily.filter(site=site["site"])))
    _show(console, heading, _with_rest(table, totals.height))


def _print_backtest(console: Console, workspace: Path) -> None:
    summary = read_published(workspace, "peak_backtest_summary")
    if summary.is_empty():
        return
    table = _table("Model", "Total MAPE", "Daily WAPE", "Days in 80% range", "By fallback")
    for row in summary.iter_rows(named=True):
        table.add_row(
            row["model"],
            f"{row['mape']:.1f}%",
            f"{row['daily_wape']:.1f}%",
            _optional(row["daily_coverage_80"], "{:.0f}%"),
            f"{row['fallback_share']:.0f}%",
        )
    peaks = summary["peaks"][0]
    _show(console, f"Backtest of the last {'peak' if peaks == 1 else f'{peaks} peaks'}", table)


def _print_study(console: Console, workspace: Path) -> None:
    means, pairs, effects, vae, alphas = (
        read_published(workspace, f"study_{name}")
        for name in ("model_means", "comparisons", "vae_effects", "vae_sites", "alpha_errors")
    )
    against = pairs.rows_by_key(["model", "baseline"], named=True, unique=True)
    headers = ("Difference", "Site wins", "Verdict")

    table = _table("Model", "MAPE", *headers)
    for row in means.filter(~pl.col("model").str.contains("_ensemble(_vae)?$")).iter_rows(named=True):
        name = row["model"] + (f" ({share:.0f}% fallback)" if (share := row["fallback_share"]) >= 1 else "")
        table.add_row(name, f"{row['mape']:.1f}%", *_difference(against.get((row["model"], "weighted_mlp"))))
    _show(console, f"Site totals of {pairs['peaks'][0]} peaks, against weighted_mlp, with 95% intervals", table)

    table = _table("Learner", "Without", "With", *headers)
    for row in effects.iter_rows(named=True):
        table.add_row(
            row["learner"], f"{row['mape_without_vae']:.1f}%", f"{row['mape_with_vae']:.1f}%", *_difference(row)
        )
    _show(console, "Each learner in the ensemble, without and with the VAE", table)

    if vae.height:
        mean = vae.select(pl.selectors.float().mean()).row(0, named=True)
        console.print(
            f"\nThe VAE's rows keep {mean['spread_ratio']:.0%} of the real spread. Their means are off by "
            f"{mean['mean_gap']:.2f} standard deviations, and their correlations by {mean['correlation_gap']:.2f}. "
            f"It collapsed at {vae['has_collapsed'].sum()} of {vae.height} sites."
        )
    if alphas.is_empty():
        console.print("No site has contract data and a fully reported window, so the error against alpha is empty.")


def _print_next_day_forecast(console: Console, workspace: Path) -> None:
    days = read_published(workspace, "next_day_forecast")
    first = days.filter(pl.col("date") == pl.col("date").min()).sort("forecast", descending=True)
    table = _table("Site", "Forecast", "80% range", "Chance of an order")
    table.add_row(f"All sites ({first.height:,})", _amount(float(first["forecast"].sum())), style="bold")
    for site in first.head(SITES_SHOWN).iter_rows(named=True):
        table.add_row(site["site"], *_total(site), _optional(site["order_probability"], "{:.0%}"))
    _show(console, f"{first['date'][0]:%a %Y-%m-%d}: {first['model'][0]}", _with_rest(table, first.height))
    if days.height > first.height:
        table = _table("Day", "All sites")
        for day, total in days.group_by("date").agg(pl.col("forecast").sum()).sort("date").rows():
            table.add_row(f"{day:%a %Y-%m-%d}", _amount(total))
        _show(console, "Each day", table)


def _print_next_day_backtest(console: Console, workspace: Path) -> None:
    table = _table("Model", "RMSE", "MAE", "In 80% range", "By fallback", "Training")
    for row in read_published(workspace, "next_day_backtest_summary").iter_rows(named=True):
        errors = _amount(row["rmse"], 1), _amount(row["mae"], 1), _optional(row["coverage_80"], "{:.0f}%")
        table.add_row(row["model"], *errors, f"{row['fallback_share']:.0f}%", f"{row['training_seconds']:,.0f} s")
    dates = read_published(workspace, "next_day_backtest")["date"].sort()
    _show(console, f"Next-day backtest, {dates[0]} to {dates[-1]}: means over sites", table)


def _print_monthly_forecast(console: Console, workspace: Path) -> None:
    months = read_published(workspace, "monthly_forecast")
    sites = months["site"].unique()
    table = _table("Month", *(("Forecast", "80% range") if len(sites) == 1 else (f"All sites ({len(sites):,})",)))
    for row in months.group_by("date").agg(pl.selectors.float().sum()).sort("date").iter_rows(named=True):
        table.add_row(f"{row['date']:%Y-%m}", *_total(row)[: len(table.columns) - 1])
    _show(console, f"Median forecasts by {months['model'][0]}, from the months to {months['cutoff_date'][0]}", table)


def _print_monthly_backtest(console: Console, workspace: Path) -> None:
    summary = read_published(workspace, "monthly_backtest_summary")
    table = _table("Model", "Log RMSE", "Log R²", "MAPE", "In 80% range", "By fallback")
    forms = {
        "log_rmse": "{:.3f}",
        "log_r2": "{:.2f}",
        "mape": "{:.1f}%",
        "coverage_80": "{:.0f}%",
        "fallback_share": "{:.0f}%",
    }
    for row in summary.iter_rows(named=True):
        table.add_row(row["model"], *(_optional(row[name], form) for name, form in forms.items()))
    months = read_published(workspace, "monthly_backtest").sort("date")
    mode = "a month at a time" if months["is_one_step"][0] else "all from one cutoff"
    _show(
        console,
        f"Monthly backtest, {months['date'][0]:%Y-%m} to {months['date'][-1]:%Y-%m}, {mode}: means over sites",
        table,
    )


def _show(console: Console, heading: str, table: Table) -> None:
    console.print(f"\n{heading}", style="bold", soft_wrap=True)
    console.print(table)


def _with_rest(table: Table, sites: int) -> Table:
    if sites > SITES_SHOWN:
        table.add_row(f"and {sites - SITES_SHOWN:,} more", style="dim")
    return table


def _amount(volume: float, decimals: int = 0) -> str:
    return f"{volume:,.{decimals + (0 < volume < 10)}f}"


def _optional(value: float | None, form: str) -> str:
    return "" if value is None else form.format(value)


def _difference(pair: dict[str, Any] | None) -> tuple[str, ...]:
    if pair is None:
        return ()
    lower, upper = pair["difference_lower_95"], pair["difference_upper_95"]
    interval = "" if lower is None else f" ({lower:+.1f}, {upper:+.1f})"
    return f"{pair['difference']:+.1f}{interval}", f"{pair['site_wins']} of {pair['sites']}", pair["verdict"]


def _total(row: dict[str, Any]) -> tuple[str, str]:
    bounds = "" if row["lower_80"] is None else f"{_amount(row['lower_80'])} to {_amount(row['upper_80'])}"
    return _amount(row["forecast"]), bounds


def _busiest(days: pl.DataFrame) -> str:
    day = days.sort("forecast", descending=True).row(0, named=True)
    return f"{day['date']:%a %d %b}"


def _table(first: str, *numbers: str) -> Table:
    table = Table(Column(first, overflow="fold"), box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in numbers:
        table.add_column(header, justify="right", overflow="fold")
    return table


_SECTIONS: dict[str, Callable[[Console, Path], None]] = {
    "forecast": _print_forecast,
    "backtest": _print_backtest,
    "next_day_forecast": _print_next_day_forecast,
    "next_day_backtest": _print_next_day_backtest,
    "monthly_forecast": _print_monthly_forecast,
    "monthly_backtest": _print_monthly_backtest,
    "study": _print_study,
}
