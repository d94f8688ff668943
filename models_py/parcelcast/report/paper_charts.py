"""The charts that describe customers, orders and SARIMA's fit. Each gets its `rows` from a picker."""

from typing import Any

import altair as alt

from parcelcast.report.charts import BLUE, GREY, INK, RED, ROWS, SHORT_NUMBER, apply_page_style
from parcelcast.report.content import ChartSpec
from parcelcast.report.language import _

PALE_BLUE = "#c3d5ec"


def customer_volumes(max_customers: int) -> ChartSpec:
    """Chart each customer's volume in a peak, with a dot at the volume that normal weeks would have given."""
    tooltips = [
        alt.Tooltip("name:N", title=_("Customer")),
        alt.Tooltip("volume:Q", title=_("In that peak"), format=",.0f"),
        alt.Tooltip("normal_volume:Q", title=_("At its normal rate"), format=",.0f"),
    ]
    base = alt.Chart(ROWS).encode(alt.Y("name:N", sort=None, axis=_category_axis()), tooltip=tooltips)
    bars = base.mark_bar(color=PALE_BLUE).encode(alt.X("volume:Q", axis=_value_axis()))
    normal = base.mark_circle(color=INK, size=50, opacity=1).encode(alt.X("normal_volume:Q", axis=_value_axis()))
    return apply_page_style(alt.layer(bars, normal), 24 * max_customers, _("Chart of each customer's volume"))


def weekday_box_plot() -> ChartSpec:
    """Draw a box plot of a site's orders for each day of the week."""
    base = alt.Chart(ROWS).encode(alt.X("name:N", sort=None, axis=_category_axis(labelAngle=0)))
    layers = (
        base.mark_rule(color=GREY).encode(alt.Y("minimum:Q", axis=_value_axis()), y2="maximum:Q"),
        base.mark_bar(color=PALE_BLUE, width={"band": 0.6}).encode(y="q1:Q", y2="q3:Q"),
        base.mark_tick(color=BLUE, thickness=2, width={"band": 0.6}, opacity=1).encode(y="median:Q"),
    )
    return apply_page_style(alt.layer(*layers), 200, _("Volume by weekday"))


def order_histogram() -> ChartSpec:
    """Draw a histogram of daily orders. Days without an order are a bin of no width, so they appear as a line."""
    share = alt.Y("share_of_days:Q", axis=_value_axis(labelExpr="datum.label + '%'"))
    base = alt.Chart(ROWS).encode(alt.X("lower_volume:Q", axis=_value_axis(grid=False)), share, y2=alt.datum(0))
    orders = base.mark_rect(color=BLUE, stroke="white").encode(x2="upper_volume:Q").transform_filter("datum.bin > 0")
    zeros = base.mark_rule(color=GREY, strokeWidth=5).transform_filter("datum.bin == 0")
    return apply_page_style(alt.layer(orders, zeros), 200, _("Share of days, by volume"))


def correlation_matrix() -> ChartSpec:
    """Draw a correlation matrix, with the values printed if the chart is wide enough."""
    base = alt.Chart(ROWS).encode(
        alt.X("other_name:N", sort=None, axis=_category_axis(labelAngle=-40)),
        alt.Y("name:N", sort=None, axis=_category_axis()),
    )
    scale = alt.Scale(domain=[-1, 0, 1], range=[RED, "#ffffff", BLUE], interpolate="lab")
    tiles = base.mark_rect(stroke="white").encode(alt.Color("correlation:Q", scale=scale, legend=None))
    labels = base.mark_text(fontSize=11, opacity=alt.ExprRef("width > 400 ? 1 : 0")).encode(
        text=alt.Text("correlation:Q", format=".2f"),
        color=alt.when("abs(datum.correlation) > 0.75").then(alt.value("white")).otherwise(alt.value(INK)),
    )
    chart = alt.layer(tiles, labels.transform_filter("isValid(datum.correlation)"))
    return apply_page_style(chart, 300, _("Correlation with the largest sites of its size group"))


def residuals() -> ChartSpec:
    """Chart a model's residual in each month."""
    axis = alt.Axis(title=None, format=_("%b %Y"), grid=False, tickCount=alt.ExprRef("width / 160"))
    bars = alt.Chart(ROWS).mark_rule(color=BLUE, strokeWidth=3).transform_calculate(date="toDate(datum.date)")
    months = alt.X("date:T", axis=axis, scale=alt.Scale(type="utc", padding=6))
    chart = bars.encode(months, alt.Y("residual:Q", axis=_value_axis()), y2=alt.datum(0))
    return apply_page_style(chart, 160, _("Chart of each month's residual"))


def correlogram() -> ChartSpec:
    """Draw the autocorrelation at each lag as a bar, over the 95% band of white noise."""
    correlation = alt.Y("correlation:Q", axis=_value_axis(), scale=alt.Scale(domain=[-1, 1]))
    base = alt.Chart(ROWS).encode(alt.X("lag:O", axis=_category_axis(labelAngle=0, labelOverlap=True)))
    band = base.mark_bar(color=PALE_BLUE, width={"band": 1.02}).transform_calculate(lower="-datum.limit_95")
    bars = base.mark_bar(color=BLUE, width={"band": 0.4})
    chart = alt.layer(band.encode(y="lower:Q", y2="limit_95:Q"), bars.encode(correlation))
    return apply_page_style(chart, 130, _("Chart of the correlation at each lag"))


def _value_axis(**settings: Any) -> alt.Axis:
    return alt.Axis(title=None, tickCount=4, domain=False, ticks=False, **({"labelExpr": SHORT_NUMBER} | settings))


def _category_axis(**settings: Any) -> alt.Axis:
    return alt.Axis(title=None, ticks=False, labelPadding=6, labelLimit=160, **settings)
