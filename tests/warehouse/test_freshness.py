"""A dead feed is noticed, for the network and for single sites."""

import json
from datetime import date, timedelta

import polars as pl
import pytest

import parcelcast
from support import cli, flat_volumes, load_frame, published

LIMITS = "[freshness]\nwarn_after_days = 2\nerror_after_days = 7\n"
SOURCE = '[[sources]]\nurl = "sqlite:///scans.db"\nquery = "select 1"\n'


def ago(days):
    return date.today() - timedelta(days)


def load_ages(folder, settings, **ages):
    """Load sixty days for each site, which end so many days ago."""
    sites = [flat_volumes(ago(age + 60), ago(age)).with_columns(site=pl.lit(site)) for site, age in ages.items()]
    load_frame(pl.concat(sites), folder, settings=settings)
    return folder


def read_status(folder):
    result = cli("status", "--json", "--check", "--workspace", folder)
    status = json.loads(result.stdout)
    assert result.exit_code == (0 if status["is_healthy"] else 1)
    return status


@pytest.mark.parametrize(
    ("settings", "age", "state"),
    [
        (LIMITS, 2, "fresh"),
        (LIMITS, 3, "warning"),
        (LIMITS, 7, "warning"),
        (LIMITS, 8, "error"),
        (SOURCE, 2, "fresh"),
        (SOURCE, 1800, "warning"),
        ("", 1800, None),
        (f"{LIMITS}[[closures]]\nstart = {ago(8)}\nend = {ago(1)}\n", 9, "fresh"),
    ],
)
def test_the_age_of_the_network_is_judged_by_the_limits(tmp_path, settings, age, state):
    status = read_status(load_ages(tmp_path / "ws", settings, A=age))
    assert (status["freshness"] or {}).get("state") == state
    assert status["is_healthy"] == (state in ("fresh", None))


def test_a_late_site_is_named_unless_it_is_shut_or_long_gone(tmp_path):
    closure = f'[[closures]]\nstart = {ago(9)}\nend = {ago(-5)}\nsites = ["shut"]\n'
    folder = load_ages(tmp_path / "ws", LIMITS + closure, alive=1, slow=2, late=4, shut=10, gone=50)
    assert read_status(folder)["freshness"]["late_sites"] == {"late": str(ago(4))}
    assert f"late on {ago(4)}" in cli("status", "--workspace", folder).stdout


def test_a_month_is_as_old_as_its_last_day(tmp_path):
    last_day = date.today().replace(day=1) - timedelta(1)
    months = pl.date_range(last_day.replace(year=last_day.year - 2, day=1), last_day, "1mo", eager=True)
    load_frame(pl.DataFrame({"site": "A", "date": months, "volume": 5.0}), tmp_path / "ws", settings=SOURCE)
    freshness = read_status(tmp_path / "ws")["freshness"]
    assert (freshness["state"], freshness["age_days"]) == ("fresh", date.today().day)


@pytest.mark.parametrize("command", [["run"], ["forecast", "daily"], ["forecast", "monthly"]])
def test_beyond_the_second_limit_nothing_is_forecast_and_the_failure_is_published(tmp_path, command):
    folder = load_ages(tmp_path / "ws", LIMITS, A=8)
    result = cli(*command, "--workspace", folder)
    assert (result.exit_code, "8 days ago (error_after_days = 7)" in result.stderr) == (1, True)
    ((name, status, error),) = published(folder, "runs").select("command", "status", "error").rows()
    assert (name, status, error in result.stderr) == (" ".join(command), "failed", True)


def test_a_run_whose_results_stand_still_notices_the_age(workspace, caplog):
    with (workspace / "parcelcast.toml").open("a", encoding="utf-8") as settings:
        settings.write("\n[freshness]\nwarn_after_days = 2\n")
    parcelcast.run(workspace=workspace, last=2)
    assert published(workspace, "runs").height == 1
    assert "The volumes are old: the last loaded day is 2023-12-20" in caplog.text
    assert "2023-12-20; stale: the volumes are old" in cli("status", "--workspace", workspace).stdout


@pytest.mark.slow
def test_dbt_source_freshness_applies_the_same_limits(tmp_path):
    folder = load_ages(tmp_path / "ws", "[freshness]\nwarn_after_days = 4\nerror_after_days = 5\n", alive=4, late=6)
    assert cli("dbt", "source", "freshness", "--workspace", folder).exit_code == 1
    results = json.loads((folder / "dbt/target/sources.json").read_text(encoding="utf-8"))["results"]
    states = {result["unique_id"].rpartition(".")[2]: result["status"] for result in results}
    assert states == {"volumes": "pass", "last_days": "error"}
