"""One season on the synthetic network, from the command line: corrections, a what-if, two plans, and then the peak."""

import shutil
from datetime import date, timedelta
from math import ceil

import duckdb
import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.engine import runner
from support import HOSTILE, cli, extend_until, load_frame, published

pytestmark = [pytest.mark.without_suites, pytest.mark.without_data_tests]

DAY, TODAY = date(2024, 1, 30), date(2024, 2, 2)
PLAN, PER_SORTER = "it's the plan; --", 50
FILES = {
    "sites": "site,region,like,share,opens_on\nsteady,North,,,\ngappy,North,,,\nannex,North,steady,0.5,2024-01-29\n",
    "resources": f"resource,region,parcels_per_unit,normal_units\nsorters,,{PER_SORTER},10\ntrucks,North,900,2\n",
    "capacities": "site,region,capacity\nannex,,100\n,North,1000000000\n",
    "adjustments": (
        "region,start,end,add_total,factor,reason,author,scenario\n"
        ",2024-01-29,2024-02-02,3000,,gift sets,Director,\n"
        "North,2024-01-29,2024-02-08,,+20%,strong season,Sales,high\n"
    ),
}
FROZEN = ("plans", "plan_days", "plan_rollups", "plan_adjusted_days", "plan_resources")
FOLLOWING = ("actual", "latest_forecast", "units_used", "has_sufficed")


def run(workspace, *arguments, exit_code=0):
    result = cli(*arguments, "--workspace", workspace)
    assert result.exit_code == exit_code, result.output
    return result


def copy(workspace, folder):
    return shutil.copytree(workspace, folder / "ws")


def read_frozen(workspace):
    return [published(workspace, table).drop(FOLLOWING, strict=False).sort(pl.all()) for table in FROZEN]


def overtype(path, cells, reason, author):
    book = openpyxl.load_workbook(path)
    header, *rows = book.active.iter_rows(min_row=3)
    columns = {cell.value.date(): number for number, cell in enumerate(header) if cell.is_date}
    for row in rows:
        for (site, day), value in cells.items():
            if row[0].value == site:
                row[1].value, row[2].value, row[columns[day]].value = reason, author, value
    book.save(path)


@pytest.fixture(scope="module")
def approved(finished, tmp_path_factory):
    folder = tmp_path_factory.mktemp("approved")
    workspace = copy(finished, folder)
    for kind, text in FILES.items():
        (folder / f"{kind}.csv").write_text(text)
        run(workspace, "load", folder / f"{kind}.csv", "--kind", kind)
    assert "is stale, because the sites have changed" in run(workspace, "plan", "approve", PLAN, exit_code=1).output
    printed = run(workspace, "forecast", "peak").stdout
    assert "gift sets (Director)" in printed
    assert "+3,000" in printed
    run(workspace, "plan", "approve", PLAN)
    run(workspace, "plan", "approve", "bold", "--scenario", "high")
    return workspace


@pytest.fixture(scope="module")
def under_way(approved, network, tmp_path_factory):
    """The days to `TODAY` come as the plan has them, but for `steady`, which has half as much again."""
    workspace = copy(approved, tmp_path_factory.mktemp("under_way"))
    days = published(workspace, "plan_days").filter(pl.col("date") <= TODAY, pl.col("planned") > 0, plan=PLAN)
    volume = (pl.col("planned") * pl.when(site="steady").then(1.5).otherwise(1)).round()
    before = extend_until(network, days["date"].min())
    load_frame(pl.concat([before, days.select("site", volume=volume, date="date")]), workspace)
    return workspace


def test_a_plan_holds_the_forecast_or_the_scenario_with_its_bounds_and_resources(approved):
    columns = ["site", "date", "forecast", "lower_95", "upper_80", "model_forecast"]
    for plan, days, needs in [
        (PLAN, "peak_forecast_daily", "resource_needs"),
        ("bold", "scenario_forecasts", "scenario_resource_needs"),
    ]:
        planned = published(approved, "plan_days").filter(plan=plan).rename({"planned": "forecast"})
        assert_frame_equal(planned.select(columns), published(approved, days).select(columns), check_row_order=False)
        booked = published(approved, "plan_resources").filter(plan=plan)
        assert booked["units_needed"].sum() == published(approved, needs)["units_needed"].sum() > 0
    adjustments = published(approved, "plan_adjustments").sort("plan", "reason")
    assert adjustments["plan", "author"].rows() == [("bold", "Director"), ("bold", "Sales"), (PLAN, "Director")]


def test_a_new_site_and_a_group_have_capacities_and_resources(approved):
    outlook = published(approved, "capacity_outlook").filter(date=DAY).rows_by_key("member", named=True, unique=True)
    assert (outlook["annex"]["exceed_probability"] > 0.9, outlook["North"]["exceed_probability"]) == (True, 0)
    assert set(published(approved, "peak_capacity")["site"]) == {"annex"}
    assert set(published(approved, "resource_needs").filter(resource="trucks")["member"]) == {"North", "All sites"}


