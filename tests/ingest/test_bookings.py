"""Load lists of bookings."""

from datetime import date

import polars as pl
import pytest

import parcelcast
from parcelcast.warehouse.features import store_inputs
from parcelcast.warehouse.workspace import open_workspace
from support import HOSTILE, cli, load_frame, query, snapshot

HEADER = "date,site,booked_on,volume,customer\n"
ORDERS = f"""{HEADER}2024-02-01,East,2024-01-02,5,007
2024-02-01,East,2024-01-02,5,007
2024-02-01,East,2024-01-20,-3,007
2024-02-02,West,2024-01-02,2.5,
2024-02-02,West,2024-01-02,1,{HOSTILE}
"""
STANDING = """
select site, day(date), day(booked_on), customer, arg_max(volume, load_id) from raw.bookings group by all order by all
"""


@pytest.fixture
def loaded(tmp_path):
    volumes = pl.DataFrame({"site": ["East", "West"], "date": date(2024, 1, 1), "volume": [10, 20]})
    load_frame(volumes, tmp_path / "ws", country="DE")
    return tmp_path / "ws"


def load(workspace, *texts, flags=("--kind", "bookings")):
    paths = [workspace.with_name(f"orders_{number}.csv") for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text, encoding="utf-8")
    return cli("load", *paths, *flags, "--workspace", workspace)


def test_equal_orders_add_up_cancellations_are_negative_and_names_stay_text(loaded):
    assert "Sum of the volumes: 10.5." in load(loaded, ORDERS).stdout
    assert query(loaded, STANDING).rows() == [
        ("East", 1, 2, "007", 10),
        ("East", 1, 20, "007", -3),
        ("West", 2, 2, HOSTILE, 1),
        ("West", 2, 2, None, 2.5),
    ]
    assert "4 bookings added" in cli("status", "--workspace", loaded).stdout


def test_a_later_export_corrects_the_last_and_can_be_tried_and_undone(loaded):
    load(loaded, ORDERS)
    first, files = query(loaded, STANDING).rows(), snapshot(loaded)
    later = ORDERS + "2024-02-01,East,2024-01-20,1,007\n2024-02-03,East,2024-01-21,9,007\n"
    tried = load(loaded, later, flags=("--kind", "bookings", "--dry-run"))
    assert "1 values added, 1 changed, 3 unchanged" in tried.stdout
    assert snapshot(loaded) == files

    load(loaded, later, later)
    assert query(loaded, STANDING).filter(site="East").to_series(-1).to_list() == [10, -2, 9]
    assert "0 values added, 0 changed, 5 unchanged" in load(loaded, later).stdout
    assert parcelcast.undo(workspace=loaded).kind == "bookings"
    assert query(loaded, STANDING).rows() == first


def test_an_order_systems_own_headers_are_understood(loaded):
    text = "Order no;Order date;Delivery date;Depot;Qty\n1001;02.01.2024 09:30;13.02.2024;East;1.200,5\n"
    assert load(loaded, text).exit_code == 0
    assert query(loaded, "select date, booked_on, volume from raw.bookings").rows() == [
        (date(2024, 2, 13), date(2024, 1, 2), 1200.5)
    ]


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        (["date,site,volume\n2024-02-01,East,5\n"], "the header booked_on"),
        ([f"{HEADER}2024-02-01,East,,5,A\n"], "orders_0.csv, row 2: due on 2024-02-01"),
        ([f"{HEADER}2024-02-01,East,soon,5,A\n"], "orders_0.csv, row 2"),
        ([f"{HEADER}2024-02-01,East,2024-01-02,,A\n"], "have no volume"),
        ([f"{HEADER}2024-02-01,Eastt,2024-01-02,5,A\n"], "Did you mean 'East'?"),
        ([f"{HEADER}2042-02-01,East,2024-01-02,5,A\n"], "years apart"),
        ([f"{HEADER}2024-01-02,East,2024-02-01,5,A\n"], "swapped"),
        (["date,booked_on,volume\n2024-02-01,2024-01-02,5\n"], "--site"),
        ([ORDERS, ORDERS.replace("-3", "-4")], "These files disagree"),
    ],
)
def test_a_bad_list_is_refused_with_its_cure(loaded, texts, words):
    result = load(loaded, *texts)
    assert result.exit_code != 0
    assert words in " ".join(result.stderr.split())
    assert query(loaded, "from raw.bookings").is_empty()


def test_loads_that_would_count_twice_or_as_volumes_get_a_warning(loaded):
    unnamed = "date,site,booked_on,volume\n2024-02-01,East,2024-01-02,10\n"
    assert "Warning" not in load(loaded, unnamed).stderr
    assert "both with and without a customer" in load(loaded, ORDERS).stderr
    assert "pass --kind bookings" in load(loaded, unnamed, flags=("--dry-run",)).stderr


@pytest.mark.parametrize(("last_day", "is_warned"), [(26, True), (25, False)])
def test_a_list_that_is_silent_for_longer_than_ever_gets_a_warning(loaded, caplog, last_day, is_warned):
    load(loaded, HEADER + "".join(f"2024-02-01,East,2024-01-{day},5,A\n" for day in (19, 20, 23)))
    load_frame(pl.DataFrame({"site": "East", "date": [date(2024, 1, last_day)], "volume": 10}), loaded, country="DE")
    with open_workspace(loaded) as opened:
        store_inputs(opened)
    assert ("The last booking was made on 2024-01-23" in caplog.text) == is_warned
