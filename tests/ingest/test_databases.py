"""Loading from SQLite, DuckDB and PostgreSQL."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date
from pathlib import Path

import duckdb
import pytest

import parcelcast
from parcelcast import ParcelcastError
from parcelcast.ingest.databases.reading import read_database
from parcelcast.ingest.databases.urls import parse_url
from postgres_server import PASSWORD, free_port, new_database
from support import cli, published, query, snapshot

SELECT = "select day as date, code as site, parcels as volume from scans"
SCANS = """
create table scans (day timestamp, code varchar(9), parcels decimal(12, 3));
insert into scans values
    ('2024-01-02 23:30:00', '007', 1.234), ('2024-01-03 08:00:00', '007', 1500), ('2024-01-03 08:00:00', '동서울', 0.5),
    ('2024-01-04 08:00:00', '동서울', null)
"""


@pytest.fixture
def postgres(server):
    with new_database(server) as (url, connection):
        connection.execute(SCANS)
        yield url, connection


@pytest.fixture(params=["sqlite", "duckdb", "postgres"])
def url(request, tmp_path):
    if request.param == "postgres":
        return request.getfixturevalue("postgres")[0]
    path = tmp_path / "it's #1.db"
    with closing(sqlite3.connect(path) if request.param == "sqlite" else duckdb.connect(path)) as db:
        (db.executescript if request.param == "sqlite" else db.execute)(SCANS)
    return f"{request.param}:///{path}"


def stored(workspace):
    return query(workspace, "select site, day(date), volume from raw.volumes order by all").rows()


def test_types_survive_and_every_kind_loads_with_dry_run_and_undo(url, tmp_path):
    workspace = tmp_path / "ws"
    assert "3 rows added" in cli("load", url, "--query", SELECT, "--dry-run", "--workspace", workspace).stdout
    assert not workspace.exists()
    parcelcast.load(url, query=f"{SELECT} where code like '%';", workspace=workspace)
    assert stored(workspace) == [("007", 2, 1.234), ("007", 3, 1500), ("동서울", 3, 0.5)]
    others = {
        "drivers": "select day as date, code as site, -parcels as announced from scans",
        "sites": "select distinct code as site, 'North' as region from scans",
        "capacities": "select code as site, max(parcels) as capacity from scans group by code",
    }
    for kind, sql in others.items():
        parcelcast.load(url, query=sql, kind=kind, workspace=workspace)
        assert set(query(workspace, f"select site from raw.{kind}")["site"]) == {"007", "동서울"}
        parcelcast.undo(workspace=workspace)
        assert query(workspace, f"from raw.{kind}").is_empty()


def test_a_bad_query_an_empty_result_and_a_write_change_nothing(url, tmp_path):
    parcelcast.load(url, query=SELECT, workspace=tmp_path / "ws")
    before = snapshot(tmp_path)
    failures = {
        "select nothing_here from scans": "refused the query.*nothing_here",
        f"{SELECT} where 1 = 0": "gave no rows",
        "delete from scans": "refused the query",
        f"{SELECT}; commit; delete from scans": "refused the query",
        "select day as date, code as site, -parcels as volume from scans": "negative.*row 1",
        "": "--query",
    }
    for sql, message in failures.items():
        with pytest.raises(ParcelcastError, match=f"(?s){message}"):
            parcelcast.load(url, query=sql, workspace=tmp_path / "ws")
    assert snapshot(tmp_path) == before
    assert parcelcast.load(url, query=SELECT, workspace=tmp_path / "ws").unchanged == 3


@pytest.mark.parametrize("engine", ["sqlite", "duckdb"])
def test_a_missing_database_is_not_created(engine, tmp_path):
    with pytest.raises(ParcelcastError, match="no database at"):
        parcelcast.load(f"{engine}:///{tmp_path}/none.db", query=SELECT, workspace=tmp_path / "ws")
    assert not list(tmp_path.iterdir())


def test_a_refused_or_lost_connection_changes_nothing_and_shows_no_password(postgres, server, tmp_path):
    url, connection = postgres
    connection.execute("create sequence numbers")
    halfway = "case when n = 150000 then pg_terminate_backend(pg_backend_pid()) end as lost"
    failures = [
        (url.replace("owner", "other"), SELECT, "Cannot connect"),
        (url.replace(str(server), str(free_port())), SELECT, "Cannot connect"),
        (f"{url}?colour=blue", SELECT, "Cannot connect"),
        (url, f"select current_date as date, n as volume, {halfway} from generate_series(1, 300000) as n", "was lost"),
        (url, "select current_date as date, nextval('numbers') as volume", "read-only"),
        (url.replace("postgresql", "mysql"), SELECT, "URL is text like"),
    ]
    for address, sql, message in failures:
        result = cli("load", address, "--query", sql, "--workspace", tmp_path / "ws")
        assert (result.exit_code > 0, message in result.stderr, "s3cr" in result.output) == (True,) * 2 + (False,), (
            result.output
        )
    assert not (tmp_path / "ws").exists()


def test_sources_fetch_what_is_new_and_one_that_fails_stops_all(postgres, tmp_path, monkeypatch):
    url, connection = postgres
    settings = f"""
        [[sources]]
        url = "{url}"
        query = "{SELECT} where day >= :since::date"
        [[sources]]
        url = "{url.replace(PASSWORD, "${SECRET}")}"
        kind = "sites"
        query = "select distinct code as site, 'North' as region from scans"
    """
    (tmp_path / "parcelcast.toml").write_text(settings)
    assert "SECRET, which is not set" in cli("load", "--workspace", tmp_path).stderr
    assert not (tmp_path / "warehouse.duckdb").exists()

    monkeypatch.setenv("SECRET", PASSWORD)
    assert cli("load", "--country", "KR", "--workspace", tmp_path).exit_code == 0
    connection.execute("insert into scans values ('2024-01-05', '007', 9), ('2023-11-30', '007', 9)")
    assert "1 rows added, 0 changed, 3 unchanged" in cli("load", "--workspace", tmp_path).stdout
    assert "s3cr" not in str(query(tmp_path, "from meta.loads").rows())
    for _ in range(3):
        parcelcast.undo(workspace=tmp_path)
    assert (tmp_path / "parcelcast.toml").read_text() == settings


def test_a_bare_run_fetches_first_and_publishes_no_password(postgres, workspace):
    url, connection = postgres
    ((last_date,),) = query(workspace, "select max(date) from raw.volumes").rows()
    connection.execute("delete from scans")
    connection.execute("insert into scans values (%s::date + 1, 'steady', 900)", [last_date])
    with (workspace / "parcelcast.toml").open("a") as settings:
        settings.write(f'[[sources]]\nurl = "{url}"\nquery = "{SELECT}"\n')
    assert "settings have changed" not in cli("status", "--workspace", workspace).stdout
    result = cli("run", "--model", "last_year", "--models", "last_year", "--last", "1", "--workspace", workspace)
    assert published(workspace, "daily_volumes")["date"].max() > last_date
    tables = [published(workspace, "runs"), query(workspace, "from meta.loads")]
    assert "s3cr" not in result.output + str([table.rows() for table in tables])
    assert [path.name for path, content in snapshot(workspace).items() if b"s3cr" in content] == ["parcelcast.toml"]


def read(url, sql, **arguments):
    return read_database(parse_url(url), sql, date(2024, 1, 4), Path(), **arguments).cells.drop("row").rows()[1:]


def test_since_is_a_date_and_still_compares_with_text(url):
    day_before = "date(:since, '-1 day')" if url.startswith("sqlite") else ":since - interval '1 day'"
    assert read(url, f"select count(*) as n from scans where day >= {day_before}") == [("3",)]
    assert read(url, "select count(*) as n from scans where cast(day as varchar) >= :since") == [("1",)]
    if not url.startswith("sqlite"):
        assert read(url, "select :since - 7 as a, :since::date as b") == [("2023-12-28", "2024-01-04")]
        assert read(url, "select date :since as a") == [("2024-01-04",)]


@pytest.mark.parametrize("style", ["SQL, DMY", "German", "Postgres, MDY"])
def test_the_servers_styles_change_no_value(postgres, style):
    url, connection = postgres
    for setting in (f"datestyle = '{style}'", "intervalstyle = iso_8601", "extra_float_digits = -14"):
        connection.execute(f"alter database {connection.info.dbname} set {setting}")
    sql = "select :since as a, timestamptz '2024-01-02 03:00Z' as b, interval '1 hour' as c, 1234.5::float8 as d"
    assert read(url, sql) == [("2024-01-04", "2024-01-02 03:00:00+00:00", "1:00:00", "1234.5")]


def test_no_date_depends_on_the_servers_zone(postgres, caplog):
    url, connection = postgres
    sql = "select timestamptz '2024-01-02 15:00Z'::date as date, 1 as volume"
    for zone, is_another_day in {"UTC": False, "America/Los_Angeles": False, "Pacific/Auckland": True}.items():
        connection.execute(f"alter database {connection.info.dbname} set timezone = '{zone}'")
        assert read(url, sql, timezone="Asia/Seoul") == [("2024-01-03", "1")]
        assert "--timezone" not in caplog.text
        assert read(url, sql) == [("2024-01-02", "1")]
        assert ("read in UTC, and not in Pacific/Auckland" in caplog.text) == is_another_day
    with pytest.raises(ParcelcastError, match=r"No time zone is named 'UTC.9'"):
        read(url, sql, timezone="UTC+9")


def test_no_date_depends_on_the_machines_zone(tmp_path):
    """DuckDB learns the machine's zone once, so this needs a process of its own."""
    duckdb.connect(tmp_path / "duckdb").close()
    sqlite3.connect(tmp_path / "sqlite").close()
    script = """
from datetime import date; from pathlib import Path; import time
from parcelcast.ingest.databases.reading import read_database
from parcelcast.ingest.databases.urls import parse_url
days = {"duckdb": "timestamptz '2024-01-02 {}Z'::date", "sqlite": "date('2024-01-02 {}', 'localtime')"}
for engine, day in days.items():
    for zone in (None, "America/Los_Angeles"):
        sql = f"select {day.format('03:00')} as a, {day.format('15:00')} as b"
        print(*read_database(parse_url(f"{engine}:///{engine}"), sql, date.min, Path(), None, zone).cells.row(1)[1:])
print(time.tzname[0])
"""
    environment = os.environ | {"TZ": "Asia/Seoul"}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["2024-01-02 2024-01-02", "2024-01-01 2024-01-02"] * 2 + ["KST"], done.stderr
    assert done.stderr.count("depends on the time zone") == 2
