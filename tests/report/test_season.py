"""The report inside the peak and after it, a plan's page, a site's page and the workbook's grid."""

import base64
import re
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest
from selenium.webdriver.support.ui import Select

import parcelcast
from browser import PHONE, cells, drawn, number, opened, records, text
from parcelcast.errors import UsageError
from parcelcast.report import charts
from parcelcast.report.page import render, render_plan
from parcelcast.report.plan_list import list_current_references
from parcelcast.report.reference import Reference
from parcelcast.report.sources import Sources
from season import NAMES, PLAN, TODAY
from support import published

pytestmark = [pytest.mark.slow, pytest.mark.without_data_tests]

PLAN_PAGE = "report-plan-설-v1-final.html"


class Unplanned(Sources):
    def scan(self, name):
        return super().scan(name).head(0 if name.startswith("plan") else 10**6)


def shown_dates(words):
    return [datetime.strptime(f"{day} 2024", "%d %b %Y").date() for day in re.findall(r"\d+ (?:Jan|Feb)", words)]


def drawn_days(page, color):
    script = f"""return [...document.querySelectorAll('#day-chart .mark-line path[stroke="{color}"]')]
        .flatMap(path => path.__data__.mark.items.map(item => item.datum))"""
    return {date.fromisoformat(row["date"]): row for row in page.execute_script(script)}


def as_page(browser, path, html):
    path.write_text(html, "utf-8")
    return opened(browser, path)


def test_inside_the_peak_it_leads_with_what_arrived_and_who_must_act(browser, season):
    page = opened(browser, season / "during/report.html")
    arrived = published(season / "during", "plan_days").filter(pl.col("date") <= TODAY)
    change = 100 * (arrived["actual"].sum() / arrived["planned"].sum() - 1)
    assert number(text(page, "#arrived b")) == pytest.approx(change, abs=0.05)
    assert "Arrived in the first 4 days" in text(page, "#arrived")
    assert "To come in the last 20 days" in text(page, "#to-come")
    surging = next(row for row in records(page, "#actions") if row["Site"] == "동서울")
    assert surging["So far"].startswith("▲")
    assert "007" in text(page, "#risks")
    assert "007" not in [row["Site"] for row in records(page, "#actions") if "Book less" in row["What to do"]]
    assert cells(page, "#adjustments")[-1][-1] == "yes"


@pytest.mark.parametrize("stage", ["during", "overtaken"])
def test_risks_are_of_days_to_come_and_past_overflows_are_facts(browser, season, stage):
    page = opened(
        browser,
        season / stage / "report.html" if stage == "during" else parcelcast.write_report(workspace=season / stage),
    )
    for selector in ("#risks", "#busiest", "#to-book", "#shortfalls", "#resources"):
        assert min(shown_dates(text(page, selector))) > TODAY, selector
    assert ("parcelcast forecast peak" in text(page, "header")) == (stage == "overtaken")

    risk = records(page, "#shortfalls")[0]
    days = published(season / stage, "peak_capacity").filter(pl.col("date") > TODAY, site="007")
    worst = days.sort("backlog", "date", descending=[True, False]).row(0, named=True)
    assert shown_dates(risk["Worst day"]) == [worst["date"]]
    assert [number(risk[name]) for name in ("Short by", "Forecast")] == [
        round(worst["backlog"]),
        round(worst["forecast"]),
    ]

    closed_day = (
        published(season / "during", "daily_volumes").filter(site="007", date=date(2024, 1, 23))["volume"].item()
    )
    overflow = records(page, "#overflows")[0]
    assert (overflow["Day"], number(overflow["Over by"])) == ("Tue 23 Jan", round(closed_day))


def test_the_chart_has_the_plan_against_the_actuals_and_no_forecast_of_the_past(browser, season):
    page = opened(browser, season / "during/report.html")
    planned = published(season / "during", "plan_days").group_by("date").agg(pl.sum("planned"))
    assert {day: row["planned"] for day, row in drawn_days(page, charts.PURPLE).items()} == pytest.approx(
        dict(planned.rows()), abs=1
    )
    assert min(drawn_days(page, charts.BLUE)) == date(2024, 1, 26)
    for chart in ("#day-chart", "#lead-up", "#scenarios-peak"):
        assert "Volumes to Thu 25 Jan" in text(page, chart)


def test_without_a_plan_the_last_forecast_before_the_window_stands_in(browser, season, tmp_path):
    page = as_page(browser, tmp_path / "during.html", render(Unplanned(season / "during")))
    assert "forecast before the peak" in text(page, "#arrived")
    issued = published(season / "before", "peak_forecast_daily").filter(pl.col("date") <= TODAY, site="동서울")
    surging = next(row for row in records(page, "#progress") if row["Site"] == "동서울")
    assert number(surging["Forecast"]) == round(issued["forecast"].sum())
    assert surging["Difference"].startswith("▲")

    class Rangeless(Unplanned):
        def scan(self, name):
            return super().scan(name).with_columns(pl.when(False).then(pl.selectors.matches("^(lower|upper)_")))

    assert Reference.of_issued_forecast(Rangeless(season / "during"), "lunar_new_year_2024").progress.select(
        pl.count("flag", "flag_to_come")
    ).row(0) == (0, 0)

    (reference,) = list_current_references(Unplanned(season / "after"))
    assert "No plan was approved" in render_plan(Unplanned(season / "after"), reference)


