"""Past peaks against what happened: as they were really issued where that is on record, and otherwise as backtested."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from parcelcast.report import day_charts, day_picker
from parcelcast.report.content import ChartSpec, Table, cell, tabulate, to_columns
from parcelcast.report.formats import Row, amount, day_and_year, peak_title, percent_change, range_80
from parcelcast.report.issued import list_last_runs_before_peaks
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

MAX_PEAKS_CHARTED = 6
CHART_HEIGHT = 190
_BOUNDS = ("lower_80", "upper_80")


@dataclass(frozen=True)
class PastPeak:
    """One forecast of a peak that has ended, summed over the sites and days that were reported."""

    peak: str
    cutoff_date: date
    is_issued: bool
    days: pl.DataFrame
    total: Row

    @property
    def kind(self) -> str:
        return _("Issued at the time") if self.is_issued else _("Backtest")

    def chart(self, sources: Sources) -> ChartSpec:
        days = self.days.sort("date").select("date", "forecast", "actual", *_BOUNDS)
        spec = day_charts.day_by_day(days["date"].to_list(), self.cutoff_date, None, CHART_HEIGHT)
        return day_charts.with_rows(spec, to_columns(days) | day_picker.list_day_names(days["date"], sources.holidays))


def list_past_peaks(sources: Sources, backtest_model: str | None) -> list[PastPeak]:
    """List the issued forecasts and the model's backtests, by date. A peak's issued forecast comes last."""
    backtests = []
    if backtest_model:
        days = sources.read("peak_backtest_network_daily").filter(model=backtest_model)
        totals = sources.read("peak_backtest_network_total").filter(model=backtest_model)
        backtests = [
            PastPeak(row["peak"], row["cutoff_date"], False, days.filter(peak=row["peak"]), row)
            for row in totals.to_dicts()
        ]
    ended = list_last_runs_before_peaks(sources).filter(
        pl.col("end_date") <= (sources.find_last_loaded_date() or date.min)
    )
    peaks = [
        peak for peak in (*backtests, *(_read_issued(sources, run) for run in ended.to_dicts())) if peak.days.height
    ]
    last_dates = {peak.peak: peak.days["date"].sort()[-1] for peak in peaks}
    return sorted(peaks, key=lambda peak: (last_dates[peak.peak], peak.is_issued))


def choose_charted(peaks: list[PastPeak]) -> list[PastPeak]:
    """Choose one forecast of each of the latest peaks, preferring the one that was issued."""
    return list({peak.peak: peak for peak in peaks}.values())[-MAX_PEAKS_CHARTED:]


def tabulate_totals(peaks: list[PastPeak]) -> Table | None:
    rows = [
        {"peak": peak.peak, "kind": peak.kind, "cutoff_date": peak.cutoff_date}
        | {name: peak.total[name] for name in ("forecast", "actual", *_BOUNDS)}
        for peak in peaks
    ]
    columns = {
        _("Peak"): cell("peak", peak_title),
        _("Made"): cell("kind"),
        _("Error"): lambda row: percent_change(row["forecast"] / row["actual"]) if row["actual"] else None,
        _("Actual"): cell("actual", amount),
        _("Forecast"): cell("forecast", amount),
        _("80% range"): range_80,
        _("Volumes to"): cell("cutoff_date", day_and_year),
    }
    return tabulate(pl.DataFrame(rows, infer_schema_length=None), columns)


def _read_issued(sources: Sources, run: Row) -> PastPeak:
    """Sum an issued forecast over its reported days. Its bounds are of all the sites, so they need all to report."""
    site_days = sources.scan_issued().filter(run_id=run["run_id"], job="peak").collect()
    sums = sources.scan("peak_network_history").filter(run_id=run["run_id"]).collect()
    reported = (
        pl.col("forecast").filter(pl.col("actual").is_not_null()).sum(),
        pl.sum("actual"),
        (pl.col("actual").null_count() == 0).alias("is_complete"),
    )
    kept_bounds = pl.when("is_complete").then(pl.col(_BOUNDS))
    days = site_days.filter(pl.count("actual").over("date") > 0).group_by("date").agg(reported)
    days = days.join(sums.filter(period="day").select(*_BOUNDS, date="start_date"), on="date", how="left")
    total = site_days.select(reported).with_columns(
        pl.lit(sums.filter(period="whole")[name].first(), pl.Float64).alias(name) for name in _BOUNDS
    )
    total_row = total.with_columns(kept_bounds).row(0, named=True)
    return PastPeak(run["peak"], run["cutoff_date"], True, days.with_columns(kept_bounds), total_row)
