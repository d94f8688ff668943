"""Plot any job's forecast beside the volumes that led up to it."""

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import altair as alt
import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import QUANTILES
from parcelcast.errors import UsageError, listing, suggestion
from parcelcast.pipeline.temporary import temporary_workspace
from parcelcast.pipeline.volumes import Loadable
from parcelcast.report.forecast_plot import draw_forecast
from parcelcast.warehouse.workspace import open_workspace

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_SITES = 8
# The history that is shown is this many times as long as the forecast, and at least this many of its own rows.
HISTORY_LENGTHS, MIN_HISTORY_ROWS = 2, 56

_PEAK_COLUMNS = ("peak", "start_date", "end_date")


def plot(
    forecast: "pl.DataFrame | pd.DataFrame",
    history: "Loadable | None" = None,
    sites: Iterable[object] | str | int | None = None,
    *,
    peaks: "pl.DataFrame | pd.DataFrame | None" = None,
    **load_options: Any,
) -> alt.FacetChart:
    """Chart each site's recent history, its forecast, the 80% and 95% ranges, and the peaks.

    Args:
        forecast: What `forecast` or any `forecast_*` function returned, in Polars or pandas.
        history: Volumes, in any form that `load` takes. The latest are shown, and so are any on the forecast's days.
        sites: The site or sites to show, in order. By default they are the eight with the largest forecasts.
        peaks: Each `peak` to shade, with its `start_date` and `end_date`, such as the table `peak_windows`. By default
            they are those in the forecast's column `peak`, which `forecast` and `forecast_peak` return.
        **load_options: Keywords of `load` that say how to read the history.

    Returns:
        An Altair chart with a panel for each site. A notebook shows it inline, and its `save` writes HTML, PNG or SVG.

    Example:
        >>> chart = parcelcast.plot(parcelcast.forecast(volumes, country="KR"), history=volumes, sites=["East"])
        >>> chart.save("east.png")
    """
    days = _read_forecast(forecast)
    shown = _choose_sites(days, sites)
    subtitle = f"The {len(shown)} largest of {total:,} sites" if (total := days["site"].n_unique()) > len(shown) else ""
    days = days.filter(pl.col("site").is_in(shown))
    windows = _find_peaks(days) if peaks is None else _read_peaks(peaks)
    days = days.select(*KEY, pl.selectors.by_name(QUANTILES, require_all=False))
    if history is not None:
        days = days.join(_read_history(history, days, load_options), on=KEY, how="full", coalesce=True)
    return draw_forecast(days.sort(KEY), windows, shown, subtitle if sites is None else "")


def _read_forecast(forecast: object) -> pl.DataFrame:
    days = _convert_frame(forecast, "forecast", (*KEY, "forecast"))
    days = days.with_columns(pl.col("site").cast(pl.String), _convert_dates(days["date"]))
    if days.is_empty():
        raise UsageError("The forecast has no rows, so there is nothing to plot.")
    if (repeated := days.filter(pl.struct(KEY).is_duplicated())).height:
        raise UsageError(
            "The forecast has more than one row for {} on {}. Filter it to one model or scenario.".format(
                *repeated.select(KEY).row(0)
            )
        )
    return days


def _read_peaks(peaks: object) -> pl.DataFrame:
    windows = _convert_frame(peaks, "peaks", _PEAK_COLUMNS).select(_PEAK_COLUMNS)
    return windows.select(pl.col("peak").cast(pl.String), *map(_convert_dates, windows.drop("peak")))


def _convert_dates(column: pl.Series) -> pl.Series:
    """Convert dates, timestamps, or the text of a frame that has been saved as CSV and read again."""
    if column.dtype in (pl.Date, pl.Datetime):
        return column.dt.date()
    dates = column.cast(pl.String).str.head(10).str.to_date("%Y-%m-%d", strict=False)
    if dates.has_nulls():
        raise UsageError(f"`{column.name}` must hold dates, and not {column.filter(dates.is_null())[0]!r}.")
    return dates


def _convert_frame(frame: Any, name: str, columns: Iterable[str]) -> pl.DataFrame:
    if (pandas := sys.modules.get("pandas")) and isinstance(frame, pandas.DataFrame):
        frame = pl.from_pandas(frame, include_index=any(frame.index.names))
    if not isinstance(frame, pl.DataFrame | pl.LazyFrame):
        raise UsageError(f"`{name}` must be a Polars or pandas frame, and not {type(frame).__name__}.")
    rows = frame.lazy().collect()
    if missing := [column for column in columns if column not in rows.columns]:
        raise UsageError(f"`{name}` has no column {' or '.join(missing)}. Its columns are {listing(rows.columns, 12)}.")
    return rows


def _choose_sites(days: pl.DataFrame, sites: Iterable[object] | str | int | None) -> list[str]:
    totals = days.group_by("site").agg(pl.col("forecast").sum()).sort("forecast", "site", descending=[True, False])
    known = totals["site"].to_list()
    if sites is None:
        return known[:DEFAULT_SITES]
    named = map(str, sites if isinstance(sites, Iterable) and not isinstance(sites, str) else [sites])
    if not (chosen := list(dict.fromkeys(named))):
        raise UsageError("`sites` is empty. Name some, or leave it out to see the largest.")
    for site in chosen:
        if site not in known:
            raise UsageError(f"The forecast has no site {site!r}.{suggestion(site, known)} It has {listing(known)}.")
    return chosen


def _find_peaks(days: pl.DataFrame) -> pl.DataFrame:
    peak = pl.col("peak") if "peak" in days.columns else pl.lit(None)
    named = days.select("date", peak=peak.cast(pl.String)).drop_nulls()
    return named.group_by("peak").agg(start_date=pl.col("date").min(), end_date=pl.col("date").max())


def _read_history(history: Loadable, days: pl.DataFrame, options: dict[str, Any]) -> pl.DataFrame:
    """Read the volumes as `load` does, and keep the latest of the forecast's sites. An unreported day has a null."""
    with temporary_workspace(history, **options) as (folder, summary), open_workspace(folder, read_only=True) as opened:
        volumes = opened.query("select site, date, volume as actual from raw.volumes")
    own = volumes.join(days, on="site", how="semi")
    if own.is_empty():
        raise UsageError(
            f"The history has none of the forecast's sites, such as {days['site'][0]}. It has "
            f"{listing(volumes['site'].unique().sort())}."
        )
    dates = days["date"].unique().sort()
    is_monthly = summary.grain == "monthly" or (len(dates) > 1 and (dates.dt.day() == 1).all())
    if is_monthly and summary.grain != "monthly":
        months = own.group_by("site", pl.col("date").dt.month_start())
        is_complete = pl.col("actual").count() == pl.col("date").first().dt.days_in_month()
        own = months.agg(actual=pl.when(is_complete).then(pl.col("actual").sum()))
    every_date = own.select(pl.date_range(pl.col("date").min(), pl.col("date").max(), "1mo" if is_monthly else "1d"))
    before = every_date.filter(pl.col("date") < dates[0]).tail(max(HISTORY_LENGTHS * len(dates), MIN_HISTORY_ROWS))
    shown = pl.concat([before, every_date.filter(pl.col("date").is_between(dates[0], dates[-1]))])
    return own.select("site").unique().join(shown, how="cross").join(own, on=KEY, how="left")
