"""The history behind the coming peak: the weeks that lead up to it, and earlier peaks of the same event."""

from dataclasses import replace
from datetime import date, timedelta

import polars as pl

from parcelcast.report import day_charts
from parcelcast.report.content import (
    SITE_PICKER,
    Columns,
    PickerChart,
    Section,
    sum_if_complete,
    to_columns,
    to_columns_by_site,
)
from parcelcast.report.formats import day, day_and_year, full_day, peak_title
from parcelcast.report.language import _
from parcelcast.report.outlook import Outlook

WEEKS_BEFORE = 8
MAX_EARLIER_PEAKS = 3


def section(outlook: Outlook) -> Section:
    peaks = _aligned_peak_charts(outlook)
    picker_charts = {"lead-up": _lead_up_chart(outlook)} | {
        f"lined-up-{index}": chart for index, chart in enumerate(peaks.values())
    }
    context = {
        "cutoff": full_day(outlook.total["cutoff_date"]),
        "today": day(outlook.today),
        "has_begun": outlook.has_begun,
        "has_range": outlook.total["lower_80"] is not None,
        "peaks": list(peaks),
    }
    return Section("history", _("What came before"), context, picker_charts=picker_charts)


def _lead_up_chart(outlook: Outlook) -> PickerChart:
    """Chart the weeks before the peak. The page's script appends the forecast from the day-by-day chart."""
    first_date = min(outlook.total["cutoff_date"], outlook.first_date) - timedelta(weeks=WEEKS_BEFORE)
    dates = pl.date_range(first_date, outlook.first_date - timedelta(1), eager=True).alias("date")
    shared = {"date": dates.cast(pl.String).to_list()}
    return PickerChart(SITE_PICKER, day_charts.over_time(outlook.today), shared, _actuals_by_option(outlook, dates))


def _aligned_peak_charts(outlook: Outlook) -> dict[str, PickerChart]:
    """Chart this peak and each earlier one over the same days around the holiday, keyed by the peak's title."""
    windows = outlook.sources.read("peak_windows")
    this_window = next(windows.filter(peak=outlook.total["peak"]).iter_rows(named=True), None)
    if this_window is None:  # The event has since been removed from the settings.
        return {}
    offsets = [(when - this_window["festival_date"]).days for when in outlook.network_days["date"]]
    loaded_range = outlook.sources.scan("daily_volumes").select(first=pl.min("date"), last=pl.max("date")).collect()
    starts, ends = (pl.col("festival_date") + timedelta(offsets[end]) for end in (0, -1))
    is_loaded = (starts >= loaded_range["first"][0]) & (ends <= loaded_range["last"][0])
    earlier = windows.filter(is_loaded, pl.col("end_date") < outlook.first_date, event=this_window["event"])
    latest_first = earlier.sort("festival_date", descending=True).head(MAX_EARLIER_PEAKS)
    # An earlier peak's rebound may have come more days after its holiday, and must not be cut off.
    last_offsets = latest_first.select((pl.col("end_date") - pl.col("festival_date")).dt.total_days()).to_series()
    offsets = list(range(offsets[0], max([offsets[-1], *last_offsets]) + 1))
    spec = day_charts.aligned_peak(offsets)

    def chart(festival_date: date, options: list[Columns] | None = None) -> PickerChart:
        dates = [festival_date + timedelta(offset) for offset in offsets]
        shared: Columns = {
            "offset": offsets,
            "title": [day_and_year(when) for when in dates],
            "holiday": [outlook.sources.holidays.get(when) for when in dates],
        }
        return PickerChart(SITE_PICKER, spec, shared, options or _actuals_by_option(outlook, pl.Series("date", dates)))

    earlier_charts = {
        peak_title(peak): chart(when) for peak, when in latest_first.select("peak", "festival_date").rows()
    }
    if not earlier_charts:
        return {}
    figures = (pl.when(outlook.is_to_come).then("forecast"), pl.when(~outlook.is_to_come).then("actual"))
    dates = pl.Series("date", [this_window["festival_date"] + timedelta(offset) for offset in offsets])
    network_days = dates.to_frame().join(outlook.network_days, on="date", how="left", maintain_order="left")
    options = [
        to_columns(network_days.select(figures)),
        *to_columns_by_site(outlook.days.select("site", "date", *figures), outlook.sites["site"], dates),
    ]
    with_cutoff = day_charts.aligned_peak(offsets, (outlook.today - this_window["festival_date"]).days)
    this_chart = replace(chart(this_window["festival_date"], options), spec=with_cutoff)
    return {peak_title(this_window["peak"]): this_chart} | earlier_charts


def _actuals_by_option(outlook: Outlook, dates: pl.Series) -> list[Columns]:
    """Return the actuals for each picker option: first the sum of the forecast sites, then each site."""
    volumes = outlook.sources.read_volumes(dates[0], dates[-1]).join(outlook.sites, on="site", how="semi")
    volumes = volumes.rename({"volume": "actual"})
    sums = dates.to_frame().join(volumes, on="date", how="left").group_by("date").agg(sum_if_complete("actual"))
    return [to_columns(sums.sort("date").drop("date")), *to_columns_by_site(volumes, outlook.sites["site"], dates)]
