import json
import random
import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import duckdb
import polars as pl
import pytest

import parcelcast
from parcelcast import ParcelcastError, redo
from parcelcast.pipeline import volumes
from parcelcast.warehouse import loads
from support import ROOT, cli, query


def frame(days):
    rows = [(site, date(2024, 1, day), volume) for (site, day), volume in days.items()]
    return pl.DataFrame(rows, ["site", "date", "volume"], orient="row")


def stored(workspace):
    rows = query(workspace, "select site, day(date), volume from raw.volumes").rows()
    return {(site, day): volume for site, day, volume in rows}


def staged(workspace, name):
    """Run a staging model's SQL on the warehouse, which spares a dbt build."""
    sql = (ROOT / f"dbt_project/models/staging/stg_{name}.sql").read_text()
    return query(workspace, sql.replace(f"{{{{ source('raw', '{name}') }}}}", f"raw.{name}"))


FIRST = {(site, day): 10 * day + len(site) for site in ("A", "Bb") for day in range(1, 6)}


@pytest.fixture
def loaded(tmp_path):
    parcelcast.load(frame(FIRST), workspace=tmp_path)
    return tmp_path


def test_any_sequence_of_loads_undos_and_redos_agrees_with_two_stacks(loaded):
    rng, done, undone, steps = random.Random(0), [{}, FIRST], [], []
    for _ in range(24):
        step = rng.choice(["load", "replace", "undo", "undo", "redo", "redo"])
        if step in ("load", "replace"):
            new = {key: rng.choice([5, 6]) for key in rng.sample(sorted(FIRST), 4)}
            parcelcast.load(frame(new), workspace=loaded, replace=step == "replace", grain="daily")
            days = range(min(day for _, day in new), max(day for _, day in new) + 1)
            state = {key: volume for key, volume in done[-1].items() if step == "load" or key[1] not in days} | new
            done, undone = ([*done, state], []) if state != done[-1] else (done, undone)
        elif step == "undo" and len(done) > 1:
            parcelcast.undo(workspace=loaded)
            undone.append(done.pop())
        elif step == "redo" and undone:
            redo(workspace=loaded)
            done.append(undone.pop())
        else:
            assert "has no" in cli(step, "--workspace", loaded).stderr
            step = "refused"
        steps.append(step)
        assert stored(loaded) == done[-1], steps
    assert set(steps) == {"load", "replace", "undo", "redo", "refused"}


def test_redo_brings_back_every_kind_with_its_flags_even_after_an_edit(tmp_path):
    def contents():
        names = ["raw.volumes", "raw.sites", "raw.capacities", "meta.workspace", "meta.load_changes"]
        return [query(tmp_path, f"from {name} order by all").rows() for name in names]

    parcelcast.load(frame(FIRST), workspace=tmp_path, country="KR", orders=True)
    parcelcast.load(pl.DataFrame({"site": ["A"], "region": ["North"]}), kind="sites", workspace=tmp_path)
    parcelcast.load(pl.DataFrame({"site": ["A"], "capacity": [90]}), workspace=tmp_path)
    before, path = contents(), tmp_path / "parcelcast.toml"
    for _ in range(3):
        parcelcast.undo(workspace=tmp_path)
    assert not stored(tmp_path)
    path.write_text(f"seed = 7\n{path.read_text()}")
    assert "10 rows added" in cli("redo", "--workspace", tmp_path).stdout
    assert [redo(workspace=tmp_path).capacities for _ in range(2)] == [0, 1]
    assert contents() == before
    assert {'country = "KR"', "orders = true", "seed = 7"} <= set(path.read_text().splitlines())


def test_only_a_load_that_changes_something_ends_the_chance_to_redo(loaded):
    parcelcast.load(frame({("A", 6): 1}), workspace=loaded)
    parcelcast.undo(workspace=loaded)
    parcelcast.load(frame(FIRST), workspace=loaded)
    assert redo(workspace=loaded).added == 1
    parcelcast.undo(workspace=loaded)
    parcelcast.load(frame({("A", 6): 2}), workspace=loaded)
    with pytest.raises(ParcelcastError, match="no undo to take back"):
        redo(workspace=loaded)