def test_a_forecast_from_inside_the_peak_has_the_record_of_the_remaining_days(season):
    class Scored(Sources):
        def scan(self, name):
            rows = super().scan(name)
            return rows.with_columns(model=pl.lit("last_year"), lead_days=-3) if name == "peak_track_record" else rows

    html = render(Scored(season / "during"))
    assert "sum of the remaining days" in html
    assert "total in the last" not in html


def test_a_forecast_made_in_hindsight_is_labelled_and_never_counts_as_issued(season):
    class Hindsight(Unplanned):
        def scan(self, name):
            rows = super().scan(name)
            return rows.with_columns(is_hindsight=True) if name == "forecast_history" else rows

    html = render(Hindsight(season / "after"))
    assert 'id="hindsight"' in html
    assert [words for words in ("Issued at the time", 'id="progress"', 'id="revision"') if words in html] == []


def test_after_the_peak_the_report_links_to_the_post_mortem(browser, season):
    workspace = season / "after"
    page = opened(browser, workspace / "report.html")
    assert not page.find_elements("id", "risks")
    days = published(workspace, "plan_days")
    *backtests, issued = records(page, "#past-peaks")
    assert ({row["Made"] for row in backtests}, issued["Made"]) == ({"Backtest"}, "Issued at the time")
    assert number(issued["Forecast"]) == round(days["planned"].sum())

    page.find_element("css selector", ".review a").click()
    assert text(drawn(page), ".kicker") == "How it went"
    totals = {
        site: (round(actual), round(planned))
        for site, actual, planned in days.group_by("site").agg(pl.sum("actual", "planned")).rows()
    }
    assert {
        row["Site"]: (number(row["Actual"]), number(row["Planned"])) for row in records(page, "#progress")[1:]
    } == totals
    held = [
        row["lower_80"] <= row["actual"] <= row["upper_80"]
        for row in days.to_dicts()
        if row["upper_95"] or row["actual"]
    ]
    assert number(records(page, "#ranges")[0]["In 80% range"]) == round(100 * sum(held) / len(held))
    assert "Helped: <b>신규 계약</b>." in text(page, "#helped")
    shortage = records(page, "#resources > .scroll:nth-of-type(3)")[0]
    assert shortage["Where"] == "동서울"
    surge = days.filter(site="동서울", date=shown_dates(shortage["Day"])[0])["actual"].item()
    assert number(shortage["Taken"]) == -(-surge // 500)
    assert page.get_log("browser") == []


@pytest.mark.parametrize(("stage", "plan"), [("before", None), ("during", None), ("after", PLAN)])
def test_a_sites_page_holds_no_other_site_and_fits_a_phone_and_one_sheet(browser, season, stage, plan):
    workspace = season / stage
    path = parcelcast.write_report(workspace=workspace, site="동서울", plan=plan)
    page = opened(browser, path, PHONE)
    own_content = text(page, "main") + text(page, "#data")
    assert [
        name for name in ("Hare", "alert(1)", "=1+1", '"007"', " 007 ", "북부", "All sites") if name in own_content
    ] == []
    days = published(workspace, "plan_days")
    others = days.filter(pl.col("site") != "동서울", pl.col("planned") > 1000).group_by("site").agg(pl.sum("planned"))
    assert [total for total in others["planned"] if f"{total:,.0f}" in own_content] == []
    assert f"{days.filter(site='동서울')['planned'][-1]:,.0f}" in text(page, "main")

    assert page.execute_script("return document.documentElement.scrollWidth") == PHONE["width"]
    printed = base64.b64decode(page.execute_cdp_cmd("Page.printToPDF", {})["data"])
    assert len(re.findall(rb"/Type /Page\b", printed)) == 1
    assert page.get_log("browser") == []


@pytest.mark.parametrize(
    ("arguments", "message"), [({"plan": "final"}, "The plans are 설"), ({"site": "동서을"}, "Did you mean '동서울'")]
)
def test_an_unknown_plan_or_site_is_refused(season, arguments, message):
    with pytest.raises(UsageError, match=message):
        parcelcast.write_report(workspace=season / "during", **arguments)


def test_the_korean_pages_have_no_english_but_names(browser, season, tmp_path):
    paths = [
        *(
            parcelcast.write_report(workspace=season / stage, output=tmp_path / f"{stage}.html", language="ko")
            for stage in ("before", "during")
        ),
        parcelcast.write_report(workspace=season / "after", output=tmp_path / "plan.html", language="ko", plan=PLAN),
        parcelcast.write_report(workspace=season / "during", output=tmp_path / "site.html", language="ko", site="007"),
    ]
    spoken = """return [...document.querySelectorAll('[aria-label], [aria-roledescription]')]
        .flatMap(each => [each.ariaLabel, each.ariaRoleDescription]).join(' ')"""
    for path in paths:
        page = opened(browser, path)
        assert "2024년 설" in text(page, "header")
        page.execute_script("document.querySelectorAll('code, noscript').forEach(each => each.remove())")
        words = text(page, "main") + page.execute_script(spoken)
        for name in (*NAMES, PLAN, "<b>", "</b>", "parcelcast", "auto", "last_year", "MAPE", "WAPE", "RMSE", "MAE"):
            words = words.replace(name, "")
        assert re.findall("[A-Za-z][A-Za-z ]+", words) == [], path.name
    assert page.get_log("browser") == []


def tap(page, selector, across=0.5, down=0.5):
    script = """const [selector, across, down] = arguments, element = document.querySelector(selector);
    element.scrollIntoView({block: "center"});
    const box = element.getBoundingClientRect();
    return {x: box.left + across * box.width, y: box.top + down * box.height}"""
    point = page.execute_script(script, selector, across, down)
    page.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [point]})
    page.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_tap_anywhere_in_a_days_column_shows_its_tooltip_until_the_site_changes(browser, season):
    page = opened(browser, season / "during/report.html", PHONE)
    picker, tooltip = Select(page.find_element("id", "site-picker")), page.find_element("id", "tooltip")
    picker.select_by_visible_text("007")
    last_day = published(season / "during", "peak_forecast_daily").filter(site="007").sort("date").row(-1, named=True)
    for down in (0.1, 0.8):
        tap(page, "h1")
        assert not tooltip.is_displayed()
        tap(page, "#day-chart", 0.98, down)
        assert tooltip.is_displayed()
        assert text(page, "#tooltip b") == "007 · Wed 14 Feb"
    lines = dict(cells(page, "#tooltip"))
    assert lines["80% range"] == f"{last_day['lower_80']:,.0f} to {last_day['upper_80']:,.0f}"
    assert lines["Capacity"] == "5,000"
    assert 0 <= tooltip.rect["x"] <= PHONE["width"] - tooltip.rect["width"]

    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    assert page.execute_script("return getComputedStyle(arguments[0]).display", tooltip) == "none"
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    tap(page, "#heat-map tbody td")
    assert "Mon 22 Jan" in tooltip.text
    picker.select_by_visible_text("동서울")
    assert not tooltip.is_displayed()


