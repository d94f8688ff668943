"""A timestamp counts for its local date, and late dates are asked about. All data is made up."""

import os
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import parcelcast
from office_files import DAYS, A, B, C, across, long, text
from parcelcast import ParcelcastError
from parcelcast.ingest.changes import Rows, compare
from parcelcast.ingest.options import Known
from support import query

SPRING = [date(2024, 3, 26) + timedelta(offset) for offset in range(12)]  # Europe's clocks change on the 31st.
EXPECTED = [("A", day, volume) for day, volume in zip(SPRING, A, strict=True)]
ISO = "%Y-%m-%dT%H:%M:%SZ"


def midnights(zone, form=ISO, written_in=UTC, layout=long):
    instants = [datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(zone)) for day in SPRING]
    return text(*layout({"A": A}, [instant.astimezone(written_in).strftime(form) for instant in instants]))


@pytest.mark.parametrize(
    ("country", "zone", "form"),
    [
        ("KR", "Asia/Seoul", "%Y-%m-%dT%H:%M:%S.000Z"),
        ("KR", "Asia/Seoul", "%Y%m%dT%H%M%SZ"),
        ("DE", "Europe/Berlin", "%d.%m.%Y %H:%M UTC"),
        ("GB", "Europe/London", "%Y-%m-%d %H:%M:%S+00"),
        ("IN", "Asia/Kolkata", "%a, %d %b %Y %H:%M:%S GMT"),
        ("AU", "Australia/Sydney", "%m/%d/%Y %I:%M:%S %p +00:00"),
        (None, "Asia/Tokyo", ISO),
    ],
)
def test_local_midnights_in_utc_are_asked_about(read, country, zone, form):
    with pytest.raises(ParcelcastError, match="--timezone"):
        read(midnights(zone, form), country)
    assert read(midnights(zone, form), country, timezone=zone) == EXPECTED


def test_a_servers_own_offset_and_dates_across_are_converted_too(read):
    content = midnights("Asia/Seoul", "%Y-%m-%d %H:%M%z", ZoneInfo("America/New_York"), across)
    with pytest.raises(ParcelcastError, match="--timezone Asia/Seoul"):
        read(content, "KR")
    assert read(content, "KR", timezone="Asia/Seoul") == EXPECTED


@pytest.mark.parametrize(
    ("country", "zone", "written_in"),
    [("US", "America/New_York", "UTC"), ("US", "UTC", "UTC"), ("KR", "Asia/Seoul", "Asia/Seoul")],
)
def test_dates_that_are_right_as_written_load_in_silence(read, caplog, country, zone, written_in):
    assert read(midnights(zone, "%Y-%m-%dT%H:%M:%S%z", ZoneInfo(written_in)), country) == EXPECTED
    assert not caplog.text


def test_a_time_without_an_offset_is_local_but_may_get_a_warning(read, caplog):
    assert read(midnights("Asia/Seoul", "%Y-%m-%d %H:%M"), timezone="Asia/Seoul")[0][1] == date(2024, 3, 25)
    assert "a day early" in caplog.text
    with pytest.raises(ParcelcastError, match="No time zone is named 'Seoul'"):
        read(midnights("UTC"), timezone="Seoul")


def test_the_zone_is_remembered_and_reaches_a_query(tmp_path):
    (path := tmp_path / "a.csv").write_text(midnights("Asia/Seoul"))
    sql = "select date::date as date, site, volume from file"
    parcelcast.load(path, workspace=tmp_path, timezone="Asia/Seoul", query=sql)
    assert parcelcast.load(path, workspace=tmp_path).unchanged == len(A)
    assert query(tmp_path, "select site, date, volume from raw.volumes order by date").rows() == EXPECTED


def test_a_query_does_not_see_the_machines_zone(tmp_path):
    (path := tmp_path / "a.csv").write_text(midnights("UTC"))
    script = (
        "import pathlib, sys; from parcelcast.ingest import options as o, panel as p;"
        "sql = 'select date::timestamptz::date as date, site, volume from file';"
        "print(p.read_panel([pathlib.Path(sys.argv[1])], o.Options(query=sql), o.Known()).volumes['date'].min())"
    )
    environment = os.environ | {"TZ": "America/Los_Angeles"}
    assert subprocess.check_output([sys.executable, "-c", script, path], env=environment, text=True) == "2024-03-26\n"


THREE = {"A": A, "B": B, "C": C}
STORED = Known(
    sites=frozenset(THREE),
    span=(DAYS[0], DAYS[-1]),
    grain="daily",
    sizes={site: sum(values) / len(values) for site, values in THREE.items()},
    last_dates=dict.fromkeys(THREE, DAYS[-1]),
)


def later(days, series, count=3):
    return long(series, [DAYS[-1] + timedelta(days + offset) for offset in range(count)])


@pytest.mark.parametrize(
    ("rows", "known"),
    [
        (later(30, {"A": A}), STORED),
        (later(30, {site: [1.2, 1.1, 0.9] for site in THREE}), STORED),
        (long(THREE) + later(110, {"A": A}, 1)[1:], Known()),
        (long({"A": A}) + later(110, {"A": A}, 1)[1:], Known()),
        (long(THREE, [date.today() + timedelta(offset) for offset in range(-9, 3)]), Known()),
    ],
    ids=["corrections", "factors for every site", "a stray row", "a stray row of the only site", "after today"],
)
def test_late_volumes_are_asked_about(panel, caplog, rows, known):
    with pytest.raises(ParcelcastError, match=r"(?s)--kind adjustments.*--kind bookings.*--kind volumes"):
        compare(panel(text(*rows)), Rows(), known)
    assert compare(panel(text(*rows), kind="volumes"), Rows(), known)[1].added == len(rows) - 1
    assert "for closed" in caplog.text


@pytest.mark.parametrize("rows", [later(60, THREE, 1), later(1, {"A": A}, 12), later(-200, {"A": A})])
def test_a_network_that_carries_on_is_not_asked_about(panel, rows):
    assert compare(panel(text(*rows)), Rows(), STORED)[1].added == len(rows) - 1
