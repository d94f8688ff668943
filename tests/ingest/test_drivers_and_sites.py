from datetime import date, timedelta

import polars as pl
import pytest

import parcelcast
from support import cli, load_frame, query, snapshot

START = date(2024, 1, 1)


def volumes(**spans):
    """Each site's first day, last day and size."""
    rows = [(site, START + timedelta(n), size) for site, (a, b, size) in spans.items() for n in range(a, b + 1)]
    return pl.DataFrame(rows, ["site", "date", "volume"], orient="row")


@pytest.fixture
def loaded(tmp_path):
    load_frame(volumes(East=(0, 2, 10), West=(0, 2, 20), North=(0, 2, 5)), tmp_path / "ws", country="DE")
    return tmp_path / "ws"


def load(workspace, kind, text, *flags):
    path = workspace.parent / f"{kind}.csv"
    path.write_text(text, encoding="utf-8")
    return cli("load", path, "--kind", kind, *flags, "--workspace", workspace)


def test_drivers_keep_signs_revisions_and_the_future_and_an_empty_cell_is_no_row(loaded):
    text = "date,site,Known on,temp,promo\n2031-01-01,East,2030-12-01,-2.5,\n2031-01-01,East,2030-12-20,3,0\n"
    assert "4 values added" in load(loaded, "drivers", text + "2031-01-02,,,,TRUE\n").stdout
    day = date(2031, 1, 1)
    assert query(loaded, "from raw.drivers order by all").rows() == [
        (2, "promo", "East", day, date(2030, 12, 20), 0),
        (2, "promo", None, day + timedelta(1), None, 1),
        (2, "temp", "East", day, date(2030, 12, 1), -2.5),
        (2, "temp", "East", day, date(2030, 12, 20), 3),
    ]


def test_a_later_load_appends_only_what_differs_and_is_undone_alone(loaded):
    load(loaded, "drivers", "date,promo\n2024-02-01,1\n2024-02-02,1\n")
    said = load(loaded, "drivers", "date,PROMO\n2024-02-01,1\n2024-02-02,0\n").stdout
    assert "0 values added, 1 changed, 1 unchanged" in said
    assert query(loaded, "select driver, value from raw.drivers where load_id = 3").rows() == [("promo", 0)]
    assert parcelcast.undo(workspace=loaded).changed == 1
    assert query(loaded, "select value from raw.drivers").rows() == [(1,), (1,)]


def test_sites_take_a_subdivision_a_successor_and_groupings_and_an_empty_cell_clears(loaded):
    load(loaded, "sites", "Store,region,subdivision,continues as,area\nEast,A,Bayern,New,1.5\nNew,,de-nw,,2\n")
    load(loaded, "sites", "site,Region\nEast,\nWest,\nNew,B\n")
    assert query(loaded, "from raw.sites order by all").rows() == [
        (2, "East", "continues_as", "New"),
        (2, "East", "region", "A"),
        (2, "East", "subdivision", "BY"),
        (2, "New", "subdivision", "NW"),
        (3, "East", "region", None),
        (3, "New", "region", "B"),
    ]


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("drivers", "date,site,promo\n2024-02-01,East,1\n2024-02-01,,2\n"),
        ("sites", "site,region\nEast,A\nWest,\n"),
        ("capacities", "site,capacity,parcels_per_shift\nEast,5,\n"),
    ],
)
def test_a_dry_run_and_a_second_load_leave_nothing_to_undo(loaded, kind, text):
    before = snapshot(loaded)
    assert load(loaded, kind, text, "--dry-run").exit_code == 0
    assert snapshot(loaded) == before
    load(loaded, kind, text)
    once = query(loaded, f"from raw.{kind}")
    load(loaded, kind, text)
    assert query(loaded, f"from raw.{kind}").equals(once)
    parcelcast.undo(workspace=loaded)
    assert (once.is_empty(), query(loaded, f"from raw.{kind}").is_empty()) == (False, True)
    assert parcelcast.undo(workspace=loaded).added == 9


@pytest.mark.parametrize(
    "text",
    [
        "date,site,promo\n2024-01-02,East,5\n",
        "date,site,snap\n2024-01-02,East,1\n",
        "date,site,known_on,announced\n2024-01-02,East,2023-12-01,5\n",
    ],
)
def test_drivers_without_their_flag_do_not_overwrite_volumes(loaded, text):
    (path := loaded.parent / "more.csv").write_text(text)
    assert "--kind drivers" in cli("load", path, "--workspace", loaded).stderr
    assert parcelcast.load(path, kind="volumes", workspace=loaded).changed == 1


def test_a_refusal_names_the_file_the_rows_and_the_cure(loaded):
    load(loaded, "sites", "site,continues_as\nEast,West\n")
    refusals = [
        ("drivers", "date,site,promo\n2024-02-01,Eastt,1\n", "Did you mean 'East'", "row 2: Eastt"),
        ("drivers", "date,promo\n2024-02-01,1\n2024-02-02,big\n", "is a number", "row 3: 'big' under 'promo'"),
        ("drivers", "date,promo\n2024-02-01,1\n2024-02-01,2\n", "known_on", "row 3"),
        ("drivers", "date,known_on,promo\n2024-02-01,soon,1\n", "like 2024-01-31", "row 2: 'soon'"),
        ("drivers", "date,East,West\n2024-02-01,1,0\n", "a column for the site", "'East', 'West'"),
        ("drivers", "month,promo\n2024-02,1\n", "a row for each day", "months"),
        ("sites", "site,continues_as\nWest,North\nNorth,East\n", "themselves", "row 3: North -> East -> West -> North"),
        ("sites", "site,continues_as\nWest,West\n", "themselves", "row 2: West -> West"),
        ("sites", "site,continues_as\nWest,Nort\n", "Did you mean 'North'", "row 2: Nort"),
        ("sites", "site,continues_as\nWeest,North\n", "Did you mean 'West'", "row 2: Weest"),
        ("sites", "site,subdivision\nWest,TX\n", "BY", "row 2: 'TX'"),
        ("sites", "site,Network\nWest,A\n", "Rename", "'Network'"),
        ("sites", "site,region\nWest,A\nWest,B\n", "Keep one row", "row 3: West has region 'B'"),
    ]
    before = snapshot(loaded)
    for kind, text, cure, place in refusals:
        result = load(loaded, kind, text)
        assert result.exit_code == 1, text
        assert all(part in result.stderr for part in (f"{kind}.csv", cure, place)), result.stderr
    assert snapshot(loaded) == before


@pytest.mark.parametrize(
    ("new", "is_suggested"), [((60, 80, 110), True), ((60, 80, 300), False), ((30, 80, 100), False)]
)
def test_a_site_that_stops_as_one_of_like_size_starts_is_pointed_out_once(tmp_path, caplog, new, is_suggested):
    network = volumes(Old=(0, 59, 100), New=new, Other=(0, 80, 100))
    load_frame(network.filter(pl.col("date") < START + timedelta(62)), tmp_path / "ws")
    for _ in range(2):
        load_frame(network.filter(pl.col("date") >= START + timedelta(62)), tmp_path / "ws")
    assert caplog.text.count("site,continues_as\nOld,New") == is_suggested
