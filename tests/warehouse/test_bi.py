"""What a BI tool sees: the tables to join to, the manual, the dashboard, and the file of views."""

import re
import shutil
from datetime import date

import duckdb
import polars as pl
import pytest
import yaml

import parcelcast
from parcelcast.warehouse.catalog import published_tables
from parcelcast.warehouse.live_views import write_views
from postgres_server import new_database, start_server
from support import LAST_DAY, ROOT, SITES, cli, load_frame, published

MANUAL = (ROOT / "docs/bi.md").read_text(encoding="utf-8")
QUERIES = re.findall(r"```sql\n(.*?)```", MANUAL, re.DOTALL)


def read_dashboard(folder):
    files = (ROOT / "dashboards/superset" / folder).glob("*.yaml")
    return {each["uuid"]: each for each in (yaml.safe_load(path.read_text(encoding="utf-8")) for path in files)}


def load_days_into_the_peak(network, workspace):
    later = network.with_columns(pl.col("date").dt.offset_by("364d")).filter(pl.col("site") != "closed")
    load_frame(later.filter(pl.col("date").is_between(LAST_DAY, date(2024, 1, 25), closed="right")), workspace)


def test_the_diagram_shows_real_columns_and_the_declared_keys():
    tables = re.findall(r"(?m)^    (\w+) \{\n([^}]*)\}", MANUAL)
    assert len(tables) == 7
    for name, body in tables:
        table = published_tables()[name]
        assert tuple(re.findall(r"(\w+) PK", body)) == table.key
        assert {line.split()[1] for line in body.strip().splitlines()} <= {column.name for column in table.columns}


def test_every_key_is_made_of_its_tables_columns():
    for table in published_tables().values():
        assert set(table.key) <= {column.name for column in table.columns}, table.name


def test_issued_forecasts_are_judged_once_for_each_day():
    (sql,) = (sql for sql in QUERIES if "have fared" in sql)
    with duckdb.connect() as db:
        db.execute("""
            create table forecast_history as
            select 'daily' as job, 'A' as site, date '2024-01-10' as date, 120 as actual, forecast + 10 as upper_80,
                date '2024-01-10' - days_before as cutoff_date, run_id, forecast, is_hindsight
            from (values
                ('1', 5, 10, null), ('2', 2, 20, false), ('3', 2, 100, false), ('4', 0, 120, false), ('5', 1, 119, true)
            ) as runs (run_id, days_before, forecast, is_hindsight)
        """)
        assert db.sql(sql).fetchall() == [("daily", "A", 1, pytest.approx(0.2), 1)]


def test_every_site_and_day_has_a_row_to_join_to(finished, network):
    sites, calendar = published(finished, "sites"), published(finished, "calendar")
    spans = network.filter(pl.col("volume") > 0).group_by("site").agg(first=pl.min("date"), last=pl.max("date"))
    assert sorted(sites.select("site", "first_date", "last_date").rows()) == sorted(spans.rows())
    assert sites.filter(~pl.col("is_open"))["site"].to_list() == ["closed"]
    assert set(network["date"]) <= set(calendar["date"])
    days = published(finished, "peak_forecast_network_daily").join(calendar, on=["date", "peak"]).sort("date")
    assert days["day_of_peak"].to_list() == list(
        range(1, published(finished, "peak_forecast_network_daily").height + 1)
    )


def test_the_dashboards_and_the_manuals_queries_find_rows_in_an_export(workspace, network, caplog):
    parcelcast.load(pl.DataFrame({"site": SITES, "capacity": 100}), kind="capacities", workspace=workspace)
    assert cli("plan", "approve", "winter", "--workspace", workspace).exit_code == 0
    load_days_into_the_peak(network, workspace)
    datasets, charts = read_dashboard("datasets"), read_dashboard("charts")
    (dashboard,) = read_dashboard("dashboards").values()
    placed = [part["meta"]["uuid"] for name, part in dashboard["position"].items() if name.startswith("CHART")]
    assert sorted(placed) == sorted(charts)
    assert {dataset["database_uuid"] for dataset in datasets.values()} == set(read_dashboard("databases"))

    with start_server() as server, new_database(server) as (url, connection):
        parcelcast.export(url, workspace=workspace)
        assert "without a key" not in caplog.text
        for chart in charts.values():
            dataset, options = datasets[chart["dataset_uuid"]], chart["params"]
            connection.execute(f"set search_path = {dataset['schema']}")
            columns = [column.name for column in connection.execute(dataset["sql"]).description]
            assert columns == [column["column_name"] for column in dataset["columns"]]
            metrics = {metric["metric_name"]: metric["expression"] for metric in dataset["metrics"]}
            shown = options.get("all_columns") or [metrics[name] for name in options["metrics"]]
            grouping = f"group by {options['x_axis']}" if "x_axis" in options else ""
            rows = connection.execute(f"select {', '.join(shown)} from ({dataset['sql']}) as dataset {grouping}")
            assert any(None not in row for row in rows), chart["slice_name"]
        for sql in QUERIES:
            assert connection.execute(sql).fetchall(), sql


def test_a_pool_of_connections_to_the_views_sees_each_new_run(finished, network, tmp_path):
    workspace = shutil.copytree(finished, tmp_path / "it's [a=1]")
    assert cli("export", "--format", "views", "--workspace", workspace).exit_code == 0
    count = "select count(actual) from forecast_history"
    with duckdb.connect(workspace / "views.duckdb", read_only=True) as kept:
        assert {name for (name,) in kept.sql("show tables").fetchall()} == set(published_tables())
        assert kept.execute(count).fetchone() == (0,)
        load_days_into_the_peak(network, workspace)
        with duckdb.connect(workspace / "views.duckdb", read_only=True) as new:
            seen = [connection.execute(count).fetchone()[0] for connection in (kept, new)]
        assert kept.sql("from runs").columns == published(workspace, "runs").columns
    assert seen == [published(workspace, "forecast_history")["actual"].count()] * 2
    assert seen[0] > 0


def test_the_views_replace_only_an_earlier_file_of_views(workspace):
    for _ in range(2):
        write_views(workspace, None, ["sites"])
    with duckdb.connect(workspace / "views.duckdb") as db:
        db.execute("create view mine as from sites")
    for name in ("views.duckdb", "forecasts.duckdb"):
        with pytest.raises(parcelcast.ParcelcastError, match="Choose another name"):
            write_views(workspace, workspace / name, [])
