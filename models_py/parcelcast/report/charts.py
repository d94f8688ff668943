"""The report's charts, as Vega-Lite specifications. Those with a picker get their `rows` from the page's script."""

from typing import Any

import altair as alt
import polars as pl
from babel import dates, numbers

from parcelcast.report.content import ChartSpec
from parcelcast.report.language import _, current_language

BLUE, INK, GREY, RED, SAND = "#1d5fb4", "#1b2430", "#8b95a3", "#c2362b", "#f6ecd9"
EARLIER_COLORS = (INK, "#c98a2b", GREY, "#5a9b7d", "#a678b0")
FONT = "system-ui, 'Segoe UI', 'Malgun Gothic', 'Apple SD Gothic Neo', 'Noto Sans CJK KR', sans-serif"
SHORT_NUMBER = "shortNumber(datum.value)"  # report.js defines this function.
ROWS = alt.NamedData("rows")


def day_by_day(holidays: pl.DataFrame) -> ChartSpec:
    """Chart the peak's daily forecast and intervals against actuals, last year, capacity and holidays."""
    base = alt.Chart(ROWS).encode(_day_encoding())
    shading = (
        alt.Chart(_inline_data(holidays))
        .mark_rect(color=SAND)
        .encode(_day_encoding(), tooltip=alt.Tooltip("holiday_name:N", title=_("Holiday")))
    )
    last_year = base.mark_line(color=GREY, strokeDash=[4, 3], strokeWidth=1.5).encode(_volume_encoding("last_year"))
    unadjusted = base.mark_line(color=BLUE, strokeDash=[1, 3], strokeWidth=1.8).encode(
        _volume_encoding("model_forecast")
    )
    capacity = base.mark_tick(color=RED, thickness=2, width={"band": 1}).encode(_volume_encoding("capacity"))
    layers = (
        shading,
        *_interval_bands(base),
        last_year,
        unadjusted,
        capacity.transform_filter("datum.capacity > 0"),
        *_forecast_and_actual(base),
    )
    return apply_page_style(alt.layer(*layers), height=340)


def past_peak(days: pl.DataFrame) -> ChartSpec:
    """Chart one backtested peak: its forecast, 80% interval and actuals."""
    base = alt.Chart(_inline_data(days)).encode(_day_encoding())
    return apply_page_style(alt.layer(_interval_bands(base)[1], *_forecast_and_actual(base)), height=190)


def over_time(with_month_labels: bool = False) -> ChartSpec:
    """Chart past volumes followed by the forecast, on a continuous time axis."""
    # Translators: patterns that start with % are d3's: https://d3js.org/d3-time-format
    date_format = _("%b %Y") if with_month_labels else _("%-d %b")
    axis = alt.Axis(title=None, format=date_format, grid=False, tickCount=alt.ExprRef("width / 110"))
    base = alt.Chart(ROWS).encode(alt.X("date:T", axis=axis, scale=alt.Scale(type="utc")))
    base = base.transform_calculate(date="toDate(datum.date)")
    past = base.mark_line(color=INK, strokeWidth=1.2).encode(_volume_encoding("actual"))
    return apply_page_style(alt.layer(*_interval_bands(base), past, *_forecast_and_actual(base)), height=280)


def aligned_peak(first_offset: int, last_offset: int) -> ChartSpec:
    """Chart one peak's days as bars, by their offset in days from its holiday.

    The invisible `top` field gives several such charts the same vertical scale.
    """
    label = "datum.value ? replace(format(datum.value, '+d'), '-', '\N{MINUS SIGN}') : '0'"
    axis = alt.Axis(title=None, labelAngle=0, labelExpr=label, labelOverlap=True, ticks=False)
    base = alt.Chart(ROWS).encode(
        alt.X("offset:O", axis=axis, scale=alt.Scale(domain=list(range(first_offset, last_offset + 1))))
    )
    layers = [
        base.mark_bar(color=SAND, width={"band": 1})
        .encode(_volume_encoding("top", 2))
        .transform_filter("datum.is_holiday"),
        base.mark_point(opacity=0).encode(_volume_encoding("top", 2)),
    ]
    for name, title, color in (("actual", _("Actual"), GREY), ("forecast", _("Forecast"), BLUE)):
        tooltips = [alt.Tooltip("day:N", title=_("Date")), alt.Tooltip(f"{name}:Q", title=title, format=",.0f")]
        bars = base.mark_bar(color=color, width={"band": 0.7}).encode(_volume_encoding(name, 2), tooltip=tooltips)
        layers.append(bars.transform_filter(f"isValid(datum.{name})"))
    return apply_page_style(alt.layer(*layers), height=72)


