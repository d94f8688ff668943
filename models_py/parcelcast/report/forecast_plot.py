"""A chart of a forecast that stands by itself, for a notebook or a file."""

from collections.abc import Sequence

import altair as alt
import polars as pl

from parcelcast.report.charts import BLUE, INK, SAND

PANEL_WIDTH, PANEL_HEIGHT = 420, 150
ONE_PANEL_WIDTH, ONE_PANEL_HEIGHT = 760, 280
PEAK_INK = "#8a6420"

_INERT_BRACKET = "<\N{ZERO WIDTH SPACE}"
_COLORS = {"History": INK, "Forecast": BLUE, "80% range": "#9dbbe3", "95% range": "#d0def1", "Peak": SAND}
_TOOLTIPS = {
    "actual": "History",
    "forecast": "Forecast",
    **{f"{side}_{level}": f"{side.title()} {level}%" for level in (80, 95) for side in ("lower", "upper")},
}


def draw_forecast(days: pl.DataFrame, peaks: pl.DataFrame, sites: Sequence[str], subtitle: str) -> alt.FacetChart:
    """Draw a panel for each site.

    Args:
        days: Each `site` and `date`, with its `forecast`, and with its bounds and its `actual` if there are any.
        peaks: Each `peak`, with its `start_date` and `end_date`. The part that lies within the days is shaded.
        sites: The sites, in the order of their panels.
        subtitle: A line to put above the panels, or nothing.
    """
    first_date, last_date = days["date"].min(), days["date"].max()
    peaks = peaks.filter(pl.col("end_date") >= first_date, pl.col("start_date") <= last_date).select(
        "peak",
        date=pl.col("start_date").clip(lower_bound=pl.lit(first_date)),
        end_date=pl.col("end_date").clip(upper_bound=pl.lit(last_date)),
    )
    rows = pl.concat([days, pl.DataFrame({"site": sites}).join(peaks.sort("date"), how="cross")], how="diagonal")
    # Altair writes its data into a script element as it is, where a name with a tag in it could end the element.
    rows = rows.with_columns(pl.col("site", "peak").str.replace_all("<", _INERT_BRACKET, literal=True))
    sites = [site.replace("<", _INERT_BRACKET) for site in sites]
    width, height = (ONE_PANEL_WIDTH, ONE_PANEL_HEIGHT) if len(sites) == 1 else (PANEL_WIDTH, PANEL_HEIGHT)
    layers = alt.layer(*_draw_layers(days, has_peaks=not peaks.is_empty())).properties(width=width, height=height)
    header = alt.Header(labelAnchor="start", labelFontSize=13, labelFontWeight="bold", labelPadding=2)
    chart = layers.facet(alt.Facet("site:N", sort=list(sites), title=None, header=header), data=alt.NamedData("days"))
    # As a named data set, the rows are spared Altair's limit on their number and its slow check of each.
    records = rows.with_columns(pl.selectors.date().cast(pl.String), pl.selectors.float().fill_nan(None)).to_dicts()
    chart.datasets = {"days": records}
    if subtitle:
        chart.title = alt.Title(subtitle, anchor="start", fontWeight="normal")
    chart = chart.properties(columns=min(len(sites), 2)).resolve_scale(y="independent").resolve_axis(x="independent")
    styled: alt.FacetChart = chart.configure_view(stroke=None)
    return styled


def _draw_layers(days: pl.DataFrame, has_peaks: bool) -> list[alt.Chart]:
    """Draw the peaks, the ranges, the history and the forecast, from the back to the front."""
    ranges = [level for level in (95, 80) if {f"lower_{level}", f"upper_{level}"} <= set(days.columns)]
    has_history = "actual" in days.columns
    drawn = {"Forecast", *(f"{level}% range" for level in ranges), *["History"] * has_history, *["Peak"] * has_peaks}
    colors = {label: color for label, color in _COLORS.items() if label in drawn}
    scale, legend = alt.Scale(domain=list(colors), range=list(colors.values())), alt.Legend(title=None, orient="top")

    def select(label: str, condition: str) -> alt.Chart:
        # Dates are read as UTC, so they are shown as UTC too, in whatever zone the viewer is.
        x = alt.X("date:T", title=None, scale=alt.Scale(type="utc"), axis=alt.Axis(grid=False, tickCount=6))
        rows = alt.Chart().transform_filter(condition).transform_calculate(part=f"'{label}'")
        layer: alt.Chart = rows.encode(x, alt.Color("part:N", scale=scale, legend=legend))
        return layer

    def volume(column: str) -> alt.Y:
        return alt.Y(f"{column}:Q", title=None, axis=alt.Axis(tickCount=4, gridOpacity=0.5))

    layers = []
    if has_peaks:
        peak = select("Peak", "isValid(datum.peak)")
        layers.append(peak.mark_rect().encode(x2="end_date:T", tooltip="peak:N"))
        name = peak.mark_text(align="left", baseline="bottom", dy=-2, fontSize=10)
        layers.append(name.encode(text="peak:N", y=alt.value(0), color=alt.value(PEAK_INK)))
    # A line or an area needs two dates.
    is_one_date = days.drop_nulls("forecast")["date"].n_unique() == 1
    for level in ranges:
        band = select(f"{level}% range", "isValid(datum.forecast)").encode(
            volume(f"lower_{level}"), y2=f"upper_{level}"
        )
        layers.append(band.mark_rule(strokeWidth=7) if is_one_date else band.mark_area(opacity=1))
    if has_history:
        layers.append(
            select("History", "!isValid(datum.peak)")
            .mark_line(strokeWidth=1, strokeJoin="round")
            .encode(volume("actual"))
        )
    line = select("Forecast", "isValid(datum.forecast)").encode(volume("forecast"))
    layers.append(line.mark_circle(opacity=1) if is_one_date else line.mark_line(strokeWidth=1.6, strokeJoin="round"))
    tooltips = [
        alt.Tooltip("utcyearmonthdate(date):T", title="Date", format="%a %Y-%m-%d"),
        *(alt.Tooltip(f"{name}:Q", title=title, format=",.1~f") for name, title in _TOOLTIPS.items() if name in days),
    ]
    hover = select("Forecast", "!isValid(datum.peak)").mark_rule(strokeWidth=3, opacity=0)
    return [*layers, hover.encode(tooltip=tooltips, color=alt.value(INK))]