def test_a_what_if_comes_and_goes_without_touching_the_forecast_or_the_history(approved, tmp_path, monkeypatch):
    workspace, untouched = copy(approved, tmp_path), ("peak_forecast_daily", "forecast_history", "runs", "rollups")
    monkeypatch.delattr(runner, "_timed_fit")
    settings = workspace / "parcelcast.toml"
    before = settings.read_text()
    what_if = 'adjustments = [{start = 2024-01-01, end = 2024-03-01, factor = 0.5, scenario = "strike"}]\n'
    for text, scenarios in [(what_if + before, {"high", "strike"}), (before, {"high"})]:
        settings.write_text(text)
        run(workspace, "forecast", "peak")
        totals = published(workspace, "scenario_rollups").filter(level="network", period="whole")
        assert set(totals["scenario"]) == scenarios
        for total in totals.filter(scenario="strike").iter_rows(named=True):
            assert total["forecast"] == pytest.approx(total["issued_forecast"] / 2)
        for table in untouched:
            assert_frame_equal(published(workspace, table), published(approved, table))


def test_a_sheet_gives_only_its_changed_cells_though_the_forecast_has_moved_and_replaces_its_earlier_version(
    approved, tmp_path
):
    workspace, sheet = copy(approved, tmp_path), tmp_path / "sheet.xlsx"
    run(workspace, "export", sheet, "--template", "adjustments")
    assert parcelcast.load(sheet, kind="adjustments", workspace=workspace, dry_run=True).added == 0
    settings = workspace / "parcelcast.toml"
    settings.write_text("adjustments = [{start = 2024-01-01, end = 2024-03-01, factor = 1.1}]\n" + settings.read_text())
    run(workspace, "forecast", "peak")

    overtype(sheet, {(HOSTILE, DAY): 1234, ("gappy", DAY): 5}, "a fair", "Depot")
    assert parcelcast.load(sheet, kind="adjustments", workspace=workspace).added == 2
    overtype(sheet, {(HOSTILE, DAY): 1500, ("gappy", DAY): None}, "a fair", "Depot")
    corrected = parcelcast.load(sheet, kind="adjustments", workspace=workspace)
    assert (corrected.added, corrected.changed, corrected.removed) == (0, 1, 1)
    days = parcelcast.forecast_peak(workspace=workspace).filter(pl.col("adjustment_reason").str.contains("a fair"))
    assert days["site", "date", "forecast"].rows() == [(HOSTILE, DAY, 1500)]
    parcelcast.undo(workspace=workspace)
    assert parcelcast.forecast_peak(workspace=workspace).filter(site="gappy", date=DAY)["forecast"].item() == 5


def test_a_sites_template_holds_no_other_site(approved, tmp_path):
    path = parcelcast.export(tmp_path, template="adjustments", site="gappy", workspace=copy(approved, tmp_path))
    assert [row[0] for row in openpyxl.load_workbook(path).active.values][2:] == ["site", "gappy"]


def test_a_load_alone_brings_the_plan_its_actuals_its_flags_and_its_scores(under_way):
    days = published(under_way, "plan_days").filter(plan=PLAN)
    progress = published(under_way, "plan_progress").filter(plan=PLAN)
    assert progress.filter(level="site").drop_nulls("flag")["member", "flag"].rows() == [("steady", "above")]
    north = days.filter(pl.col("site").is_in(["steady", "gappy", "annex"]))
    wanted = north.select(pl.sum("actual"), pl.col("planned").filter(pl.col("date") > TODAY).sum()).row(0)
    assert progress.filter(member="North")["actual_so_far", "planned_to_come"].row(0) == pytest.approx(wanted)

    gifts = published(under_way, "plan_adjustments").filter(plan=PLAN).row(0, named=True)
    adjusted = days.drop_nulls(["adjustment_reason", "actual"])
    assert gifts["adjusted_error"] == pytest.approx((adjusted["planned"] - adjusted["actual"]).abs().sum())
    assert gifts["has_helped"]
    assert published(under_way, "adjustment_scores")["reason", "author"].rows() == [("gift sets", "Director")]
    sorters = published(under_way, "plan_resources").filter(plan=PLAN, resource="sorters", member="steady", date=DAY)
    wanted = ceil(days.filter(site="steady", date=DAY)["actual"].item() / PER_SORTER)
    assert sorters["units_used", "has_sufficed"].row(0) == (wanted, False)