def heat_map(cells: pl.DataFrame) -> ChartSpec:
    """Chart each site and day as a multiple of the site's average day, with a dot where capacity is at risk."""
    order = alt.EncodingSortField("number", op="min")
    axis = alt.Axis(title=None, ticks=False, domain=False, labelPadding=6, labelLimit=alt.ExprRef("max(90, width / 4)"))
    base = alt.Chart(_inline_data(cells)).encode(
        _day_encoding(orient="top", labelPadding=16), alt.Y("site:N", sort=order, axis=axis)
    )
    top = max(2.0, cells["times"].quantile(0.99) or 0)
    scale = alt.Scale(domain=[0, top / 2, top], range=["#ffffff", "#a9c6ea", "#123f7d"], interpolate="lab", clamp=True)
    legend = alt.Legend(title=_("Times the site's average day"), orient="bottom", format=".1f", gradientLength=200)
    tooltips = [
        alt.Tooltip("site:N", title=_("Site")),
        alt.Tooltip("date:N", title=_("Date")),
        alt.Tooltip("forecast:Q", title=_("Forecast"), format=",.0f"),
    ]
    tiles = base.mark_rect(stroke="#eef1f5", cursor="pointer").encode(
        alt.Color("times:Q", scale=scale, legend=legend), tooltip=tooltips
    )
    dots = (
        base.mark_circle(color=RED, size=80, opacity=1, stroke="white", strokeWidth=1.5)
        .encode(tooltip=tooltips)
        .transform_filter("datum.is_at_risk")
    )
    return apply_page_style(alt.layer(tiles, dots), height=20 * cells["site"].n_unique())


def booking_curves(peaks: list[str], present_lead_days: int) -> ChartSpec:
    """Chart how the books of some peaks filled as each came nearer. The first is the coming one."""
    axis = alt.Axis(title=_("Days before the window"), titleFontWeight="normal", grid=False, tickCount=8)
    lead = alt.X("lead_days:Q", axis=axis, scale=alt.Scale(reverse=True, nice=False))
    colors = alt.Scale(domain=peaks, range=[BLUE, *EARLIER_COLORS][: len(peaks)])
    tooltips = [
        alt.Tooltip("name:N", title=_("Peak")),
        alt.Tooltip("lead_days:Q", title=_("Days before the window")),
        alt.Tooltip("booked:Q", title=_("On the books"), format=",.0f"),
    ]
    legend = alt.Legend(title=None, orient="top", columns=alt.ExprRef("width > 700 ? 6 : 2"))
    base = alt.Chart(ROWS).encode(lead, _volume_encoding("booked"), alt.Color("name:N", scale=colors, legend=legend))
    is_coming = alt.FieldEqualPredicate(field="name", equal=peaks[0])
    layers = (
        alt.Chart(alt.InlineData([{"lead_days": present_lead_days}]))
        .mark_rule(color=GREY, strokeDash=[4, 3])
        .encode(lead),
        base.mark_line(strokeWidth=1.3),
        base.mark_line(strokeWidth=3).transform_filter(is_coming),
        base.mark_circle(size=24, opacity=1).encode(tooltip=tooltips),
    )
    return apply_page_style(alt.layer(*layers), height=260)


def apply_page_style(chart: alt.Chart | alt.LayerChart | alt.FacetChart, height: int) -> ChartSpec:
    """Apply the page's width, style and language to a chart, and return its specification."""
    sized = chart.properties(
        width="container", height=height, autosize=alt.AutoSizeParams(type="fit-x", contains="padding")
    )
    styled = sized.configure(font=FONT, background="transparent", locale=_vega_locale()).configure_view(stroke=None)
    styled = styled.configure_axis(
        labelColor="#566171", labelFontSize=12, gridColor="#e6e9ee", domainColor="#c9cfd8", tickColor="#c9cfd8"
    )
    styled = styled.configure_legend(titleFontWeight="normal", titleFontSize=12, titleLimit=0)
    spec: ChartSpec = styled.to_dict(validate=False)  # Validation is slow, so only the tests do it.
    return spec


