"""Exporting to PostgreSQL."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import duckdb
import pytest

import parcelcast
from parcelcast import ParcelcastError
from parcelcast.ingest.databases.urls import parse_url
from parcelcast.warehouse import postgres as exporting
from parcelcast.warehouse import postgres_schema
from parcelcast.warehouse.copies import write_tables
from parcelcast.warehouse.ledger import Ledger
from postgres_server import PASSWORD, new_database
from support import cli, published, query

psycopg = pytest.importorskip("psycopg")


@pytest.fixture
def postgres(server):
    with new_database(server) as (url, connection):
        yield url, connection


@pytest.fixture
def export(postgres, tmp_path):
    """Publish some tables, given by their selects, and export them to the schema `bi`."""

    def publish_and_export(url=postgres[0], schema="bi", **tables):
        (tmp_path / "forecasts.duckdb").unlink(missing_ok=True)
        with duckdb.connect(tmp_path / "forecasts.duckdb") as db:
            for name, select in tables.items():
                db.execute(f'create table "{name}" as {select}')
        exporting.export_tables(tmp_path, parse_url(url), schema, [])

    return publish_and_export


def rows(connection, sql):
    return connection.execute(sql).fetchall()


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_an_export_has_every_table_with_its_types_and_comments(postgres, workspace):
    _, connection = postgres
    address = f"host=127.0.0.1 port={connection.info.port} user=owner dbname={connection.info.dbname}"
    address += f" password={PASSWORD} sslpassword=s3cr"
    result = cli("export", address, "--schema", 'My "bi" 100%', "--workspace", workspace)
    assert (result.exit_code, "s3cr" in result.output) == (0, False)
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
    # `parcelcast.export` would first repair the published file that this test edits.
    export_as_it_is = partial(exporting.export_tables, workspace, parse_url(url), "parcelcast", [])
    export_as_it_is()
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

    def watched(server, table, *arguments, **keywords):
        fill(server, table, *arguments, **keywords)
        seen.append(connection.execute("select * from parcelcast.mine").fetchall())
        if table.name == "peak_forecast_totals" and is_cut:
            connection.execute("select pg_terminate_backend(%s, 5000)", [server.info.backend_pid])

    monkeypatch.setattr(exporting, "_fill", watched)
    is_cut = True
    with pytest.raises(ParcelcastError, match=r"Nothing was exported.*was lost"):
        export_as_it_is()
    is_cut = False
    export_as_it_is()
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


def test_long_names_export_again_and_two_that_look_alike_are_refused(postgres, export):
    name = "물류센터" * 6  # These are 72 bytes.
    for number in (1, 2):
        export(schema=name, **{name: f'select {number} as "{name}"'})
        assert rows(postgres[1], f'select "{name}" from "{name}"."{name}"') == [(number,)]
    with pytest.raises(ParcelcastError, match=r"63 bytes.*columns of t"):
        export(t=f'select 1 as "{name}a", 2 as "{name}b"')
    with pytest.raises(ParcelcastError, match=r"63 bytes.*tables"):
        export(**{f"{name}a": "select 1", f"{name}b": "select 2"})


def test_a_type_that_postgresql_lacks_becomes_text(postgres, export):
    values = {
        "[1.5, 2.25]::decimal(4, 2)[]": "[1.50, 2.25]",
        "[1.5]::decimal(4, 1)[1]": "[1.5]",
        "{'a': 1.5}": "{'a': 1.5}",
        "'x'::enum('x', 'y')": "x",
        "'a' || chr(0)": "a\ufffd",
        "'inf'::double": float("inf"),
    }
    export(t="select " + ", ".join(f"{sql} as c{n}" for n, sql in enumerate(values)), u="values (null), (''), ('\\.')")
    assert rows(postgres[1], "table bi.t") == [tuple(values.values())]
    assert rows(postgres[1], "table bi.u") == [(None,), ("",), ("\\.",)]


def test_a_variant_in_a_users_mart_is_published_and_exported_as_json(postgres, tmp_path):
    with duckdb.connect() as db:
        db.execute("create table mart as select {'a': 1}::variant as value")
        write_tables(
            db, tmp_path / "forecasts.duckdb", {"mine": "mart"}, (), Ledger(user_models={"mine": ("mart", {})})
        )
    exporting.export_tables(tmp_path, parse_url(postgres[0]), "bi", [])
    assert rows(postgres[1], "select value::json from bi.mine") == [({"a": 1},)]


def test_views_are_made_again_when_a_type_changes_under_them(postgres, export):
    _, connection = postgres
    export(t="select 1 as n, 'a' as site")
    connection.execute("""
        create role analyst; create role viewer; create role outsider;
        create view "100% mine" with (security_barrier) as select * from bi.t where site like '%';
        create view bi.above as select mine.n * 2 as twice from "100% mine" as mine, bi.t where t.n > 0;
        alter view "100% mine" owner to analyst; grant usage on schema bi to analyst; grant select on bi.t to analyst;
        grant select on "100% mine" to viewer with grant option; grant select (twice) on bi.above to public;
        comment on view bi.above is 'It''s doubled'; comment on column "100% mine".n is 'A count';
        alter default privileges grant select on tables to outsider
    """)
    described = """
        select
            relname, relowner, reloptions, obj_description(pg_class.oid), attname, col_description(attrelid, attnum),
            attacl::text, array(select unnest(coalesce(relacl, acldefault('r', relowner)))::text order by 1)
        from pg_class inner join pg_attribute on attrelid = pg_class.oid
        where relname in ('100% mine', 'above') order by relname, attnum
    """
    before = rows(connection, described)
    export(t="select 1.25::double as n, 'a' as site")
    assert (rows(connection, "table bi.above"), rows(connection, described)) == ([(2.5,)], before)


@pytest.mark.parametrize("is_materialized", [False, True])
def test_under_a_view_that_cannot_be_made_again_the_old_type_stays_while_it_fits(
    postgres, export, caplog, is_materialized
):
    url, connection = postgres
    writer = f"writer_{connection.info.dbname}"
    connection.execute(f"create role {writer} login password '{PASSWORD}'; create schema bi authorization {writer}")
    url = url.replace("owner", writer)
    export(url, t="select 1 as n, 1 as other")
    connection.execute(f"create {'materialized' * is_materialized} view theirs as select n from bi.t")
    export(url, t="select 2.0::double as n, 'free' as other")
    assert "t.n has changed from integer to double precision" in caplog.text
    with pytest.raises(ParcelcastError, match=r"Nothing was exported. t.n has changed.*theirs.*Drop"):
        export(url, t="select 2.5::double as n, 'free' as other")
    assert (rows(connection, "table bi.t"), len(rows(connection, "table theirs"))) == ([(2, "free")], 1)


@pytest.mark.parametrize("select", ["select 2 as n, 3 as added", "select 2::double as n"])
def test_a_long_reader_makes_the_export_wait_and_no_other_reader(postgres, export, monkeypatch, caplog, select):
    url, connection = postgres
    export(t="select 1 as n")
    monkeypatch.setattr(postgres_schema, "PAUSE_SECONDS", 0.05)
    connection.execute("set lock_timeout = '10s'")
    with ThreadPoolExecutor() as pool, psycopg.connect(**parse_url(url).parameters) as reader:
        reader.execute("table bi.t")
        with monkeypatch.context() as patch:
            patch.setattr(postgres_schema, "PATIENCE_SECONDS", 0)
            export(t=select)
        assert "open transaction locks it" in caplog.text
        exported = pool.submit(export, t=select)
        wait_for(lambda: rows(connection, "select from pg_locks where not granted"))
        assert (rows(connection, "table bi.t"), exported.done()) == ([(2,)], False)
        reader.commit()
        exported.result()
    assert repr(rows(connection, "table bi.t")) == repr(duckdb.sql(select).fetchall())


def test_every_export_reaches_a_logical_replica(server, postgres, export):
    url, connection = postgres
    twice = "select * from (values ({0}, null), ({0}, null)) as rows (n, note)".format
    export(new=twice(1), old=twice(1), withdrawn=twice(1))
    connection.execute("""
        alter table bi.old replica identity default; alter table bi.withdrawn replica identity default;
        create publication everything for all tables
    """)
    connection.execute("select pg_create_logical_replication_slot('copy', 'pgoutput')")
    address = psycopg.conninfo.make_conninfo(**parse_url(url).parameters)
    with new_database(server) as (_, replica):
        replica.execute("create schema bi")
        for name in ("new", "old", "withdrawn"):
            replica.execute(
                f"create table bi.{name} as select 1 as n, null::integer as note from generate_series(1, 2)"
            )
        replica.execute(
            f"create subscription copy connection '{address}' publication everything "
            "with (create_slot = false, copy_data = false)"
        )
        export(new=twice(2), old=twice(3))
        copied = "select n from bi.new union all select n from bi.old union all select n from bi.withdrawn order by n"
        wait_for(lambda: rows(replica, copied) == [(2,), (2,), (3,), (3,)])
        replica.execute("drop subscription copy")


def keys(connection):
    sql = "select conrelid::regclass::text, pg_get_constraintdef(oid) from pg_constraint where contype in ('p', 'u')"
    return dict(rows(connection, f"{sql} and connamespace = 'bi'::regnamespace"))


def test_tables_get_their_keys_and_so_do_those_of_an_earlier_export(postgres, export, caplog):
    _, connection = postgres
    tables = {
        "sites": "select 'A' as site",
        "calendar": "select date '2024-01-01' as date",
        "adjustment_scores": "select 'peak' as job, 'promo' as reason, null::varchar as author",
        "mine": "select 1 as site",
    }
    expected = {
        "bi.sites": "PRIMARY KEY (site)",
        "bi.calendar": "PRIMARY KEY (date)",
        "bi.adjustment_scores": "UNIQUE (job, reason, author)",
    }
    export(**tables)
    assert keys(connection) == expected
    connection.execute("alter table bi.sites drop constraint sites_parcelcast_key")
    connection.execute("alter table bi.calendar drop constraint calendar_parcelcast_key, add primary key (date)")
    export(**tables)
    assert keys(connection) == expected

    export(**tables | {"sites": "select unnest(['A', 'A', null]) as site"})
    assert ("bi.sites" in keys(connection), len(rows(connection, "select from bi.sites"))) == (False, 3)
    assert "sites is exported without a key" in caplog.text
    for _ in range(2):  # The first export still finds the rows that broke the key.
        export(**tables)
    assert keys(connection) == expected


def test_a_users_foreign_key_never_costs_them_rows(postgres, export):
    _, connection = postgres
    export(sites="select 'A' as site")
    connection.execute("create table managers (site text constraint link references bi.sites on delete cascade)")
    connection.execute("insert into managers values ('A')")
    with pytest.raises(ParcelcastError, match=r"rows of .*managers.*deferrable"):
        export(sites="select unnest(['A', 'B']) as site")
    connection.execute(
        "alter table managers drop constraint link, add foreign key (site) references bi.sites deferrable"
    )
    export(sites="select unnest(['A', 'B']) as site")
    assert [len(rows(connection, f"select from {table}")) for table in ("managers", "bi.sites")] == [1, 2]
