"""What the coming peak follows: the weeks that lead up to it, and earlier peaks of the same event."""

from datetime import date, timedelta

import polars as pl

from parcelcast.report import charts
from parcelcast.report.content import Columns, PickedChart, Section, columnar, columnar_by_site, whole_sum
from parcelcast.report.formats import day_and_year, full_day, peak_title
from parcelcast.report.language import _
from parcelcast.report.outlook import SITE_PICKER, Outlook

WEEKS_BEFORE = 8
EARLIER_PEAKS = 3


def section(outlook: Outlook) -> Section:
    peaks = _lined_up(outlook)
    drawn = {"lead-up": _lead_up(outlook)} | {f"lined-up-{at}": chart for at, chart in enumerate(peaks.values())}
    shown = {
        "cutoff": full_day(outlook.total["cutoff_date"]),
        "has_range": outlook.total["lower_80"] is not None,
        "peaks": list(peaks),
    }
    return Section("history", _("What came before"), shown, picked_charts=drawn)


def _lead_up(outlook: Outlook) -> PickedChart:
    """The page's script adds the forecast, which it has from the day-by-day chart."""
    first_date = min(outlook.total["cutoff_date"], outlook.first_date) - timedelta(weeks=WEEKS_BEFORE)
    dates = pl.date_range(first_date, outlook.first_date - timedelta(1), eager=True).alias("date")
    shared = {"date": dates.cast(pl.String).to_list()}
    return PickedChart(SITE_PICKER, charts.over_time(), shared, _actuals(outlook, dates))


def _lined_up(outlook: Outlook) -> dict[str, PickedChart]:
    """By its title, a chart of this peak and of each earlier one, over the same days before and after the holiday."""
    windows = outlook.sources.read("peak_windows")
    own = next(windows.filter(peak=outlook.total["peak"]).iter_rows(named=True), None)
    if own is None:  # its event has since been taken out of the settings
        return {}
    offsets = [(when - own["festival_date"]).days for when in outlook.network_days["date"]]
    loaded = outlook.sources.scan("daily_volumes").select(first=pl.min("date"), last=pl.max("date")).collect()
    starts, ends = (pl.col("festival_date") + timedelta(offsets[end]) for end in (0, -1))
    is_loaded = (starts >= loaded["first"][0]) & (ends <= loaded["last"][0])
    earlier = windows.filter(is_loaded, pl.col("end_date") < outlook.first_date, event=own["event"])
    spec = charts.lined_up(offsets[0], offsets[-1])

    def chart(festival_date: date, options: list[Columns] | None = None) -> PickedChart:
        dates = [festival_date + timedelta(offset) for offset in offsets]
        shared: Columns = {
            "offset": offsets,
            "day": [day_and_year(when) for when in dates],
            "is_holiday": [when in outlook.sources.holidays for when in dates],
        }
        return PickedChart(SITE_PICKER, spec, shared, options or _actuals(outlook, pl.Series("date", dates)))

    latest_first = earlier.sort("festival_date", descending=True).head(EARLIER_PEAKS)
    drawn = {peak_title(peak): chart(when) for peak, when in latest_first.select("peak", "festival_date").rows()}
    days = outlook.days.select("site", "date", "forecast")
    forecasts = [
        columnar(outlook.network_days.select("forecast")),
        *columnar_by_site(days, outlook.sites["site"], outlook.network_days["date"]),
    ]
    return {peak_title(own["peak"]): chart(own["festival_date"], forecasts)} | drawn if drawn else {}


def _actuals(outlook: Outlook, dates: pl.Series) -> list[Columns]:
    """The sum of the sites that are forecast, then each of them."""
    volumes = outlook.sources.volumes(dates[0], dates[-1]).join(outlook.sites, on="site", how="semi")
    volumes = volumes.rename({"volume": "actual"})
    sums = dates.to_frame().join(volumes, on="date", how="left").group_by("date").agg(whole_sum("actual"))
    return [columnar(sums.sort("date").drop("date")), *columnar_by_site(volumes, outlook.sites["site"], dates)]
