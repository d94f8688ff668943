"""The report's charts of the next-day and monthly papers get the published figures, each under the right site."""

import json
from datetime import date

import altair as alt
import polars as pl
import pytest
import vl_convert

from parcelcast.report import charts, paper_charts
from parcelcast.report.sections import orders, sarima
from parcelcast.report.sources import Sources


def sources(folder, **tables):
    (folder / "parquet").mkdir()
    for name, rows in tables.items():
        pl.DataFrame(rows).write_parquet(folder / "parquet" / f"{name}.parquet")
    return Sources(folder)


def test_sites_of_like_habits_stand_side_by_side(tmp_path):
    habits = {"a": "Mondays", "b": "Fridays", "c": "Mondays", "d": "Fridays"}
    pairs = [
        {"site": site, "other_site": other, "correlation": 0.9 if habits[site] == habits[other] else -0.2}
        | {"size_group": "small", "feature": "volume", "other_feature": "volume"}
        for site in habits
        for other in habits
    ]
    sites = {"site": list(habits), "size_group": "small"}
    section = orders.section(
        sources(
            tmp_path,
            next_day_input_correlations=pairs,
            next_day_weekday_orders=sites | {"weekday": 5, "mean": [1.0, 4, 2, 3], "median": [10.0, 40, 20, 30]},
            next_day_order_spread=sites | {"bin": 0, "share_of_days": [10.0, 40, 20, 30]},
        )
    )
    assert section.context["site_names"] == ["b", "d", "c", "a"]
    assert section.picker_charts["weekday-chart"].options[1] == {"name": ["Fri"], "median": [30]}
    assert section.picker_charts["spread-chart"].options[1]["share_of_days"] == [30]
    matrix = section.picker_charts["correlation-chart"].options[0]
    order = matrix["other_name"][:4]
    assert habits[order[0]] == habits[order[1]]
    assert matrix["name"][::4] == order


def test_each_series_has_its_own_charts_of_correlations(tmp_path):
    chosen = {"p": 1, "d": 0, "q": 2, "seasonal_p": 0, "seasonal_d": 1, "seasonal_q": 1, "period": 12}
    lags = {"series": ["log_volume", "residuals"], "lag": 1, "acf": [0.9, 0.1], "pacf": [0.8, 0.2]}
    section = sarima.section(
        sources(
            tmp_path,
            monthly_sarima_fits={"site": ["A"], "rmse": 0.1316} | chosen,
            monthly_sarima_residuals={"site": ["A"], "date": date(2020, 1, 1), "log_volume": 5.0, "residual": -0.25},
            monthly_autocorrelations={"site": "A"} | lags,
        )
    )
    drawn = {name: chart.options[0].get("correlation") for name, chart in section.picker_charts.items()}
    assert drawn == {
        "residual-chart": None,
        "acf-of-log_volume": [0.9],
        "pacf-of-log_volume": [0.8],
        "acf-of-residuals": [0.1],
        "pacf-of-residuals": [0.2],
    }
    assert section.picker_charts["residual-chart"].options == [{"date": ["2020-01-01"], "residual": [-0.25]}]
    assert section.context["fits"].rows == [["A", "(1,0,2)(0,1,1)", "0.132"]]


@pytest.mark.parametrize(
    ("spec", "row"),
    [
        (paper_charts.customer_volumes(1), {"name": "gifts", "volume": 5, "normal_volume": 2}),
        (paper_charts.weekday_box_plot(), {"name": "Mon", "minimum": 0, "q1": 1, "median": 2, "q3": 3, "maximum": 4}),
        (paper_charts.order_histogram(), {"bin": 1, "lower_volume": 0, "upper_volume": 5, "share_of_days": 100}),
        (paper_charts.correlation_matrix(), {"name": "a", "other_name": "b", "correlation": 0.5}),
        (paper_charts.residuals(), {"date": "2020-01-01", "residual": 0.1}),
        (paper_charts.correlogram(), {"lag": 1, "correlation": 0.5, "limit_95": 0.2}),
    ],
)
def test_each_chart_draws_its_rows(spec, row):
    alt.Chart.from_dict(spec, validate=True)
    without_page_script = json.loads(json.dumps(spec).replace(charts.SHORT_NUMBER, "datum.label"))
    drawn = vl_convert.vegalite_to_svg(without_page_script | {"width": 600, "datasets": {"rows": [row]}})
    assert 'role="graphics-symbol" aria-roledescription=' in drawn.partition("role-mark")[2]
