"""The user's own dbt models, in a workspace's features/."""

import shutil
from datetime import date

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.project import read_parsed_lineage
from support import cli, published, query

pytestmark = [pytest.mark.slow, pytest.mark.without_suites, pytest.mark.without_data_tests]

DRIVER = "{{ config(tags=['driver']) }}\n"
FILES = {
    "paydays.sql": DRIVER + "select date, {{ is_payday('date') }} as payday\nfrom {{ ref('calendar_days') }}",
    "macros/is_payday.sql": "{% macro is_payday(day) %}day({{ day }}) = 25{% endmacro %}",
    "seeds/managers.csv": "site,manager\nsteady,Kim\n",
    "reports/busiest.sql": """select site, max(forecast) as busiest, any_value(run_id) as run_id
from {{ source('results', 'peak_forecast_daily') }} group by site""",
    "reports/_reports.yml": """models:
  - name: busiest
    description: Each site's busiest day.
    columns: [{name: site, description: The site., data_tests: [unique]}]""",
    "managed.sql": "select * from {{ ref('managers') }} inner join {{ ref('daily_volumes') }} using (site)",
}
AWKWARD_NAMES = ("about", "a_name_that_is_too_long_for_a_sheet_1", "a_name_that_is_too_long_for_a_sheet_2")
AWKWARD_TYPES = """{{ config(tags=['published']) }}
select [1, 2] as list, {'a': '=1'} as pair, 1.5::decimal as note, now() as moment, '=1'::enum('=1') as kind"""
LAST_WEEK = "select site, date + 7 as date, date as known_on, volume as last_week from {{ ref('daily_volumes') }}"
UNUSUAL_FILES = {
    **{f"{name}.sql": AWKWARD_TYPES for name in AWKWARD_NAMES},
    "months.sql": "from {{ ref('monthly_volumes') }}",
    "paydays.sql": DRIVER + LAST_WEEK,
    "training_set.sql": "select 1 as one",
    "site_dimension.sql": "select 2 as two",
    "fold_days.sql": "select 3 as three",
    "seeds/stg_volumes.csv": "four\n4\n",
    "namesakes.sql": """from {{ ref('training_set') }}, {{ ref('site_dimension') }}, {{ ref('fold_days') }},
        {{ ref('stg_volumes') }}""",
    "usurper.sql": "{{ config(schema='raw', alias='volumes', materialized='table') }} select 1 as one",
}


