"""`plot` draws what it is given, on synthetic frames."""

import json
from datetime import date

import polars as pl
import pytest
import vl_convert

import parcelcast
from parcelcast import ParcelcastError

SITES = ["</script> 'quoted'", *(f"site {number}" for number in range(1, 10))]
SIZES = pl.DataFrame({"site": SITES, "size": range(1000, 0, -100)})


def make_forecast(first_date=date(2024, 9, 1), last_date=date(2024, 9, 30), every="1d"):
    rows = SIZES.join(pl.select(date=pl.date_range(first_date, last_date, every)), how="cross")
    shares = {"forecast": 1, "lower_80": 0.9, "upper_80": 1.1, "lower_95": 0.8, "upper_95": 1.2}
    peak = pl.when(pl.col("date").is_between(date(2024, 9, 10), date(2024, 9, 20))).then(pl.lit("chuseok_2024"))
    return rows.select("site", "date", **{name: pl.col("size") * share for name, share in shares.items()}, peak=peak)


def make_history():
    rows = SIZES.join(pl.select(ds=pl.date_range(date(2024, 1, 1), date(2024, 8, 31))), how="cross")
    return rows.select("ds", unique_id="site", y=pl.col("size") + pl.col("ds").dt.day() % 2).filter(
        pl.col("ds") != date(2024, 8, 8)
    )


def rows_of(chart):
    return pl.DataFrame(chart.to_dict()["datasets"]["days"], infer_schema_length=None)


def texts_of(chart):
    def walk(node):
        yield from [node["text"]] if "text" in node else []
        for item in node.get("items", ()):
            yield from walk(item)

    return [
        text for text in walk(vl_convert.vegalite_to_scenegraph(chart.to_dict())["scenegraph"]) if isinstance(text, str)
    ]


@pytest.mark.slow
def test_the_chart_renders_the_history_the_ranges_and_the_peak_of_the_largest_sites():
    chart = parcelcast.plot(make_forecast().to_pandas(), make_history().to_pandas())
    texts = [text.replace("\N{ZERO WIDTH SPACE}", "") for text in texts_of(chart)]
    assert {"History", "Forecast", "80% range", "95% range", "Peak", *SITES[:8]} <= set(texts)
    assert (texts.count("chuseok_2024"), SITES[8] in texts) == (8, False)
    assert "text/html" in chart._repr_mimebundle_()
    assert "</script> 'quoted'" not in chart.to_html()

    rows = rows_of(chart).filter(site="site 1")
    assert rows.drop_nulls("peak")["date", "end_date"].rows() == [("2024-09-10", "2024-09-20")]
    actuals = dict(rows.filter(pl.col("date") < "2024-09")["date", "actual"].rows())
    assert (len(actuals), actuals["2024-08-07"], actuals["2024-08-08"]) == (60, 901, None)


def test_named_sites_keep_their_order_and_given_peaks_are_cut_to_the_days_shown():
    rows = [("old", "2023-01-01", "2023-01-10"), ("sale", "2024-09-25", "2024-10-04")]
    peaks = pl.DataFrame(rows, ["peak", "start_date", "end_date"], orient="row")
    chart = parcelcast.plot(make_forecast(), sites=["site 9", "site 2"], peaks=peaks)
    assert chart.to_dict()["facet"]["sort"] == ["site 9", "site 2"]
    assert rows_of(chart).drop_nulls("peak")["peak", "end_date"].rows() == [("sale", "2024-09-30")] * 2


def test_days_are_summed_beside_a_forecast_of_months_and_an_incomplete_month_is_left_blank():
    months = make_forecast(last_date=date(2024, 12, 1), every="1mo")
    actuals = dict(rows_of(parcelcast.plot(months, make_history(), "site 9"))["date", "actual"].rows())
    assert (actuals["2024-06-01"], actuals["2024-08-01"]) == (30 * 100 + 15, None)


def test_one_day_without_bounds_is_drawn_as_a_point():
    tomorrow = make_forecast(last_date=date(2024, 9, 1)).select("site", "date", "forecast")
    specification = json.dumps(parcelcast.plot(tomorrow).to_dict())
    assert ('"circle"' in specification, "80% range" in specification) == (True, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sites": "site 10"}, "no site 'site 10'. Did you mean 'site 1'"),
        ({"sites": []}, "`sites` is empty"),
        ({"forecast": make_history()}, "`forecast` has no column site or date or forecast"),
        ({"forecast": make_forecast().clear()}, "no rows"),
        ({"forecast": pl.concat([make_forecast()] * 2)}, "Filter it to one model"),
        ({"history": make_history().with_columns(pl.col("unique_id") + "x")}, "none of the forecast's sites"),
        ({"peaks": "KR"}, "`peaks` must be a Polars or pandas frame"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(ParcelcastError, match=message):
        parcelcast.plot(**{"forecast": make_forecast()} | arguments)
