"""The report's charts, as Vega-Lite specifications. Those with a picker get their `rows` from the page's script."""

from typing import Any

import altair as alt
import polars as pl
from babel import dates, numbers

from parcelcast.report.content import Spec
from parcelcast.report.language import _, current

BLUE, INK, GREY, RED, SAND = "#1d5fb4", "#1b2430", "#8b95a3", "#c2362b", "#f6ecd9"
FONT = "system-ui, 'Segoe UI', 'Malgun Gothic', 'Apple SD Gothic Neo', 'Noto Sans CJK KR', sans-serif"
SHORT_NUMBER = "shortNumber(datum.value)"  # the page's script defines it
ROWS = alt.NamedData("rows")


def day_by_day(holidays: pl.DataFrame) -> Spec:
    base = alt.Chart(ROWS).encode(_days())
    shading = (
        alt.Chart(_inline(holidays))
        .mark_rect(color=SAND)
        .encode(_days(), tooltip=alt.Tooltip("holiday_name:N", title=_("Holiday")))
    )
    last_year = base.mark_line(color=GREY, strokeDash=[4, 3], strokeWidth=1.5).encode(_volume("last_year"))
    unadjusted = base.mark_line(color=BLUE, strokeDash=[1, 3], strokeWidth=1.8).encode(_volume("model_forecast"))
    capacity = base.mark_tick(color=RED, thickness=2, width={"band": 1}).encode(_volume("capacity"))
    layers = (
        shading,
        *_bands(base),
        last_year,
        unadjusted,
        capacity.transform_filter("datum.capacity > 0"),
        *_forecast_and_actual(base),
    )
    return finished(alt.layer(*layers), height=340)


def past_peak(days: pl.DataFrame) -> Spec:
    base = alt.Chart(_inline(days)).encode(_days())
    return finished(alt.layer(_bands(base)[1], *_forecast_and_actual(base)), height=190)


def over_time(with_month_labels: bool = False) -> Spec:
    # Translators: patterns that start with % are d3's: https://d3js.org/d3-time-format
    date_format = _("%b %Y") if with_month_labels else _("%-d %b")
    axis = alt.Axis(title=None, format=date_format, grid=False, tickCount=alt.ExprRef("width / 110"))
    base = alt.Chart(ROWS).encode(alt.X("date:T", axis=axis, scale=alt.Scale(type="utc")))
    base = base.transform_calculate(date="toDate(datum.date)")
    past = base.mark_line(color=INK, strokeWidth=1.2).encode(_volume("actual"))
    return finished(alt.layer(*_bands(base), past, *_forecast_and_actual(base)), height=280)


def lined_up(first: int, last: int) -> Spec:
    """One peak's days as bars, by their distance from its holiday. `top` gives several such charts one scale."""
    label = "datum.value ? replace(format(datum.value, '+d'), '-', '\N{MINUS SIGN}') : '0'"
    axis = alt.Axis(title=None, labelAngle=0, labelExpr=label, labelOverlap=True, ticks=False)
    base = alt.Chart(ROWS).encode(alt.X("offset:O", axis=axis, scale=alt.Scale(domain=list(range(first, last + 1)))))
    layers = [
        base.mark_bar(color=SAND, width={"band": 1}).encode(_volume("top", 2)).transform_filter("datum.is_holiday"),
        base.mark_point(opacity=0).encode(_volume("top", 2)),
    ]
    for name, title, color in (("actual", _("Actual"), GREY), ("forecast", _("Forecast"), BLUE)):
        tips = [alt.Tooltip("day:N", title=_("Date")), alt.Tooltip(f"{name}:Q", title=title, format=",.0f")]
        bars = base.mark_bar(color=color, width={"band": 0.7}).encode(_volume(name, 2), tooltip=tips)
        layers.append(bars.transform_filter(f"isValid(datum.{name})"))
    return finished(alt.layer(*layers), height=72)


