"""The report's charts, as Vega-Lite specifications. Those with a picker get their `rows` from the page's script."""

from typing import Any

import altair as alt
import polars as pl

BLUE, INK, GREY, RED, SAND = "#1d5fb4", "#1b2430", "#8b95a3", "#c2362b", "#f6ecd9"
FONT = "system-ui, 'Segoe UI', 'Malgun Gothic', 'Apple SD Gothic Neo', 'Noto Sans CJK KR', sans-serif"
SHORT_NUMBER = "format(datum.value, datum.value < 1000 ? '~g' : '~s')"
ROWS = alt.NamedData("rows")

Spec = dict[str, Any]


def day_by_day(holidays: pl.DataFrame) -> Spec:
    base = alt.Chart(ROWS).encode(_days())
    shading = (
        alt.Chart(_inline(holidays))
        .mark_rect(color=SAND)
        .encode(_days(), tooltip=alt.Tooltip("holiday_name:N", title="Holiday"))
    )
    last_year = base.mark_line(color=GREY, strokeDash=[4, 3], strokeWidth=1.5).encode(_volume("last_year"))
    capacity = base.mark_tick(color=RED, thickness=2, width={"band": 1}).encode(_volume("capacity"))
    layers = (
        shading,
        *_bands(base),
        last_year,
        capacity.transform_filter("datum.capacity > 0"),
        *_forecast_and_actual(base),
    )
    return _spec(alt.layer(*layers), height=340)


def past_peak(days: pl.DataFrame) -> Spec:
    base = alt.Chart(_inline(days)).encode(_days())
    return _spec(alt.layer(_bands(base)[1], *_forecast_and_actual(base)), height=190)


def over_time(date_format: str) -> Spec:
    axis = alt.Axis(title=None, format=date_format, grid=False, tickCount=alt.ExprRef("width / 110"))
    base = alt.Chart(ROWS).encode(alt.X("date:T", axis=axis, scale=alt.Scale(type="utc")))
    past = base.mark_line(color=INK, strokeWidth=1.2).encode(_volume("actual"))
    return _spec(alt.layer(*_bands(base), past, *_forecast_and_actual(base)), height=280)


def heat_map(cells: pl.DataFrame) -> Spec:
    order = alt.EncodingSortField("number", op="min")
    axis = alt.Axis(title=None, ticks=False, domain=False, labelPadding=6, labelLimit=alt.ExprRef("max(90, width / 4)"))
    base = alt.Chart(_inline(cells)).encode(
        _days(orient="top", labelPadding=16), alt.Y("site:N", sort=order, axis=axis)
    )
    top = max(2.0, cells["times"].quantile(0.99) or 0)
    scale = alt.Scale(domain=[0, top / 2, top], range=["#ffffff", "#a9c6ea", "#123f7d"], interpolate="lab", clamp=True)
    legend = alt.Legend(title="Times the site's average day", orient="bottom", format=".1f", gradientLength=200)
    tips = [
        alt.Tooltip("site:N", title="Site"),
        alt.Tooltip("date:N", title="Date"),
        alt.Tooltip("forecast:Q", title="Forecast", format=",.0f"),
    ]
    tiles = base.mark_rect(stroke="#eef1f5", cursor="pointer").encode(
        alt.Color("times:Q", scale=scale, legend=legend), tooltip=tips
    )
    dots = (
        base.mark_circle(color=RED, size=80, opacity=1, stroke="white", strokeWidth=1.5)
        .encode(tooltip=tips)
        .transform_filter("datum.is_at_risk")
    )
    return _spec(alt.layer(tiles, dots), height=20 * cells["site"].n_unique())


def _days(**axis: Any) -> alt.X:
    """Dates stay text, so that no reader's time zone moves them. A narrow chart labels only the Mondays."""
    when = "toDate(datum.value)"
    month = f"utcdate({when}) == 1 || !datum.index ? utcFormat({when}, ' %b') : ''"
    label = f"[utcFormat({when}, '%a'), utcFormat({when}, '%-d') + ({month})]"
    sparse = f"utcday({when}) == 1 ? utcFormat({when}, '%a %-d %b') : ''"
    labels = alt.Axis(
        title=None, labelAngle=0, grid=False, labelExpr=f"bandwidth('x') > 27 ? {label} : {sparse}", **axis
    )
    return alt.X("date:O", axis=labels, scale=alt.Scale(type="band", paddingInner=0, paddingOuter=0))


def _volume(field: str) -> alt.Y:
    return alt.Y(
        f"{field}:Q", axis=alt.Axis(title=None, labelExpr=SHORT_NUMBER, tickCount=5, domain=False, ticks=False)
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
        name: [alt.Tooltip("label:N", title="Date"), alt.Tooltip(f"{name}:Q", title=name.capitalize(), format=",.0f")]
        for name in ("forecast", "actual")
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


def _spec(chart: alt.LayerChart | alt.FacetChart, height: int) -> Spec:
    sized = chart.properties(
        width="container", height=height, autosize=alt.AutoSizeParams(type="fit-x", contains="padding")
    )
    styled = sized.configure(font=FONT, background="transparent").configure_view(stroke=None)
    styled = styled.configure_axis(
        labelColor="#566171", labelFontSize=12, gridColor="#e6e9ee", domainColor="#c9cfd8", tickColor="#c9cfd8"
    )
    spec: Spec = styled.configure_legend(titleFontWeight="normal", titleFontSize=12, titleLimit=0).to_dict()
    return spec
