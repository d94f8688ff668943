"""What the planner gets before the peak: the report in a browser, the spreadsheets, the status and the queries."""

import csv
import json
import re
from datetime import date, datetime

import altair as alt
import duckdb
import openpyxl
import polars as pl
import pytest
from selenium.webdriver.support.ui import Select, WebDriverWait

import parcelcast
from browser import PHONE, cells, number, opened, records, text
from parcelcast.report.page import render
from parcelcast.report.sections import drivers
from parcelcast.report.sources import Sources
from season import NAMES
from support import ROOT, cli, published, query

pytestmark = [pytest.mark.slow, pytest.mark.without_data_tests]

PARTS = ("normal_level", "season_and_trend", "working_days", "holiday_lift", "adjustments")


@pytest.fixture
def planned(season):
    return season / "before"


@pytest.fixture
def overtaken(season):
    return season / "overtaken"


@pytest.fixture
def page(browser, planned):
    return opened(browser, planned / "report.html")


def test_the_headline_is_the_tables_figure_rounded(page, planned):
    total = published(planned, "peak_forecast_network_total").row(0, named=True)
    shown = [text(page, "#headline"), *text(page, "#headline-range").split(" to ")]
    for words, name in zip(shown, ("forecast", "lower_80", "upper_80"), strict=True):
        figure = 1e6 * number(re.fullmatch(r"([\d.]{1,5})\smillion", words)[1])
        assert figure == pytest.approx(total[name], abs=(total["upper_80"] - total["lower_80"]) / 10)
    network = records(page, "#sites > .scroll:nth-of-type(3)")[0]
    assert network["80% range"] == f"{total['lower_80']:,.0f} to {total['upper_80']:,.0f}"


def test_last_year_is_the_stretch_with_as_many_working_days_on_each_side_of_the_holiday(page, planned):
    # This year has 14 working days before 9 to 12 February, and 2 after. Last year's holiday was 21 to 24 January.
    last_year = "select sum(volume) from daily_volumes where date between '2023-01-03' and '2023-01-26'"
    growth = published(planned, "peak_forecast_daily")["forecast"].sum() / query(planned, last_year, "forecasts").item()
    assert number(text(page, "#growth")) == pytest.approx(100 * (growth - 1), abs=0.05)


def test_scenarios_and_resources_are_the_tables_figures(page, planned):
    totals = next(row for row in records(page, "#scenarios") if row["Scenario"] == "Total")
    assert number(totals["Issued forecast"]) == round(published(planned, "peak_forecast_daily")["forecast"].sum())
    assert number(totals["호황"]) == round(
        published(planned, "scenario_forecasts").filter(job="peak")["forecast"].sum()
    )
    needs = published(planned, "resource_needs").filter(job="peak", level="site")
    needs = needs.group_by("date").agg(pl.sum("units_needed")).sort("date")
    assert [number(row["분류 인력"].split()[0]) for row in records(page, "#resources")] == needs[
        "units_needed"
    ].to_list()
    assert f"up to {needs['units_needed'].max():,.0f} on" in text(page, "#to-book")


def test_the_picker_changes_the_chart_and_the_parts_add_up(page, planned):
    picker, lines = Select(page.find_element("id", "site-picker")), set()
    totals = dict(published(planned, "peak_forecast_totals").select("site", "forecast").rows())
    assert {option.text for option in picker.options} == {"All sites", *NAMES}
    for index, option in list(enumerate(picker.options))[1:]:
        picker.select_by_index(index)
        line = (
            "return [...document.querySelectorAll('#day-chart .mark-line path')].map(p => p.getAttribute('d')).join()"
        )
        lines.add(WebDriverWait(page, 10).until(lambda _, js=line: (d := page.execute_script(js)) not in lines and d))
        *parts, total = (number(cell.text) for cell in page.find_elements("css selector", "#parts td:nth-child(2)"))
        assert sum(parts) == total == round(totals[option.text])


def test_the_books_are_compared_with_last_years_at_the_same_lead(page, planned):
    # The window starts the day after the cutoff, when each site has 100 booked for each of the next four loaded days.
    network, *sites = cells(page, "#bookings table:first-of-type")[: 1 + len(NAMES)]
    assert network[:4] == ["All sites", "2,400", "6,000", "\u221260.0%"]
    assert "As far before Lunar New Year 2023" in text(page, "#bookings thead")
    assert {row[0] for row in sites} == set(NAMES)
    assert f"007 · {NAMES[2]}" in {option.text for option in Select(page.find_element("id", "booking-picker")).options}
    assert len(page.find_elements("css selector", "#booking-chart .mark-line path")) >= 3


@pytest.mark.parametrize(("wape_with", "is_said"), [(12.0, True), (10.0, False), (8.0, False)])
def test_the_report_says_if_a_driver_made_the_backtest_worse(planned, wape_with, is_said):
    class Scored(Sources):
        def scan(self, name):
            rows = super().scan(name)
            return rows.with_columns(wape_with=wape_with, wape_without=10.0) if name == "driver_scores" else rows

    warnings = drivers.section(Scored(planned)).context["warnings"]
    assert any(warning.startswith("예고 made the backtest worse") for warning in warnings) == is_said


