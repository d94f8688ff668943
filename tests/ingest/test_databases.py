"""Loading from databases and exporting to one. PostgreSQL is a server of the tests' own, on loopback."""

import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from itertools import count
from pathlib import Path

import duckdb
import pytest

import parcelcast
from parcelcast import ParcelcastError
from parcelcast.ingest.databases.urls import parse_url
from parcelcast.warehouse import postgres as exporting
from support import cli, published, query, snapshot

PASSWORD = "s3cr:t/p@ss#"
SELECT = "select day as date, code as site, parcels as volume from scans"
SCANS = """
create table scans (day timestamp, code varchar(9), parcels decimal(12, 3));
insert into scans values
    ('2024-01-02 23:30:00', '007', 1.234), ('2024-01-03 08:00:00', '007', 1500), ('2024-01-03 08:00:00', '동서울', 0.5),
    ('2024-01-04 08:00:00', '동서울', null)
"""
DATABASES = count()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.fixture(scope="module")
def server():
    """Its port. PostgreSQL refuses to run as root."""
    pytest.importorskip("psycopg")
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), *filter(None, [shutil.which("initdb")])]
    if not found:
        pytest.skip("needs PostgreSQL's server programs")
    programs, port = Path(found[-1]).resolve().parent, free_port()
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [programs / program, "--pgdata=data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL, timeout=120)

        call(
            "initdb",
            "--username=owner",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "--no-sync",
            "--no-locale",
            "-EUTF8",
        )
        settings = f"-c listen_addresses=127.0.0.1 -c port={port} -c unix_socket_directories='' -c fsync=off"
        call("pg_ctl", "start", "--log=log", "--options", settings)
        yield port
        call("pg_ctl", "stop", "--mode=immediate")


@pytest.fixture
def postgres(server):
    """A new database: its URL, and a connection."""
    import psycopg

    name, account = f"db{next(DATABASES)}", {"host": "127.0.0.1", "port": server, "user": "owner", "password": PASSWORD}
    with psycopg.connect(**account, dbname="postgres", autocommit=True) as first:
        first.execute(f"create database {name}")
    with psycopg.connect(**account, dbname=name, autocommit=True) as connection:
        connection.execute(SCANS)
        yield f"postgresql://owner:{PASSWORD}@127.0.0.1:{server}/{name}", connection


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


@pytest.mark.parametrize(
    ("text", "shown", "password"),
    [
        ("postgres://me:p%40ss@h:1/db?sslmode=require", "postgresql://me@h:1/db?sslmode=require", "p@ss"),
        ("postgresql+psycopg://h/db?user=a@b&password=x@y", "postgresql://h/db?user=a@b", "x@y"),
        ("postgresql://me:a?b/c@h/db", "postgresql://me@h/db", "a?b/c"),
        ("postgresql://me:a?b=c@h/db", "postgresql://me@h/db", "a?b=c"),
        ("postgresql:///db", "postgresql:///db", None),
    ],
)
def test_a_password_is_taken_out_of_any_url(text, shown, password):
    assert (parse_url(text).shown, parse_url(text).password) == (shown, password)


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


def test_an_export_has_every_table_with_its_types_and_comments(postgres, workspace):
    url, connection = postgres
    assert "s3cr" not in cli("export", url, "--schema", 'My "bi" 100%', "--workspace", workspace).output
    for name in query(workspace, "show tables", "forecasts")["name"]:
        rows = connection.execute(f'select * from "My ""bi"" 100%".{name}').fetchall()
        assert sorted(map(repr, rows)) == sorted(map(repr, published(workspace, name).rows())), name
    bare = """
        select count(*) from information_schema.columns where table_schema like 'My%'
        and col_description((quote_ident(table_schema) || '.' || table_name)::regclass, ordinal_position) is null
    """
    assert connection.execute(bare).fetchone() == (0,)


def test_a_second_export_keeps_views_and_grants_and_shows_readers_one_run(postgres, workspace, monkeypatch):
    url, connection = postgres
    parcelcast.export(url, workspace=workspace)
    connection.execute("""
        create view parcelcast.mine as select distinct run_id from parcelcast.peak_forecast_daily
        union select run_id from parcelcast.peak_forecast_totals;
        grant select on parcelcast.runs to public;
        alter table parcelcast.runs drop column seed;
        create table parcelcast.notes as select 1 as note;
        set lock_timeout = '1s'
    """)
    old = connection.execute("select * from parcelcast.mine").fetchall()
    with duckdb.connect(workspace / "forecasts.duckdb") as db:
        db.execute("update peak_forecast_daily set run_id = 'new'; update peak_forecast_totals set run_id = 'new'")
        db.execute("create table own as select 1.5::decimal(4, 2) as \"a b\", '' as empty, [1] as list")
    seen, fill = [], exporting._fill

    def watched(server, table, source):
        fill(server, table, source)
        seen.append(connection.execute("select * from parcelcast.mine").fetchall())
        if table.name == "peak_forecast_totals" and is_cut:
            connection.execute("select pg_terminate_backend(%s, 5000)", [server.info.backend_pid])

    monkeypatch.setattr(exporting, "_fill", watched)
    is_cut = True
    with pytest.raises(ParcelcastError, match=r"Nothing was exported.*was lost"):
        parcelcast.export(url, workspace=workspace)
    is_cut = False
    parcelcast.export(url, workspace=workspace)
    assert all(rows == old for rows in seen)
    assert connection.execute("select * from parcelcast.mine").fetchall() == [("new",)]
    kept = "has_table_privilege('public', 'parcelcast.runs', 'select'), (select min(seed) from parcelcast.runs), note"
    assert connection.execute(f"select {kept} from parcelcast.notes").fetchall() == [(True, 0, 1)]
    assert connection.execute("select * from parcelcast.own").fetchall() == [(1.5, "", "[1]")]


def test_a_table_that_is_not_ours_stops_the_export(postgres, workspace):
    url, connection = postgres
    connection.execute("create schema parcelcast; create table parcelcast.runs as select 'theirs' as owner")
    with pytest.raises(ParcelcastError, match="has runs, which parcelcast did not publish"):
        parcelcast.export(url, workspace=workspace)
    parcelcast.export(url, tables="peak_windows", workspace=workspace)
    names = connection.execute("select tablename from pg_tables where schemaname = 'parcelcast' order by 1").fetchall()
    assert (names, connection.execute("table parcelcast.runs").fetchall()) == (
        [("peak_windows",), ("runs",)],
        [("theirs",)],
    )
