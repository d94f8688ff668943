"""The charts of volumes over time. Each marks its cutoff, and gets its `rows` from the page's script."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from itertools import cycle, islice
from typing import Any, Literal

import altair as alt

from parcelcast.report import formats
from parcelcast.report.charts import (
    AMBER,
    BLUE,
    GREY,
    INK,
    PURPLE,
    RED,
    ROWS,
    SAND,
    SOFT_INK,
    TooltipLines,
    add_column_tooltips,
    apply_page_style,
    volume_encoding,
)
from parcelcast.report.content import ChartSpec
from parcelcast.report.language import _

SCENARIO_COLORS = (RED, "#5a9b7d", AMBER, "#3aa6b9", GREY)
Step = Literal["day", "week", "month"]
_HALF_STEP_DAYS = {"day": 0.5, "week": 3.5, "month": 15}


def day_by_day(dates: Sequence[date], cutoff_date: date, planned_label: str | None, height: int) -> ChartSpec:
    """Chart the daily forecast and its ranges against the plan, the actuals, last year, capacity and holidays.

    A layer is drawn only where the rows have its field. `planned_label` is what the `planned` figures are called.
    """
    base = alt.Chart(ROWS).encode(_day_encoding())
    layers = (
        base.mark_rect(color=SAND).transform_filter("datum.holiday"),
        _band(base, "planned_lower_80", "planned_upper_80", PURPLE, 0.13),
        *_interval_bands(base),
        base.mark_line(color=GREY, strokeDash=[4, 3], strokeWidth=1.5).encode(volume_encoding("last_year")),
        _where_known(base, "model_forecast").mark_line(color=BLUE, strokeDash=[1, 3], strokeWidth=1.8),
        _where_known(base, "planned").mark_line(color=PURPLE, strokeWidth=2),
        _where_known(base, "capacity")
        .mark_tick(color=RED, thickness=2, width={"band": 1})
        .transform_filter("datum.capacity > 0"),
        *_forecast_and_actual(base),
        *_mark_cutoff_among_days(dates, cutoff_date),
    )
    spec = apply_page_style(alt.layer(*layers), height, _("Chart of each day's volume, as forecast and as it came"))
    lines = {
        **_forecast_lines(),
        _("Model's own"): ["model_forecast"],
        planned_label or _("Plan"): ["planned"],
        _("Its 80% range"): ["planned_lower_80", "planned_upper_80"],
        _("Last year"): ["last_year"],
        _("Capacity"): ["capacity"],
        _("Chance over"): ["exceed_probability"],
        _("Backlog"): ["backlog"],
        _("Shifts"): ["shifts_needed"],
    }
    return add_column_tooltips(spec, "date", lines)


def scenarios(dates: Sequence[date], cutoff_date: date, names: Sequence[str]) -> ChartSpec:
    """Chart the daily `forecast` of each of the `names`, of which the first is the issued forecast."""
    colors = alt.Scale(domain=list(names), range=[BLUE, *islice(cycle(SCENARIO_COLORS), len(names) - 1)])
    legend = alt.Legend(title=None, orient="bottom", columns=alt.ExprRef("width > 700 ? 6 : 2"), labelFontSize=13)
    color = alt.Color("name:N", scale=colors, legend=legend)
    lines = alt.Chart(ROWS).mark_line(strokeWidth=1.8, point=len(dates) == 1)
    lines = lines.encode(_day_encoding(), volume_encoding("forecast"), color)
    layers = (
        lines,
        lines.transform_filter(alt.FieldEqualPredicate(field="name", equal=names[0])),  # It stays on top.
        *_mark_cutoff_among_days(dates, cutoff_date),
    )
    spec = apply_page_style(alt.layer(*layers), 240, _("Chart of each day's volume in each scenario"))
    return add_column_tooltips(spec, "date", {_("Forecast"): ["forecast"]}, series="name")


def over_time(cutoff_date: date, step: Step = "day") -> ChartSpec:
    """Chart past volumes followed by the forecast, on a continuous time axis. A row is dated by its first day."""
    # Translators: patterns that start with % are d3's: https://d3js.org/d3-time-format
    date_format = _("%-d %b") if step == "day" else _("%b %Y")
    axis = alt.Axis(title=None, format=date_format, grid=False, tickCount=alt.ExprRef("width / 110"))
    x = alt.X("date:T", axis=axis, scale=alt.Scale(type="utc"))
    base = alt.Chart(ROWS).encode(x).transform_calculate(date="toDate(datum.date)")
    past = base.mark_line(color=INK, strokeWidth=1.2).encode(volume_encoding("actual"))
    # The rule falls between the last step that is known and the first that is forecast.
    moment = datetime.combine(cutoff_date, time()) + timedelta(1 - _HALF_STEP_DAYS[step])
    cutoff = alt.Chart(alt.InlineData([{"date": f"{moment.isoformat()}Z"}])).encode(x)
    layers = (
        *_interval_bands(base),
        past,
        *_forecast_and_actual(base),
        *_mark_cutoff(cutoff.transform_calculate(date="toDate(datum.date)"), cutoff_date, "right"),
    )
    spec = apply_page_style(alt.layer(*layers), 280, _("Chart of past volumes, followed by the forecast"))
    titles = {"day": _("%a %-d %b"), "week": _("Week of %-d %b %Y"), "month": _("%b %Y")}
    lines = {**_forecast_lines(), _("Capacity"): ["capacity"]}
    return add_column_tooltips(spec, "date", lines, dateFormat=titles[step])


def aligned_peak(offsets: Sequence[int], cutoff_offset: int | None = None) -> ChartSpec:
    """Chart one peak's days as bars, by their offset in days from its holiday.

    The invisible `top` field gives several such charts the same vertical scale.
    """
    label = "datum.value ? replace(format(datum.value, '+d'), '-', '\N{MINUS SIGN}') : '0'"
    axis = alt.Axis(title=None, labelAngle=0, labelExpr=label, labelOverlap=True, labelSeparation=6, ticks=False)
    x = alt.X("offset:O", axis=axis, scale=alt.Scale(type="band", domain=list(offsets)))
    base = alt.Chart(ROWS).encode(x)
    layers = [
        base.mark_bar(color=SAND, width={"band": 1})
        .encode(volume_encoding("top", 2))
        .transform_filter("datum.holiday"),
        base.mark_point(opacity=0).encode(volume_encoding("top", 2)),
        _where_known(base, "forecast", 2).mark_bar(color=BLUE, width={"band": 0.7}),
        _where_known(base, "actual", 2).mark_bar(color=GREY, width={"band": 0.7}),
    ]
    if cutoff_offset is not None and cutoff_offset in offsets:
        cutoff = alt.Chart(alt.InlineData([{"offset": cutoff_offset}])).encode(x.bandPosition(1))
        layers.append(cutoff.mark_rule(color=SOFT_INK, strokeDash=[4, 3]))
    spec = apply_page_style(alt.layer(*layers), 72, _("Chart of one peak's days around its holiday"))
    return add_column_tooltips(spec, "offset", _forecast_lines())


def with_rows(spec: ChartSpec, columns: Mapping[str, Sequence[Any]]) -> ChartSpec:
    """Put its rows into a chart that follows no picker."""
    rows = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    return spec | {"datasets": spec.get("datasets", {}) | {"rows": rows}}


def _forecast_lines() -> TooltipLines:
    return {_("Actual"): ["actual"], _("Forecast"): ["forecast"], _("80% range"): ["lower_80", "upper_80"]}


def _mark_cutoff_among_days(dates: Sequence[date], cutoff_date: date) -> list[alt.Chart]:
    """Mark the end of the cutoff's day, or point off the chart's left edge if the cutoff is before its first day."""
    is_before = cutoff_date < dates[0]
    marked = dates[0] if is_before else min(cutoff_date, dates[-1])
    x = _day_encoding().bandPosition(0 if is_before else 1)
    cutoff = alt.Chart(alt.InlineData([{"date": marked.isoformat()}])).encode(x)
    has_room_on_right = 2 * dates.index(marked) < len(dates)
    return _mark_cutoff(cutoff, cutoff_date, "left" if has_room_on_right else "right", "\u2190 " * is_before)


def _mark_cutoff(
    cutoff: alt.Chart, cutoff_date: date, align: Literal["left", "right"], arrow: str = ""
) -> list[alt.Chart]:
    label = arrow + _("Volumes to {date}", date=formats.day(cutoff_date))
    return [
        cutoff.mark_rule(color=SOFT_INK, strokeDash=[4, 3]),
        cutoff.mark_text(text=label, align=align, baseline="bottom", dy=-4, color=SOFT_INK, fontSize=12).encode(
            y=alt.value(0)
        ),
    ]


def _day_encoding() -> alt.X:
    """Encode days on the x axis, labelling only the Mondays if the chart is narrow.

    Dates stay as text, so that the reader's time zone cannot move them.
    """
    day_expr = "toDate(datum.value)"
    weekday, day_number, with_month, full_label = (
        f"utcFormat({day_expr}, {pattern!r})" for pattern in ("%a", "%-d", _("%-d %b"), _("%a %-d %b"))
    )
    label = f"[{weekday}, utcdate({day_expr}) == 1 || !datum.index ? {with_month} : {day_number}]"
    # On a long span, only the Mondays that are whole multiples of some weeks apart have room.
    weeks_apart = "ceil(75 / (7 * bandwidth('x')))"
    is_labelled = f"utcday({day_expr}) == 1 && floor(time({day_expr}) / 6048e5) % {weeks_apart} == 0"
    expression = f"bandwidth('x') > 27 ? {label} : {is_labelled} ? {full_label} : ''"
    labels = alt.Axis(title=None, labelAngle=0, grid=False, labelExpr=expression)
    return alt.X("date:O", axis=labels, scale=alt.Scale(type="band", paddingInner=0, paddingOuter=0))


def _where_known(base: alt.Chart, field: str, ticks: int = 5) -> alt.Chart:
    return base.encode(volume_encoding(field, ticks)).transform_filter(f"isValid(datum.{field})")


def _band(base: alt.Chart, lower: str, upper: str, color: str, opacity: float) -> alt.Chart:
    band: alt.Chart = _where_known(base, lower).mark_area(color=color, opacity=opacity).encode(y2=f"{upper}:Q")
    return band


def _interval_bands(base: alt.Chart) -> list[alt.Chart]:
    """Return the layers of the 95% and 80% prediction intervals."""
    return [_band(base, f"lower_{level}", f"upper_{level}", BLUE, opacity) for level, opacity in ((95, 0.1), (80, 0.2))]


def _forecast_and_actual(base: alt.Chart) -> list[alt.Chart]:
    """Return the layers for the forecast and the actuals. A single day makes no line or band, so it gets a bar."""
    forecast = _where_known(base, "forecast")
    single_day = forecast.transform_joinaggregate(days="count()").transform_filter("datum.days == 1")
    return [
        forecast.mark_line(color=BLUE, strokeWidth=2.2),
        single_day.transform_filter("isValid(datum.lower_80)")
        .mark_rule(color=BLUE, opacity=0.3, strokeWidth=12)
        .encode(volume_encoding("lower_80"), y2="upper_80:Q"),
        single_day.mark_circle(color=BLUE, size=60, opacity=1),
        _where_known(base, "actual").mark_circle(color=INK, size=32, opacity=1),
    ]