def test_every_section_is_there_and_warns_of_the_right_sites(page):
    assert "007" in text(page, "#risks")
    assert "동서울" not in text(page, "#risks")
    assert len(page.find_elements("css selector", ".chart svg")) == 9
    assert page.find_elements("id", "next-day")
    assert not page.find_elements("id", "study")


def test_the_track_record_is_at_the_forecasts_own_lead(page, planned):
    record = published(planned, "peak_track_record").row(0, named=True)
    assert record["lead_days"] == 1
    assert f"{record['mape']:.1f}% off" in text(page, "#record")
    assert "forecast 1 day ahead" in text(page, "#record")


def test_the_changes_are_those_between_the_two_issued_forecasts(page, planned):
    issued = published(planned, "forecast_history").filter(job="peak")
    totals = issued.pivot("model", index="site", values="forecast", aggregate_function="sum")
    totals = totals.sort((pl.col("auto") - pl.col("last_year")).abs(), descending=True)
    network, *sites = cells(page, "#changes")
    assert [(site, number(before), number(now)) for site, before, now, *_ in sites] == [
        (site, round(before), round(now)) for site, before, now in totals.select("site", "last_year", "auto").rows()
    ]
    assert number(network[3]) == round(totals["auto"].sum() - totals["last_year"].sum())
    assert totals["site"][0] in text(page, "#revision")


def test_an_earlier_peak_is_lined_up_on_its_holiday(page, planned):
    Select(page.find_element("id", "history-picker")).select_by_visible_text("007")
    script = "return [...document.querySelectorAll('#lined-up-1 path')].map(bar => bar.__data__?.datum)"
    volume = published(planned, "daily_volumes").filter(site="007", date=date(2023, 1, 22 - 6))["volume"].item()
    WebDriverWait(page, 10).until(
        lambda _: (-6, volume) in [(bar.get("offset"), bar.get("actual")) for bar in page.execute_script(script) if bar]
    )


def test_what_planners_put_in_and_what_was_set_aside_are_shown(page, planned):
    days = published(planned, "peak_forecast_daily").drop_nulls("adjustment_reason")
    reason, site, _, own, adjusted, _ = cells(page, "#adjustments")[0]
    assert (reason, site, number(own)) == ("<b>신규 계약</b>", "동서울", round(days["model_forecast"].sum()))
    assert number(adjusted) == pytest.approx(1.2 * number(own), abs=2)
    assert {"북부", "남부", "(none)"} <= {row[0] for row in cells(page, "#sites")}
    assert "set aside: =1+1" in text(page, "#unusual")
    assert "The volume of 2024-01-16" in text(page, "#notices")


def test_it_fits_a_phone_with_no_console_error_and_no_request(browser, planned):
    page = opened(browser, planned / "report.html", PHONE)
    assert page.execute_script("return document.documentElement.scrollWidth") == 375
    assert page.get_log("browser") == []
    events = (json.loads(entry["message"])["message"] for entry in page.get_log("performance"))
    urls = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert {url for url in urls if not url.startswith("data:")} == {page.current_url}


def test_the_language_setting_reaches_the_workbook_and_the_report_and_nothing_goes_stale(workspace):
    settings = workspace / "parcelcast.toml"
    settings.write_text('language = "ko"\n' + settings.read_text("utf-8"), "utf-8")
    book = openpyxl.load_workbook(parcelcast.export(workspace=workspace))
    notes = [row[2] for row in book["about"].values] + [row[0] for row in _column(book["peak_forecast_totals"], "note")]
    assert all(re.search("[가-힣]", note) for note in notes if note)
    assert "stale" not in cli("status", "--workspace", workspace).stdout
    parcelcast.run(workspace=workspace, last=2)
    assert '<html lang="ko">' in (workspace / "report.html").read_text("utf-8")
    assert published(workspace, "runs").height == 1


def _column(sheet, name):
    position = next(sheet.values).index(name) + 1
    return sheet.iter_rows(min_row=2, min_col=position, max_col=position, values_only=True)


def test_tables_and_columns_that_were_never_published_are_left_out(workspace):
    for name in ("rollups", "data_notices", "daily_forecast", "peak_track_record", "driver_scores"):
        (workspace / f"parquet/{name}.parquet").unlink()
    for path in (workspace / "parquet").iterdir():
        newer = ("model_forecast", "adjustment_reason", "adjustments", "continues_as")
        pl.read_parquet(path.read_bytes()).drop(newer, strict=False).write_parquet(path)
    page = render(Sources(workspace))
    assert "each forecast 7 days ahead" in page
    assert "This forecast is made 33 days ahead" in page


