"""Identifiers and running totals are not taken for volumes. All data is made up."""

import random
from collections import Counter
from datetime import date, datetime, timedelta
from itertools import accumulate

import pytest

import parcelcast
from office_files import DAYS, MONTHS, A, B, across, long, text, wide, workbook
from parcelcast import ParcelcastError
from parcelcast.ingest.formats import grids
from support import query

RNG = random.Random(0)
SCANS = sorted(
    (datetime(2024, 3, RNG.randint(11, 16), RNG.randint(6, 20), RNG.randint(0, 59)), RNG.choice(["Alder", "Birch"]))
    for _ in range(240)
)
COUNTS = sorted((site, day, count) for (site, day), count in Counter((s, t.date()) for t, s in SCANS).items())


def log(header, cell, site="depot"):
    rng = random.Random(1)
    return text(["time", site, header], *([time, name, cell(n, rng)] for n, (time, name) in enumerate(SCANS)))


IDENTIFIERS = {
    "named in English": ("CourierID", lambda n, rng: rng.randint(1, 9)),
    "named in Korean": ("운송장번호", lambda n, rng: rng.randint(1, 10**6)),
    "receipts of several items": ("kvitas", lambda n, rng: 1 + n // 2),
    "counting down": ("kvitas", lambda n, rng: 900 - n),
    "random barcodes": ("siunta", lambda n, rng: rng.randrange(10**5, 10**6)),
    "barcodes under a word for volumes": ("parcel", lambda n, rng: rng.randrange(10**11, 10**12)),
    "couriers in a block": ("kurjeris", lambda n, rng: rng.randint(101, 140)),
    "a few scattered couriers": ("kurjeris", lambda n, rng: rng.choice([73, 164, 393, 1448, 2281, 4107])),
    "couriers from 1": ("kurjeris", lambda n, rng: rng.randint(1, 15)),
    "serial numbers with gaps": ("siunta", lambda n, rng: 7 * n + rng.randint(0, 6)),
    "barcodes too long for a number": ("siunta", lambda n, rng: rng.randrange(10**18, 10**19)),
    "in no order": ("siunta", lambda n, rng: 1 + n * 77 % 240),
    "no number at all": ("tracking", lambda n, rng: f"PX{n}Q"),
}
QUANTITIES = {
    "small": lambda n, rng: int(rng.expovariate(0.3)) + 1,
    "skewed": lambda n, rng: int(rng.lognormvariate(4, 1.2)) + 1,
    "pallets": lambda n, rng: rng.choice([480, 960, 1440, 2400]),
    "kilograms": lambda n, rng: round(rng.uniform(1000, 2000), 1),
}


@pytest.mark.parametrize("name", IDENTIFIERS)
def test_an_identifier_is_not_summed_and_its_rows_can_be_counted(read, name):
    content = log(*IDENTIFIERS[name])
    for flags in ({}, {"orders": True}):
        with pytest.raises(ParcelcastError, match="--count"):
            read(content, **flags)
    assert read(content, count=True) == COUNTS


@pytest.mark.parametrize("name", QUANTITIES)
def test_quantities_under_an_unknown_header_are_still_summed(read, name):
    rng = random.Random(1)
    expected = sum(QUANTITIES[name](n, rng) for n in range(len(SCANS)))
    assert sum(row[2] for row in read(log("kiekis", QUANTITIES[name]), orders=True)) == pytest.approx(expected)


def test_a_column_that_the_user_names_is_the_volume(read):
    assert sum(row[2] for row in read(log("id", lambda n, _: n), orders=True, volume="id")) == sum(range(240))


def test_the_sites_of_a_log_are_found_or_asked_about(read):
    assert read(log("siunta", lambda n, _: f"R{n // 3}", site="vieta"), count=True) == COUNTS
    with_status = log("status", lambda _, rng: rng.choice(["in", "out"]), site="vieta")
    with pytest.raises(ParcelcastError, match="--site vieta"):
        read(with_status, count=True)
    assert read(with_status, count=True, site="vieta") == COUNTS
    with pytest.raises(ParcelcastError, match="identifiers"):
        read(text(["time", "kvitas"], *([time, n] for n, (time, _) in enumerate(SCANS))), orders=True)
    assert sum(row[2] for row in read(text(["time"], *([time] for time, _ in SCANS)), count=True)) == len(SCANS)


def test_every_sheet_of_a_log_is_counted(read):
    sheets = {
        name: [["time", "code"], *([t, "PX"] for t, site in SCANS if site == name)] for name in ("Alder", "Birch")
    }
    assert read(workbook(sheets), count=True, sheet="*", ignore="code") == COUNTS


def running(values, dates, period=lambda day: 0):
    totals = Counter()
    return [
        totals.update({period(day): value}) or totals[period(day)] for day, value in zip(dates, values, strict=True)
    ]


WINTER = [date(2023, 11, 1) + timedelta(offset) for offset in range(96)]
TWO_YEARS = [*MONTHS, *(month.replace(year=2024) for month in MONTHS)]
PERIODS = {
    "never restarting": (DAYS, lambda day: 0),
    "a single week": (DAYS[:6], lambda day: 0),
    "month to date": (WINTER, lambda day: day.month),
    "year to date": (WINTER, lambda day: day.year),
    "year to date, by months": (TWO_YEARS, lambda day: day.year),
    "fiscal year to date": (TWO_YEARS[3:], lambda day: day.year - (day.month < 4)),
    "working days only": ([day for day in WINTER if day.weekday() < 5], lambda day: day.month),
}


@pytest.mark.parametrize("layout", [long, wide, across])
@pytest.mark.parametrize("name", PERIODS)
def test_running_totals_are_asked_about_and_then_give_the_volumes_back(read, name, layout):
    dates, period = PERIODS[name]
    volumes = {"Alder": (A * 8)[: len(dates)], "Birch": (B * 8)[: len(dates)]}
    content = text(*layout({site: running(values, dates, period) for site, values in volumes.items()}, dates))
    with pytest.raises(ParcelcastError, match="--cumulative"):
        read(content)
    assert read(content, cumulative=True) == read(text(*layout(volumes, dates)))


def test_a_total_that_covers_several_days_is_no_days_volume(read):
    rows = long({"A": [50_000 + total for total in accumulate(A)]})
    expected = [("A", DAYS[n], A[n]) for n in range(len(A)) if n not in (0, 4, 5)]
    assert read(text(*rows[:5], *rows[6:]), cumulative=True) == expected


def test_a_restart_that_shows_no_fall_follows_the_other_sites(read):
    rows = long({"A": running(A * 8, WINTER, lambda day: day.month)}, WINTER)
    late = [("2023-11-30", "B", 40), ("2023-12-01", "B", 55), ("2023-12-02", "B", 105)]
    assert [volume for site, _, volume in read(text(*rows, *late), cumulative=True) if site == "B"] == [40, 55, 50]


def test_a_total_that_falls_within_a_month_is_refused(read):
    with pytest.raises(ParcelcastError, match=r"row 4: A on 2024-03-13 has 15\.0, after 20\.0"):
        read(text(*long({"A": [10, 20, 15, 30]}, DAYS[:4])), cumulative=True)


@pytest.mark.parametrize("values", [range(100, 196), [round(100 * 1.02**n) for n in range(24)], A * 8])
def test_growth_is_no_running_total(read, values):
    assert len(read(text(*long({"A": values}, WINTER[: len(values)])), "KR")) == len(values)


def test_a_nightly_file_carries_on_from_the_last_total(tmp_path):
    rows, path = long({"A": list(accumulate(A))}), tmp_path / "totals.csv"
    for part, flags in ((rows[1:9], {"cumulative": True}), (rows[9:10], {}), (rows[2:], {})):
        path.write_text(text(rows[0], *part))
        parcelcast.load(path, workspace=tmp_path, **flags)
    assert query(tmp_path, "select volume from raw.volumes order by date")["volume"].to_list() == A


def test_a_log_that_is_read_in_blocks_gives_the_same_counts(read, monkeypatch):
    monkeypatch.setattr(grids, "CHUNK_CELLS", 50)
    monkeypatch.setattr(grids, "BLOCK_ROWS", 30)
    assert read(log("remark", lambda n, _: "torn" if n == 200 else "") + "\n" * 200, count=True) == COUNTS
