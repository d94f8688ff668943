"""Adjustments, resources and bookings, as people type and save them. All data is made up."""

from datetime import date

import pytest

from office_files import workbook
from parcelcast import ParcelcastError
from parcelcast.ingest.changes import Rows, compare
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.panel import read_panel
from parcelcast.ingest.planning.rows import PlanningRows

KNOWN = Known(
    "DE",
    frozenset({"East", "Köln", "강남"}),
    (date(2024, 1, 1), date(2024, 8, 31)),
    "daily",
    resources=frozenset({"sorters"}),
    groups={"region": frozenset({"North", "South"})},
)
COLUMNS = {
    "adjustments": ["member", "start_date", "end_date", "kind", "amount"],
    "resources": ["resource", "member", "parcels_per_unit", "normal_units"],
    "bookings": ["site", "date", "booked_on", "value"],
}
MONDAY = date(2024, 9, 16)


@pytest.fixture
def changes(tmp_path):
    def changes(kind, content, stored=None):
        (path := tmp_path / "plan").write_bytes(content.encode() if isinstance(content, str) else content)
        return compare(read_panel([path], Options(kind=kind), KNOWN), stored or Rows(), KNOWN)

    return changes


@pytest.fixture
def rows(changes):
    def rows(kind, content):
        found, _ = changes(kind, content)
        return getattr(found if kind == "bookings" else found.planning, kind).select(COLUMNS[kind]).rows()

    return rows


@pytest.mark.parametrize(
    ("header", "cell", "kind", "amount"),
    [
        *(("factor", cell, "factor", 1.2) for cell in ("1.2", '"1,2"', "+20%", "+ 20 %", "'+20%", "120%", "x1.2")),
        *(("factor", cell, "factor", 0.8) for cell in ("-20%", "\u201320%", "(20%)")),
        ("add", "20%", "factor", 1.2),
        ("Change", "+20%", "factor", 1.2),
        ("Uplift (%)", "20", "factor", 1.2),
        ("add (%)", "-20", "factor", 0.8),
        ("add", "+500", "add", 500),
        ("Add (total)", '"30,000"', "add_total", 30000),
        ("SET", "3 000", "set", 3000),
    ],
)
def test_amounts(rows, header, cell, kind, amount):
    content = f"site,date,{header},reason\nEast,2024-09-16,{cell},fair\n"
    assert rows("adjustments", content) == [("East", MONDAY, MONDAY, kind, amount)]


@pytest.mark.parametrize(
    ("content", "member", "start", "end"),
    [
        ("Plan;Sales;draft\n\nSite;Von;Bis;Faktor\nKöln;16.09.2024;20.09.2024;1,2\n".encode("cp1252"), "Köln", 16, 20),
        ("센터,시작일,종료일,배율\n강남,2024년 9월 16일,2024.9.20.,1.2\n".encode("cp949"), "강남", 16, 20),
        ("site\tValid from\tValid to\tfactor\neast\t16 Sep 2024\t20 Sep 2024\t1.2\n".encode("utf-16"), "East", 16, 20),
        ("site,date,factor\nNorth,2024-09-16 ~ 2024-09-20,1.2\n\nPrepared by Sales\n", "North", 16, 20),
        ("site,region,date,factor\n-,South,2024-09,1.2\nTotal,,,1.2\n", "South", 1, 30),
        ("site,When,factor\nAll,2024-09-16,1.2\nsite,When,factor\n", "All sites", 16, 16),
        (workbook({"East": [["date", "factor"], [MONDAY, 1.2]]}), "East", 16, 16),
    ],
    ids=["German", "Korean", "UTF-16", "a range", "a month", "every site", "a site's sheet"],
)
def test_days_and_sites(rows, content, member, start, end):
    assert rows("adjustments", content) == [(member, date(2024, 9, start), date(2024, 9, end), "factor", 1.2)]