@pytest.mark.parametrize(
    ("prefix", "section"), [("peak_backtest", "evidence"), ("next_day", "next-day"), ("monthly", "monthly")]
)
def test_one_step_alone_has_a_report(planned, prefix, section):
    class OneStep(Sources):
        def scan(self, name):
            return super().scan(name).head(10**6 if name.startswith((prefix, "daily_volumes")) else 0)

    sections = re.findall('<section id="(.*?)"', render(OneStep(planned)))
    assert (sections[0], sections[-1]) == (section, "quality")


def test_the_parts_are_what_the_synthetic_network_was_made_of(planned):
    parts = published(planned, "peak_forecast_parts")
    assert parts.select(pl.sum_horizontal(PARTS)).to_series().to_list() == pytest.approx(parts["forecast"].to_list())
    normal, season, working_days, lift, _ = parts.select(PARTS).sum().row(0)
    assert abs(season) < 0.1 * normal
    assert -0.15 * normal < working_days < 0 < 0.1 * normal < lift


def test_capacities_apply_as_soon_as_they_are_loaded(planned):
    days = published(planned, "peak_capacity").filter(site="007").sort("date")
    assert days["capacity"].head(3).to_list() == [5000, 0, 5000]
    assert days["backlog"][1] == pytest.approx(days["forecast"].head(2).sum() - 5000)
    assert days.filter(forecast=0).select(pl.col("capacity", "shifts_needed").max()).row(0) == (0, 0)
    assert published(planned, "peak_capacity").filter(site="동서울")["shifts_needed"].count() == 0


def test_actuals_join_the_history_as_they_are_loaded(overtaken):
    known = published(overtaken, "forecast_history").drop_nulls("actual")
    assert dict(known.group_by("job").len().rows()) == {"peak": 2 * 4 * len(NAMES), "next_day": 2 * len(NAMES)}


def test_status_says_what_is_loaded_stale_and_next(overtaken, finished):
    said = cli("status", "--workspace", overtaken).stdout
    assert "6 sites, daily from" in said
    assert re.search(r"Forecast peak .* stale: the volumes have changed", said)
    assert re.search(r"Next +parcelcast forecast peak --workspace", said)
    assert "stale" not in cli("status", "--workspace", finished).stdout


def test_status_suggests_a_forecast_after_a_backtest_alone(workspace):
    with duckdb.connect(workspace / "warehouse.duckdb") as db:
        db.execute("delete from results.peak_forecast_totals")
    assert re.findall(r"Next +parcelcast (.*) --workspace", cli("status", "--workspace", workspace).stdout) == [
        "forecast peak"
    ]


def test_every_chart_is_valid_vega_lite(planned, monkeypatch):
    validated, to_dict = [], alt.LayerChart.to_dict

    def validating(chart, **options):
        if "context" not in options:  # the whole chart, and not a layer of it
            validated.append(chart)
            options["validate"] = True
        return to_dict(chart, **options)

    monkeypatch.setattr(alt.LayerChart, "to_dict", validating)
    render(Sources(planned))
    assert len(validated) >= 6


def test_a_workbook_keeps_names_as_text_and_dates_as_dates(planned):
    book = openpyxl.load_workbook(cli("export", "--workspace", planned).stdout.strip())
    header, *rows = book["peak_forecast_daily"].rows
    assert [cell.value for cell in header[:3]] == ["site", "date", "forecast"]
    assert {(row[0].value, row[0].data_type) for row in rows} == {(name, "s") for name in NAMES}
    assert rows[0][1].value == datetime(2024, 1, 22)
    assert sum(row[2].value for row in rows) == pytest.approx(
        published(planned, "peak_forecast_daily")["forecast"].sum()
    )
    assert {"peak_capacity", "monthly_forecast", "about"} <= set(book.sheetnames)


def test_a_csv_is_marked_as_utf8_and_holds_no_formula(planned, tmp_path):
    path = parcelcast.export(tmp_path / "totals.csv", tables="peak_forecast_totals", workspace=planned)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert {row["site"] for row in csv.DictReader(file)} == {*NAMES, "'=1+1"} - {"=1+1"}
    names = {path.stem for path in parcelcast.export(tmp_path / "all", file_format="csv", workspace=planned).iterdir()}
    assert {"peak_forecast_daily", "peak_capacity", "monthly_forecast", "plan_days"} <= names
    assert "daily_forecast" not in names


def test_the_manuals_queries_run_and_find_rows(overtaken):
    manual = "".join((ROOT / name).read_text(encoding="utf-8") for name in ("README.md", "docs/bi.md"))
    queries = [sql for sql in re.findall(r"```sql\n(.*?)```", manual, re.DOTALL) if "{{" not in sql]
    assert len(queries) >= 5
    for sql in queries:
        assert query(overtaken, sql, "forecasts").height > 0, sql


def test_a_table_without_rows_is_exported_as_its_header_and_that_is_said(workspace, tmp_path):
    result = cli("export", tmp_path / "plan.csv", "--tables", "peak_capacity", "--workspace", workspace)
    assert "peak_capacity: there are no rows yet" in result.stderr
    assert len((tmp_path / "plan.csv").read_text(encoding="utf-8").splitlines()) == 1
