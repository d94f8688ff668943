"""The charts that describe customers, orders and SARIMA's fit. Each gets its `rows` from a picker."""

from typing import Any

import altair as alt

from parcelcast.report.charts import BLUE, GREY, INK, RED, ROWS, SHORT_NUMBER, finished
from parcelcast.report.content import Spec
from parcelcast.report.language import _

PALE_BLUE = "#c3d5ec"


def customers(most: int) -> Spec:
    """Each customer's volume in a peak, with a mark at what normal weeks would have given."""
    tips = [
        alt.Tooltip("name:N", title=_("Customer")),
        alt.Tooltip("volume:Q", title=_("In that peak"), format=",.0f"),
        alt.Tooltip("normal_volume:Q", title=_("At its normal rate"), format=",.0f"),
    ]
    base = alt.Chart(ROWS).encode(alt.Y("name:N", sort=None, axis=_names()), tooltip=tips)
    bars = base.mark_bar(color=PALE_BLUE).encode(alt.X("volume:Q", axis=_amounts()))
    normal = base.mark_circle(color=INK, size=50, opacity=1).encode(alt.X("normal_volume:Q", axis=_amounts()))
    return finished(alt.layer(bars, normal), height=24 * most)


def by_weekday() -> Spec:
    base = alt.Chart(ROWS).encode(alt.X("name:N", sort=None, axis=_names(labelAngle=0)))
    layers = (
        base.mark_rule(color=GREY).encode(alt.Y("minimum:Q", axis=_amounts()), y2="maximum:Q"),
        base.mark_bar(color=PALE_BLUE, width={"band": 0.6}).encode(y="q1:Q", y2="q3:Q"),
        base.mark_tick(color=BLUE, thickness=2, width={"band": 0.6}, opacity=1).encode(y="median:Q"),
    )
    return finished(alt.layer(*layers), height=200)


def spread() -> Spec:
    """Days with no order are a range of no width, so they are drawn as a line."""
    share = alt.Y("share_of_days:Q", axis=_amounts(labelExpr="datum.label + '%'"))
    base = alt.Chart(ROWS).encode(alt.X("lower_volume:Q", axis=_amounts(grid=False)), share, y2=alt.datum(0))
    orders = base.mark_rect(color=BLUE, stroke="white").encode(x2="upper_volume:Q").transform_filter("datum.bin > 0")
    zeros = base.mark_rule(color=GREY, strokeWidth=5).transform_filter("datum.bin == 0")
    return finished(alt.layer(orders, zeros), height=200)


def correlations() -> Spec:
    base = alt.Chart(ROWS).encode(
        alt.X("other_name:N", sort=None, axis=_names(labelAngle=-40)), alt.Y("name:N", sort=None, axis=_names())
    )
    scale = alt.Scale(domain=[-1, 0, 1], range=[RED, "#ffffff", BLUE], interpolate="lab")
    tiles = base.mark_rect(stroke="white").encode(alt.Color("correlation:Q", scale=scale, legend=None))
    figures = base.mark_text(fontSize=11, opacity=alt.ExprRef("width > 400 ? 1 : 0")).encode(
        text=alt.Text("correlation:Q", format=".2f"),
        color=alt.when("abs(datum.correlation) > 0.75").then(alt.value("white")).otherwise(alt.value(INK)),
    )
    return finished(alt.layer(tiles, figures.transform_filter("isValid(datum.correlation)")), height=300)


def residuals() -> Spec:
    axis = alt.Axis(title=None, format=_("%b %Y"), grid=False, tickCount=alt.ExprRef("width / 160"))
    bars = alt.Chart(ROWS).mark_rule(color=BLUE, strokeWidth=3).transform_calculate(date="toDate(datum.date)")
    months = alt.X("date:T", axis=axis, scale=alt.Scale(type="utc", padding=6))
    return finished(bars.encode(months, alt.Y("residual:Q", axis=_amounts()), y2=alt.datum(0)), height=160)


def by_lag() -> Spec:
    """Correlations as bars, over the band that white noise stays within."""
    correlation = alt.Y("correlation:Q", axis=_amounts(), scale=alt.Scale(domain=[-1, 1]))
    base = alt.Chart(ROWS).encode(alt.X("lag:O", axis=_names(labelAngle=0, labelOverlap=True)))
    band = base.mark_bar(color=PALE_BLUE, width={"band": 1.02}).transform_calculate(lower="-datum.limit_95")
    bars = base.mark_bar(color=BLUE, width={"band": 0.4})
    return finished(alt.layer(band.encode(y="lower:Q", y2="limit_95:Q"), bars.encode(correlation)), height=130)


def _amounts(**settings: Any) -> alt.Axis:
    return alt.Axis(title=None, tickCount=4, domain=False, ticks=False, **({"labelExpr": SHORT_NUMBER} | settings))


def _names(**settings: Any) -> alt.Axis:
    return alt.Axis(title=None, ticks=False, labelPadding=6, labelLimit=160, **settings)