def test_later_forecasts_settings_and_undos_move_what_is_expected_and_never_the_plan(approved, under_way, tmp_path):
    workspace, frozen = copy(under_way, tmp_path), read_frozen(approved)
    settings = workspace / "parcelcast.toml"
    settings.write_text("capacity = {service_level = 0.6}\n" + settings.read_text())
    latest = parcelcast.forecast_peak(workspace=workspace, model="seasonal_naive").filter(pl.col("date") > TODAY)

    def expected_to_come():
        return published(workspace, "plan_progress").filter(plan=PLAN, member="steady")["forecast_to_come"].item()

    assert expected_to_come() == pytest.approx(latest.filter(site="steady")["forecast"].sum())
    scores = published(workspace, "adjustment_scores")
    assert (
        "marked as hindsight"
        in run(workspace, "forecast", "peak", "--model", "seasonal_naive", "--as-of", TODAY - timedelta(2)).stdout
    )
    hindsight = published(workspace, "forecast_history").filter("is_hindsight")
    assert set(hindsight["cutoff_date"]) == {TODAY - timedelta(2)}
    assert_frame_equal(published(workspace, "adjustment_scores"), scores)
    assert expected_to_come() == pytest.approx(latest.filter(site="steady")["forecast"].sum())

    for _ in range(3):
        parcelcast.undo(workspace=workspace)
    assert published(workspace, "plan_days")["actual"].count() == 0
    assert_frame_equal(*(published(each, "plan_progress") for each in (workspace, approved)), check_row_order=False)
    for after, before in zip(read_frozen(workspace), frozen, strict=True):
        assert_frame_equal(after, before, check_exact=True)


def test_a_plan_follows_a_site_that_is_renamed(under_way, tmp_path):
    workspace, tomorrow = copy(under_way, tmp_path), TODAY + timedelta(1)
    load_frame(pl.DataFrame({"site": ["moved"], "date": [tomorrow], "volume": [77.0]}), workspace)
    parcelcast.load(pl.DataFrame({"site": ["gappy"], "continues_as": ["moved"]}), kind="sites", workspace=workspace)
    assert published(workspace, "plan_days").filter(plan=PLAN, site="gappy", date=tomorrow)["actual"].item() == 77


def test_plans_are_listed_and_withdrawn_and_a_wrong_request_changes_nothing(approved, tmp_path):
    workspace = copy(approved, tmp_path)
    refusals = {
        ("approve", "Bold"): "There is a plan named 'bold'",
        ("approve", "new", "--scenario", "low"): "no scenario named 'low'. It has 'high'",
        ("approve", "new", "--job", "daily"): "Make one with `parcelcast forecast daily`",
        ("withdraw", "bolt"): "Did you mean 'bold'?",
    }
    for arguments, message in refusals.items():
        assert message in run(workspace, "plan", *arguments, exit_code=1).output
    run(workspace, "plan", "withdraw", "bold")
    assert published(workspace, "plans").sort("plan")["plan", "is_withdrawn"].rows() == [("bold", True), (PLAN, False)]
    assert "(withdrawn)" in run(workspace, "plan", "list").stdout
    assert_frame_equal(published(workspace, "plan_days"), published(approved, "plan_days"))


def test_an_adjustment_of_a_group_that_no_site_is_in_is_refused(approved, tmp_path):
    workspace = copy(approved, tmp_path)
    settings = workspace / "parcelcast.toml"
    mistake = 'adjustments = [{start = 2024-02-01, where = {Region = "Nort"}, factor = 2, scenario = "typo"}]\n'
    settings.write_text(mistake + settings.read_text())
    message = "Adjustment 1 in parcelcast.toml names the region 'Nort', which no site is in. Did you mean 'North'?"
    assert message in run(workspace, "forecast", "peak", exit_code=1).output


def test_a_forecast_that_an_earlier_release_stored_can_be_approved_and_its_hindsight_is_found(approved, tmp_path):
    workspace = copy(approved, tmp_path)
    first_run = published(workspace, "forecast_history")["run_id"].min()
    with duckdb.connect(workspace / "warehouse.duckdb") as db:
        for table in ("forecast_distributions", "adjusted_days", "adjustment_history", "derived_from"):
            db.execute(f"delete from results.{table}")
        db.execute("update results.forecast_history set is_hindsight = null")
        db.execute("""update results.runs set arguments = '{"as_of": "2023-12-19"}' where run_id = ?""", [first_run])
    days, before = (
        parcelcast.approve_plan("late", workspace=workspace),
        published(approved, "plan_days").filter(plan=PLAN),
    )
    assert_frame_equal(days.drop("plan"), before.drop("plan"), check_row_order=False)
    assert published(workspace, "plan_adjustments").filter(plan="late")["change"].item() == pytest.approx(3000)
    assert set(published(workspace, "forecast_history").filter("is_hindsight")["run_id"]) == {first_run}