def _day_encoding(**axis: Any) -> alt.X:
    """Encode days on the x axis, labelling only the Mondays if the chart is narrow.

    Dates stay as text, so that the reader's time zone cannot move them.
    """
    day_expr = "toDate(datum.value)"
    weekday, day_number, with_month, full_label = (
        f"utcFormat({day_expr}, {pattern!r})" for pattern in ("%a", "%-d", _("%-d %b"), _("%a %-d %b"))
    )
    label = f"[{weekday}, utcdate({day_expr}) == 1 || !datum.index ? {with_month} : {day_number}]"
    mondays_only = f"utcday({day_expr}) == 1 ? {full_label} : ''"
    labels = alt.Axis(
        title=None, labelAngle=0, grid=False, labelExpr=f"bandwidth('x') > 27 ? {label} : {mondays_only}", **axis
    )
    return alt.X("date:O", axis=labels, scale=alt.Scale(type="band", paddingInner=0, paddingOuter=0))


def _volume_encoding(field: str, ticks: int = 5) -> alt.Y:
    return alt.Y(
        f"{field}:Q",
        axis=alt.Axis(title=None, labelExpr=SHORT_NUMBER, tickCount=ticks, domain=False, ticks=False, labelPadding=6),
    )


def _interval_bands(base: alt.Chart) -> list[alt.Chart]:
    """Return the layers of the 95% and 80% prediction intervals, in that order."""
    return [
        base.mark_area(color=BLUE, opacity=opacity)
        .encode(_volume_encoding(f"lower_{level}"), y2=f"upper_{level}:Q")
        .transform_filter(f"isValid(datum.upper_{level})")
        for level, opacity in ((95, 0.1), (80, 0.2))
    ]


def _forecast_and_actual(base: alt.Chart) -> list[alt.Chart]:
    """Return the layers for the forecast line, its invisible tooltip targets and the actuals."""
    tooltips = {
        name: [alt.Tooltip("label:N", title=_("Date")), alt.Tooltip(f"{name}:Q", title=title, format=",.0f")]
        for name, title in (("forecast", _("Forecast")), ("actual", _("Actual")))
    }
    base = base.transform_calculate(label="utcFormat(toDate(datum.date), '%Y-%m-%d')")
    non_null = {
        name: base.encode(_volume_encoding(name)).transform_filter(f"isValid(datum.{name})") for name in tooltips
    }
    return [
        non_null["forecast"].mark_line(color=BLUE, strokeWidth=2.2),
        non_null["forecast"].mark_circle(opacity=0, size=300).encode(tooltip=tooltips["forecast"]),
        non_null["actual"].mark_circle(color=INK, size=28, opacity=1).encode(tooltip=tooltips["actual"]),
    ]


def _inline_data(frame: pl.DataFrame) -> alt.InlineData:
    return alt.InlineData(frame.with_columns(pl.col("date").cast(pl.String)).to_dicts())


def _vega_locale() -> Any:
    """Describe the current locale's number and date formats as Vega expects them."""
    locale = current_language().locale
    days = {width: dates.get_day_names(width, locale=locale) for width in ("wide", "abbreviated")}  # type: ignore[arg-type]
    months = {width: dates.get_month_names(width, locale=locale) for width in days}  # type: ignore[arg-type]
    from_sunday, from_january = (6, *range(6)), range(1, 13)
    return {
        "number": {
            "decimal": numbers.get_decimal_symbol(locale),
            "thousands": numbers.get_group_symbol(locale),
            "grouping": [3],
            "currency": ["", ""],
        },
        "time": {
            "dateTime": "%x %X",
            "date": "%Y-%m-%d",
            "time": "%H:%M:%S",
            "periods": ["AM", "PM"],
            "days": [days["wide"][number] for number in from_sunday],
            "shortDays": [days["abbreviated"][number] for number in from_sunday],
            "months": [months["wide"][number] for number in from_january],
            "shortMonths": [months["abbreviated"][number] for number in from_january],
        },
    }