@pytest.mark.parametrize("is_committed", [False, True])
def test_an_interrupted_command_says_whether_it_took_effect(loaded, monkeypatch, is_committed):
    owner, name = (volumes, "republish_tracking") if is_committed else (loads, "adopt_settings")
    original = getattr(owner, name)

    def interrupt(*arguments):
        original(*arguments)
        raise KeyboardInterrupt

    def state():
        return stored(loaded), (loaded / "parcelcast.toml").read_text()

    def load(workspace):
        parcelcast.load(frame({("A", 6): 1}), workspace=workspace, country="KR")

    for command in (load, parcelcast.undo, redo):
        before = state()
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, interrupt)
            outcome = "took" if is_committed else "did not take"
            with pytest.raises(KeyboardInterrupt, match=f"The {command.__name__} {outcome} effect"):
                command(workspace=loaded)
        assert (state() != before) == is_committed
        if not is_committed:
            command(workspace=loaded)


def test_absent_days_are_named_and_an_ignored_site_is_spared(loaded, caplog):
    update = frame({("A", 2): 21, ("A", 4): 41})
    assert "Kept 1 stored day (A on 2024-01-03)" in str(parcelcast.load(update, workspace=loaded))
    assert parcelcast.load(update, workspace=loaded, replace=True, dry_run=True).removed == 4
    assert "nothing for 'Bb'" in caplog.text
    assert stored(loaded) == FIRST
    assert parcelcast.load(update, workspace=loaded, replace=True, ignore="Bb").removed == 1
    assert FIRST.keys() - stored(loaded).keys() == {("A", 3)}


@pytest.mark.parametrize(
    ("kind", "table", "columns"),
    [
        ("drivers", "drivers", {"promo": 2}),
        ("bookings", "bookings", {"booked_on": date(2023, 12, 1), "volume": 2}),
        (None, "customer_volumes", {"volume": 9, "contract_volume": 2, "customer": "Mill"}),
    ],
)
def test_drivers_bookings_and_customers_are_replaced_too(loaded, kind, table, columns):
    rows = pl.DataFrame({"date": [date(2024, 1, day) for day in (1, 2, 3)], "site": "A", **columns})

    def days():
        return sorted(staged(loaded, table)["date"].dt.day())

    parcelcast.load(rows, kind=kind, workspace=loaded)
    for removed in (1, 0):
        assert parcelcast.load(rows[::2], kind=kind, workspace=loaded, replace=True, ignore="Bb").removed == removed
    assert days() == [1, 3]
    parcelcast.undo(workspace=loaded)
    assert days() == [1, 2, 3]
    redo(workspace=loaded)
    parcelcast.load(rows, kind=kind, workspace=loaded)
    assert days() == [1, 2, 3]


def test_a_source_answers_for_its_own_sites_up_to_their_last_day(loaded):
    def execute(sql):
        with closing(sqlite3.connect(loaded / "depots.db")) as db, db:
            db.executescript(sql)

    days = [(site, day) for site in "CDE" for day in range(1, 6)]
    values = ", ".join(f"('{site}', '2024-01-0{day}', {ord(site) + day * day})" for site, day in days)
    execute(f"create table days (site, date, volume); insert into days values {values}")
    source = '[[sources]]\nurl = "sqlite:///depots.db"\nquery = "select * from days where date >= :since and {}"\n'
    (path := loaded / "parcelcast.toml").write_text(source.format("site < 'E'") + source.format("site = 'E'"))
    assert "no longer" not in cli("load", "--workspace", loaded).stderr

    execute("delete from days where site = 'D' or (site = 'C' and date in ('2024-01-03', '2024-01-05'))")
    assert "no longer has 7 stored days (D on 2024-01-01" in cli("load", "--workspace", loaded).stderr
    assert len(stored(loaded)) == 25
    path.write_text(path.read_text().replace("[[sources]]", "[[sources]]\nreplace = true"))
    assert "7 removed" in cli("load", "--workspace", loaded).stdout
    assert stored(loaded).keys() == {*FIRST, ("C", 1), ("C", 2), ("C", 4), *days[10:]}


def test_a_migration_masks_the_secrets_that_format_2_recorded(tmp_path):
    address = "postgresql://db/x?sslpassword=s3cret&oauth_client_secret=s3cret"
    with duckdb.connect(tmp_path / "warehouse.duckdb") as db:
        db.execute(Path(ROOT, "tests/released/format_2.sql").read_text())
        db.execute("update meta.loads set summary = replace(summary, 'a.csv', ?)", [address])
    assert "s3cret" not in str(parcelcast.undo(workspace=tmp_path))
    ((summary,),) = query(tmp_path, "select summary from meta.loads").rows()
    assert list(json.loads(summary)["files"]) == [address.replace("s3cret", "***")]