def heat_map(cells: pl.DataFrame) -> Spec:
    order = alt.EncodingSortField("number", op="min")
    axis = alt.Axis(title=None, ticks=False, domain=False, labelPadding=6, labelLimit=alt.ExprRef("max(90, width / 4)"))
    base = alt.Chart(_inline(cells)).encode(
        _days(orient="top", labelPadding=16), alt.Y("site:N", sort=order, axis=axis)
    )
    top = max(2.0, cells["times"].quantile(0.99) or 0)
    scale = alt.Scale(domain=[0, top / 2, top], range=["#ffffff", "#a9c6ea", "#123f7d"], interpolate="lab", clamp=True)
    legend = alt.Legend(title=_("Times the site's average day"), orient="bottom", format=".1f", gradientLength=200)
    tips = [
        alt.Tooltip("site:N", title=_("Site")),
        alt.Tooltip("date:N", title=_("Date")),
        alt.Tooltip("forecast:Q", title=_("Forecast"), format=",.0f"),
    ]
    tiles = base.mark_rect(stroke="#eef1f5", cursor="pointer").encode(
        alt.Color("times:Q", scale=scale, legend=legend), tooltip=tips
    )
    dots = (
        base.mark_circle(color=RED, size=80, opacity=1, stroke="white", strokeWidth=1.5)
        .encode(tooltip=tips)
        .transform_filter("datum.is_at_risk")
    )
    return finished(alt.layer(tiles, dots), height=20 * cells["site"].n_unique())


def finished(chart: alt.Chart | alt.LayerChart | alt.FacetChart, height: int) -> Spec:
    """Give a chart the page's width, style and language."""
    sized = chart.properties(
        width="container", height=height, autosize=alt.AutoSizeParams(type="fit-x", contains="padding")
    )
    styled = sized.configure(font=FONT, background="transparent", locale=_locale()).configure_view(stroke=None)
    styled = styled.configure_axis(
        labelColor="#566171", labelFontSize=12, gridColor="#e6e9ee", domainColor="#c9cfd8", tickColor="#c9cfd8"
    )
    styled = styled.configure_legend(titleFontWeight="normal", titleFontSize=12, titleLimit=0)
    spec: Spec = styled.to_dict(validate=False)  # the tests check it against the schema, which is slow
    return spec


def _days(**axis: Any) -> alt.X:
    """Dates stay text, so that no reader's time zone moves them. A narrow chart labels only the Mondays."""
    when = "toDate(datum.value)"
    weekday, number, with_month, whole = (
        f"utcFormat({when}, {pattern!r})" for pattern in ("%a", "%-d", _("%-d %b"), _("%a %-d %b"))
    )
    label = f"[{weekday}, utcdate({when}) == 1 || !datum.index ? {with_month} : {number}]"
    sparse = f"utcday({when}) == 1 ? {whole} : ''"
    labels = alt.Axis(
        title=None, labelAngle=0, grid=False, labelExpr=f"bandwidth('x') > 27 ? {label} : {sparse}", **axis
    )
    return alt.X("date:O", axis=labels, scale=alt.Scale(type="band", paddingInner=0, paddingOuter=0))


def _volume(field: str, ticks: int = 5) -> alt.Y:
    return alt.Y(
        f"{field}:Q",
        axis=alt.Axis(title=None, labelExpr=SHORT_NUMBER, tickCount=ticks, domain=False, ticks=False, labelPadding=6),
    )


def _bands(base: alt.Chart) -> list[alt.Chart]:
    return [
        base.mark_area(color=BLUE, opacity=opacity)
        .encode(_volume(f"lower_{level}"), y2=f"upper_{level}:Q")
        .transform_filter(f"isValid(datum.upper_{level})")
        for level, opacity in ((95, 0.1), (80, 0.2))
    ]


def _forecast_and_actual(base: alt.Chart) -> list[alt.Chart]:
    tips = {
        name: [alt.Tooltip("label:N", title=_("Date")), alt.Tooltip(f"{name}:Q", title=title, format=",.0f")]
        for name, title in (("forecast", _("Forecast")), ("actual", _("Actual")))
    }
    base = base.transform_calculate(label="utcFormat(toDate(datum.date), '%Y-%m-%d')")
    known = {name: base.encode(_volume(name)).transform_filter(f"isValid(datum.{name})") for name in tips}
    return [
        known["forecast"].mark_line(color=BLUE, strokeWidth=2.2),
        known["forecast"].mark_circle(opacity=0, size=300).encode(tooltip=tips["forecast"]),
        known["actual"].mark_circle(color=INK, size=28, opacity=1).encode(tooltip=tips["actual"]),
    ]


def _inline(frame: pl.DataFrame) -> alt.InlineData:
    return alt.InlineData(frame.with_columns(pl.col("date").cast(pl.String)).to_dicts())


def _locale() -> Any:
    locale = current().locale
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