def write(workspace, files):
    for name, text in files.items():
        (path := workspace / "features" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


def forecast(workspace):
    return cli("forecast", "peak", "--model", "last_year", "--workspace", workspace)


def list_forecasts(workspace):
    """Read each published file, but for those that record a failure."""
    paths = (path for path in (workspace / "parquet").iterdir() if not path.name.startswith(("runs", "data_quality")))
    return {path.name: path.read_bytes() for path in paths}


def staleness(workspace):
    lines = cli("status", "--workspace", workspace).stdout.splitlines()
    return next(line for line in lines if line.startswith("Forecast peak")).rpartition("; ")[2]


@pytest.fixture(scope="module")
def extended(finished, tmp_path_factory):
    folder = shutil.copytree(finished, tmp_path_factory.mktemp("extended") / "workspace")
    write(folder, FILES)
    result = forecast(folder)
    assert result.exit_code == 0, result.stderr
    return folder


@pytest.fixture
def own(extended, tmp_path):
    return shutil.copytree(extended, tmp_path / "copy")


@pytest.fixture(scope="module")
def unusual(extended, tmp_path_factory):
    """The extended workspace, after one more forecast with the unusual models."""
    folder = shutil.copytree(extended, tmp_path_factory.mktemp("unusual") / "workspace")
    write(folder, UNUSUAL_FILES)
    result = forecast(folder)
    assert result.exit_code == 0, result.stderr
    return folder


@pytest.fixture
def built(monkeypatch):
    """The names of the nodes that dbt builds."""
    names, build = set(), Dbt.build

    def recording(*arguments, **options):
        results = build(*arguments, **options)
        names.update(result.node.split(".")[2] for result in results)
        return results

    monkeypatch.setattr(Dbt, "build", recording)
    return names


def test_a_model_tagged_driver_reaches_every_site(extended):
    paydays = query(extended, "from marts.driver_values where driver = 'payday' and value = 1")
    assert set(paydays["date"].dt.day()) == {25}
    assert paydays.filter(date=date(2024, 1, 25))["site"].n_unique() == 6
    assert query(extended, "select distinct manager from features.managed").item() == "Kim"


def test_a_mart_of_the_results_is_published_with_the_run_that_it_reads(extended):
    days = published(extended, "peak_forecast_daily")
    for mart in (published(extended, "busiest"), parcelcast.read_table("busiest", workspace=extended)):
        assert set(mart["run_id"]) == set(days["run_id"])
        assert mart["busiest"].max() == days["forecast"].max()
    comment = "select comment from duckdb_tables() where table_name = 'busiest'"
    assert query(extended, comment, database="forecasts").item() == "Each site's busiest day."


def test_ones_own_tables_are_exported_whatever_their_names_and_types(unusual, tmp_path):
    book = openpyxl.load_workbook(parcelcast.export(workspace=unusual, tables=AWKWARD_NAMES))
    assert [[cell.value for cell in sheet[2][:3]] for sheet in book.worksheets[:3]] == [
        ["[1, 2]", "{'a': '=1'}", 1.5]
    ] * 3
    folder = parcelcast.export(tmp_path / "csv", workspace=unusual, file_format="csv", tables="all")
    assert {"runs", "busiest", *AWKWARD_NAMES} <= {file.stem for file in folder.iterdir()}
    assert pl.read_csv(folder / "about.csv")["list", "kind"].row(0) == ("[1, 2]", "'=1")


def test_an_edit_reaches_the_features_only_through_a_driver(own, built):
    write(own, {"seeds/managers.csv": "site,manager\nsteady,Lee\n"})
    assert staleness(own) == "current"
    assert forecast(own).exit_code == 0
    assert {"managers", "managed"} <= built
    assert not built & {"driver_values", "calendar_days", "volume_checks"}
    assert query(own, "select distinct manager from features.managed").item() == "Lee"

    write(own, {"macros/is_payday.sql": FILES["macros/is_payday.sql"].replace("25", "10")})
    assert staleness(own) == "stale: the driver models have changed"
    built.clear()
    assert forecast(own).exit_code == 0
    assert {"paydays", "driver_values"} <= built
    assert not built & {"calendar_days", "daily_volumes", "peak_windows", "volume_checks"}
    assert query(own, "select distinct day(date) from marts.driver_values where value = 1").item() == 10
    assert staleness(own) == "current"


def test_a_new_model_may_read_a_mart_that_no_job_has_built_yet(extended, unusual):
    assert query(extended, "from duckdb_tables() where table_name = 'monthly_volumes'").is_empty()
    assert query(unusual, "from features.months").height


def test_a_driver_follows_the_file_that_it_reads(own):
    write(own, {"paydays.sql": DRIVER + "from read_csv('sales.csv')"})
    for discount in (5, 15):
        (own / "sales.csv").write_text(f"date,discount\n2024-01-25,{discount}\n")
        assert staleness(own) == "stale: the driver models have changed"
        assert forecast(own).exit_code == 0
        assert query(own, "select distinct driver, value from marts.driver_values").rows() == [("discount", discount)]


def test_removed_models_leave_nothing_behind(own):
    shutil.rmtree(own / "features")
    assert staleness(own) == "stale: the driver models have changed"
    assert forecast(own).exit_code == 0
    assert query(own, "from marts.driver_values").is_empty()
    assert query(own, "from information_schema.tables where table_schema = 'features'").is_empty()
    assert query(own, "from duckdb_tables() where table_name = 'busiest'", database="forecasts").is_empty()
    assert not (own / "parquet/busiest.parquet").exists()


def test_a_driver_may_read_volumes_if_it_says_when_they_were_known(unusual):
    assert query(unusual, "select distinct date - known_on from marts.driver_values").item() == 7


def test_a_failing_test_of_a_results_mart_keeps_its_last_good_rows(own):
    before = published(own, "busiest")
    write(own, {"tests/small.sql": "from {{ ref('busiest') }} where busiest > 0"})
    result = forecast(own)
    assert (result.exit_code, "features/tests/small.sql, test small: Got 5 results" in result.stderr) == (1, True)
    assert_frame_equal(published(own, "busiest"), before)


DAY = "date '2024-01-25' as date"
LEAK = "so a backtest could see past its cutoff"
REFUSED = {
    "a column": (
        "\n{{ config(\n  materialized='table'\n) }}\nselect\n  date,\n  nope\nfrom {{ ref('calendar_days') }}",
        "features/mine.sql, line 7: Runtime Error in model mine (features/mine.sql)\n  Binder Error",
    ),
    "syntax": ("select 1,\nfrom {{ ref('calendar_days') }}\nwhere where", "features/mine.sql, line 3: "),
    "a mart of the results": ("select\nnope\nfrom {{ source('results', 'runs') }}", "features/mine.sql, line 2: "),
    "jinja": (
        "select 1\n{% if %}",
        "(features/mine.sql)\n  Expected an expression, got 'end of statement block'\n    line 2",
    ),
    "an unknown ref": ("select 1\nfrom {{ ref('calendar') }}", "features/mine.sql, line 2: "),
    "a private ref": ("from {{ ref('fold_days') }}", "lists the marts that your models may read"),
    "a circle": ("from {{ ref('mine') }}", "in a circle: features/mine.sql > features/mine.sql"),
    "a table without ref": (DRIVER + "from marts.daily_volumes", "Write {{ ref('daily_volumes') }} instead"),
    "volumes at a remove": (DRIVER + "select date, volume from {{ ref('managed') }}", f"reads raw.volumes, {LEAK}"),
    "raw volumes": (DRIVER + "select date, volume from {{ source('raw', 'volumes') }}", f"reads raw.volumes, {LEAK}"),
    "results": (DRIVER + f"select {DAY}, busiest from {{{{ ref('busiest') }}}}", f"peak_forecast_daily, {LEAK}"),
    "a null known_on": (
        DRIVER + "select site, date, null::date as known_on, volume from {{ ref('site_days') }}",
        "features/mine.sql cannot be a driver: `known_on` is null",
    ),
    "text": (DRIVER + f"select {DAY}, 'big' as sale", "`sale` is varchar"),
    "infinity": (DRIVER + f"select {DAY}, 1 / 0 as sale", "`sale` is inf on 2024-01-25"),
    "an unknown site": (DRIVER + f"select {DAY}, 'stedy' as site, 1 as sale", 'no loaded site is named "stedy"'),
    "repeated rows": (DRIVER + f"select {DAY}, range as sale from range(2)", "several rows for 2024-01-25"),
    "a driver's name": (DRIVER + f"select {DAY}, 1 as payday", "`payday` is taken by another driver"),
}
BESIDE_OTHER_MODELS = {"a mart of the results", "volumes at a remove", "results", "a driver's name"}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_faulty_model_is_named_and_the_published_tables_stay(request, fault):
    sql, message = REFUSED[fault]
    folder = request.getfixturevalue("own" if fault in BESIDE_OTHER_MODELS else "workspace")
    before = list_forecasts(folder)
    write(folder, {"mine.sql": sql})
    result = forecast(folder)
    assert result.exit_code == 1
    assert message in result.stderr
    assert list_forecasts(folder) == before


def test_a_model_cannot_take_the_name_of_a_released_public_mart(own):
    write(own, {"calendar_days.sql": "select 1"})
    assert "calendar_days.sql: parcelcast has a model or a table named calendar_days" in forecast(own).stderr


def test_a_model_or_a_seed_may_share_its_name_with_another_of_ours(extended, unusual):
    assert query(unusual, "from features.namesakes").rows() == [(1, 2, 3, 4)]
    for table in ("staging.stg_volumes", "marts.training_set", "marts.fold_days"):
        assert query(unusual, f"select count(*) from {table}").equals(query(extended, f"select count(*) from {table}"))
    assert published(unusual, "sites").equals(published(extended, "sites"))
    ours = [node for node in read_parsed_lineage(unusual).values() if not node.is_user_defined]
    assert {parent for node in ours for parent in node.parents if ".features." in parent} == {"model.features.paydays"}
    assert sum(node.is_test for node in ours) == sum(
        node.is_test and not node.is_user_defined for node in read_parsed_lineage(extended).values()
    )


def test_a_model_cannot_replace_the_loaded_volumes(extended, unusual):
    assert_frame_equal(query(unusual, "from raw.volumes"), query(extended, "from raw.volumes"))