def test_on_a_phone_names_stay_whole_and_in_view_and_a_chosen_site_survives_a_reload(browser, season):
    page = opened(browser, season / "after" / PLAN_PAGE, PHONE)
    script = """const box = document.querySelector("#progress .scroll");
    box.scrollLeft = 1000;
    return [box.scrollLeft, box.querySelector("td").getBoundingClientRect().left - box.getBoundingClientRect().left]"""
    scrolled, first_column = page.execute_script(script)
    assert scrolled > 50
    assert first_column == pytest.approx(0, abs=1)

    links = {link.text: link for link in page.find_elements("css selector", "#heat-map a")}
    assert set(links) == set(NAMES)
    links[NAMES[2]].click()
    page.refresh()
    assert Select(drawn(page).find_element("id", "site-picker")).first_selected_option.text == NAMES[2]

    more = page.find_element("css selector", "#resources a.more")
    rows = page.find_elements("css selector", "#resources tbody tr")
    assert not rows[-1].is_displayed()
    more.click()
    assert rows[-1].is_displayed()


def test_the_workbook_has_a_grid_of_sites_by_days(season):
    workspace = season / "during"
    sheet = openpyxl.load_workbook(parcelcast.export(workspace=workspace)).active
    _, weekdays, header, *rows = sheet.values
    assert (sheet.title, weekdays[4]) == ("peak_grid", "Mon")
    assert header[:5] == ("Site", "권역", "Figure", "Total", datetime(2024, 1, 22))
    figures = {row[:3]: row[3:] for row in rows}
    days = published(workspace, "plan_days").filter(site="=1+1").sort("date")
    assert list(figures["=1+1", "남부", "Actual"][1:]) == days["actual"].to_list()
    assert list(figures["=1+1", "남부", "Plan"][1:]) == pytest.approx(days["planned"].to_list())
    whole_peak = sum(row[3] for row in rows if row[0] == "All sites" and row[2] != "Plan")
    assert whole_peak == pytest.approx(published(workspace, "peak_forecast_network_total")["forecast"].item())
    assert {cell.data_type for cell in sheet["A"] if cell.value} == {"s"}