def test_a_later_version_of_a_list_replaces_the_earlier(changes):
    first, _ = changes("adjustments", "site,date,add\nEast,2024-09-16,5\nKöln,2024-09-16,6\n")
    stored = Rows(planning=PlanningRows(adjustments=first.planning.adjustments))
    _, summary = changes("adjustments", "site,date,add\nEast,2024-09-16,7\n", stored)
    assert (summary.added, summary.changed, summary.removed) == (0, 1, 1)


@pytest.mark.parametrize(
    "content",
    [
        "Rota,wk 38,v2\nResource,Parcels per unit,Normal units\n,a day,people\nSorters,1200,12.5\nTotal,1200,12.5\n",
        "resource,parcels_per_unit,normal_units,Remarks\nSORTERS.,1200,12.5,two shifts\n",
        "Ressource;Site;Rate;Roster\nsorters;-;1.200;12,5\n* in two shifts\n",
    ],
)
def test_resources(rows, content):
    assert rows("resources", content) == [("sorters", None, 1200, 12.5)]


@pytest.mark.parametrize(
    "content",
    [
        "Order book\n\nDelivery date;Depot;Order date;Qty\n10.09.2024;East;25.08.2024;1.400,5\n"
        "10.09.2024;East;25.08.2024;(200,5)\n",
        "Order no,Due,site,Booked,Parcels\n1001,09/10/2024,east,08/25/2024,1200\n,09/10/2024,Total,08/25/2024,1200\n",
    ],
)
def test_bookings(rows, content):
    assert rows("bookings", content) == [("East", date(2024, 9, 10), date(2024, 8, 25), 1200)]


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("adjustments", "site,date,factor\nEast,2024-09-16,20%", "a change or a share"),
        ("adjustments", "site,date,factor (%)\nEast,2024-09-16,20", "a change or a share"),
        ("adjustments", "site,date,change\nEast,2024-09-16,+500", "no column named factor"),
        ("adjustments", 'site,date,factor\nEast,2024-09-16,"1,125"', "at most 50"),
        ("adjustments", "site,date,add,reason\nEast,2024-09-16,1,500,fair", "comma inside a cell"),
        ("adjustments", "site,date,factor,reason\nEast,2024-09-16,1,2", "comma inside a cell"),
        ("adjustments", "site,date,add,factor\nEast,2024-09-16,30.000\nKöln,2024-09-16,,1.25", "thousands or"),
        ("adjustments", "site,date,add\nEast,Sep 16,5", "days without a year"),
        ("adjustments", "site,date,add\nEast,2042-09-16,5", "mistyped year"),
        ("adjustments", "site,start,finito,add\nEast,2024-09-16,2024-09-18,5", "more dates in 'finito'"),
        ("adjustments", "site,date,add\nEast,2024-09-16,5\nTotal,2024-09-16,5", "add up the others"),
        ("adjustments", "site,date,add\nEast,2024-09-16,", "exactly one of"),
        ("resources", "resource,site,parcels_per_unit\nsorters,East,1,200", "comma inside a cell"),
        ("resources", "resource,parcels_per_unit\nsorters,900\nSorters,800", "listed twice"),
        ("resources", "resource,parcels_per_unit\nsorters,many", "not numbers"),
        ("capacities", "site,capacity\nEast,1,200", "has no header"),
        ("bookings", "date,site,booked_on,volume\n2024-09-16,East,2024-09-01,1,200", "comma inside a cell"),
        ("bookings", "date,site,booked_on,volume\n2024-09-16,East,2024-08,12", "months in 'booked_on'"),
        ("bookings", "date,site,booked_on,volume,status\n2024-09-16,East,2024-09-01,9,Cancelled", "--ignore status"),
        (
            "bookings",
            "kvitas,date,site,booked_on\n" + "".join(f"{500 + n},2024-09-16,East,2024-09-01\n" for n in range(20)),
            "identifiers",
        ),
    ],
)
def test_what_could_be_misread_is_refused(changes, kind, content, message):
    with pytest.raises(ParcelcastError, match=message):
        changes(kind, content)
