"""How a country's defaults get into parcelcast.toml, and what becomes of them as the user edits it."""

import tomllib
from datetime import date

import duckdb
import pytest

import parcelcast
from parcelcast.config import Settings, parse_settings, settings_text
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.warehouse.raw import store_settings
from support import flat_volumes, load_frame, query

VOLUMES = flat_volumes(date(2024, 1, 1), date(2024, 1, 9))
JAPANS = {"golden_week", "year_end"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "ws/parcelcast.toml"


def calendar(text, path):
    return holiday_calendar(parse_settings(text, path), date(2024, 1, 1), date(2024, 1, 9))


def written_events(path):
    return set(tomllib.loads(path.read_text())["defaults"]["events"])


def stored_events(path):
    return set(query(path.parent, "from raw.festivals")["event"])


def test_a_country_given_later_or_after_an_undo_gets_its_defaults(path):
    load_frame(VOLUMES, path.parent, "US")
    parcelcast.undo(workspace=path.parent)
    load_frame(VOLUMES, path.parent, None)
    assert not stored_events(path)
    load_frame(VOLUMES, path.parent, "JP")
    assert written_events(path) == stored_events(path) == JAPANS


def test_a_file_of_the_users_own_gets_no_defaults(path):
    load_frame(VOLUMES, path.parent, "US", settings="seed = 1\n")
    assert path.read_text() == 'country = "US"\nseed = 1\n'
    assert stored_events(path) == {"christmas"}


def test_one_line_asks_for_them(path):
    load_frame(VOLUMES, path.parent, "JP", settings="defaults.written_for=''  # mine\n[window]\nweeks_before = 1\n")
    assert written_events(path) == JAPANS


def test_an_edited_country_takes_effect_at_once_and_is_written_by_the_next_load(path):
    load_frame(VOLUMES, path.parent, "US")
    path.write_text(path.read_text().replace('country = "US"', 'country = "jp"'))
    assert set(calendar(path.read_text(), path).events) == JAPANS
    load_frame(VOLUMES, path.parent, None)
    assert written_events(path) == JAPANS


def test_edited_defaults_of_another_country_are_kept_but_not_used(path, caplog):
    load_frame(VOLUMES, path.parent, "US")
    edited = path.read_text().replace('country = "US"', 'country = "JP"').replace("25 December", "24 December")
    load_frame(VOLUMES, path.parent, None, settings=edited)
    assert path.read_text() == edited
    assert stored_events(path) == JAPANS
    assert "not written for JP" in caplog.text


def test_defaults_that_were_laid_out_anew_are_not_cut_apart(path):
    text = settings_text(path, {"country": "US"}).replace('country = "US"', 'country = "JP"')
    text = text.replace('categories = ["public"]', 'categories = [\n"public",\n]', 1)
    load_frame(VOLUMES, path.parent, None, settings=text)
    assert path.read_text() == text
    assert stored_events(path) == JAPANS


def test_defaults_can_be_edited_and_deleted(path):
    lines = settings_text(path, {"country": "US"}).replace("25 December", "24 December").splitlines()
    text = "\n".join(line for line in lines if "thanksgiving" not in line)
    assert {(event, day.day) for event, day in calendar(text, path).festivals} == {("christmas", 24)}


def test_what_is_appended_to_a_new_file_keeps_its_meaning(path):
    text = f"""{settings_text(path, {"country": "JP"})}
    seed = 3
    [calendar]
    categories = ["public"]
    [events.golden_week]
    enabled = false
    [events.year_end]
    working_days_after = 0
    [events.obon]
    day = "13 August"
    """
    assert parse_settings(text, path).seed == 3
    changed = calendar(text, path)
    windows = {name: (event.weeks_before, event.working_days_after) for name, event in changed.events.items()}
    assert windows == {"year_end": (4, 0), "obon": (None, None)}
    assert date(2024, 1, 3) not in dict(changed.holidays)


def test_the_examples_in_a_new_file_are_valid(path):
    head, _, examples = settings_text(path, {"country": "DE"}).partition("# Everything below is optional.")
    assert "summer_sale" in calendar(head + examples.replace("\n# ", "\n"), path).events


@pytest.fixture
def db():
    with duckdb.connect() as connection:
        connection.execute("""
            create schema raw; create table raw.volumes as select date '2024-01-01' as date;
            create schema meta; create table meta.workspace as select 'daily' as grain""")
        yield connection


@pytest.mark.parametrize(
    ("country", "subdivision", "times"),
    [("GB", None, 1), ("AU", None, 1), ("CA", None, 1), ("GB", "SCT", 0), ("KR", None, 0)],
)
def test_regional_holidays_are_pointed_out_once(db, caplog, country, subdivision, times):
    for _ in range(2):
        store_settings(db, Settings(country=country, subdivision=subdivision))
    assert caplog.text.count("--subdivision") == times


def test_the_holidays_of_the_sites_subdivisions_are_stored(db):
    store_settings(db, Settings(country="DE"))
    assert not db.sql("from raw.regional_holidays").fetchall()
    db.execute("""
        create table raw.sites (load_id integer, site varchar, attribute varchar, value varchar);
        insert into raw.sites values (1, 'A', 'subdivision', 'HH'), (2, 'A', 'subdivision', 'BY'),
        (1, 'B', 'subdivision', 'BE'), (1, 'B', 'region', 'East'), (1, 'C', 'subdivision', null)""")
    store_settings(db, Settings(country="DE"))
    january = "select subdivision, day(date) from raw.regional_holidays where date_trunc('month', date) = '2024-01-01'"
    assert sorted(db.sql(january).fetchall()) == [("BE", 1), ("BY", 1), ("BY", 6)]
    with pytest.raises(parcelcast.ParcelcastError, match=r"FR has no subdivision 'BE'.*sites file"):
        store_settings(db, Settings(country="FR"))
