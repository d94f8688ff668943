"""What the report's charts share: their style, their axes and their tooltips. Each is a Vega-Lite specification."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
from babel import dates, numbers

from parcelcast.report.content import ChartSpec
from parcelcast.report.language import _, current_language

BLUE, INK, GREY, RED, SAND, AMBER = "#1d5fb4", "#1b2430", "#8b95a3", "#c2362b", "#f6ecd9", "#b8720f"
SOFT_INK, PURPLE = "#566171", "#8a4fb0"
EARLIER_COLORS = (INK, "#c98a2b", GREY, "#5a9b7d", "#a678b0")
FONT = "system-ui, 'Segoe UI', 'Malgun Gothic', 'Apple SD Gothic Neo', 'Noto Sans CJK KR', sans-serif"
SHORT_NUMBER = "shortNumber(datum.value)"  # The page's script defines this function.
ROWS = alt.NamedData("rows")

TooltipLines = Mapping[str, Sequence[str]]
"""Each line's label, and the field that holds its figure or the two that hold its range."""


def booking_curves(peaks: list[str], present_lead_days: int) -> ChartSpec:
    """Chart how the books of some peaks filled as each came nearer. The first is the coming one."""
    axis = alt.Axis(title=_("Days before the window"), titleFontWeight="normal", grid=False, tickCount=8)
    lead = alt.X("lead_days:Q", axis=axis, scale=alt.Scale(reverse=True, nice=False))
    colors = alt.Scale(domain=peaks, range=[BLUE, *EARLIER_COLORS][: len(peaks)])
    legend = alt.Legend(title=None, orient="top", columns=alt.ExprRef("width > 700 ? 6 : 2"))
    base = alt.Chart(ROWS).encode(lead, volume_encoding("booked"), alt.Color("name:N", scale=colors, legend=legend))
    is_coming = alt.FieldEqualPredicate(field="name", equal=peaks[0])
    layers = (
        alt.Chart(alt.InlineData([{"lead_days": present_lead_days}]))
        .mark_rule(color=GREY, strokeDash=[4, 3])
        .encode(lead),
        base.mark_line(strokeWidth=1.3),
        base.mark_line(strokeWidth=3).transform_filter(is_coming),
        base.mark_circle(size=24, opacity=1),
    )
    spec = apply_page_style(alt.layer(*layers), 260, _("Chart of the volume booked as each peak came nearer"))
    return add_column_tooltips(spec, "lead_days", {_("On the books"): ["booked"]}, series="name")


def apply_page_style(chart: alt.Chart | alt.LayerChart | alt.FacetChart, height: int, description: str) -> ChartSpec:
    """Apply the page's width, style and language to a chart. A screen reader speaks its `description`."""
    sized = chart.properties(
        width="container",
        height=height,
        autosize=alt.AutoSizeParams(type="fit-x", contains="padding"),
        description=description,
    )
    styled = sized.configure(font=FONT, background="transparent", locale=_vega_locale()).configure_view(stroke=None)
    styled = styled.configure_axis(
        labelColor=SOFT_INK, labelFontSize=12, gridColor="#e6e9ee", domainColor="#c9cfd8", tickColor="#c9cfd8"
    )
    styled = styled.configure_legend(titleFontWeight="normal", titleFontSize=12, titleLimit=0)
    spec: ChartSpec = styled.to_dict(validate=False)  # Validation is slow, so only the tests do it.
    return spec


def add_column_tooltips(spec: ChartSpec, column: str, lines: TooltipLines, **options: str) -> ChartSpec:
    """Have the page's script show one tooltip for all the rows that share a value of `column`, the field on the x axis.

    A tooltip is headed by the row's `title`, or else by its `date` in the pattern `dateFormat`. With `series`, each
    line is labelled by that field of its row.
    """
    listed = [{"label": label, "fields": list(fields)} for label, fields in lines.items()]
    # Translators: patterns that start with % are d3's: https://d3js.org/d3-time-format
    return spec | {"usermeta": {"column": column, "lines": listed, "dateFormat": _("%a %-d %b")} | options}


def volume_encoding(field: str, ticks: int = 5) -> alt.Y:
    return alt.Y(
        f"{field}:Q",
        axis=alt.Axis(title=None, labelExpr=SHORT_NUMBER, tickCount=ticks, domain=False, ticks=False, labelPadding=6),
    )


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
