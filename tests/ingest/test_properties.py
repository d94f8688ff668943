"""Any panel in any encoding, number form and file format loads back the same, and no bytes crash the reader."""

import csv
import gzip
import io
from contextlib import suppress
from datetime import date, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from office_files import as_xls, as_xlsx
from parcelcast import ParcelcastError

HEADER = "date,site,volume,contract_volume\n"
DAY = date(2020, 1, 24)
seeded = settings(max_examples=120, derandomize=True, deadline=None, database=None)

DATE_FORMS = (
    "%Y-%m-%d",
    "%Y-%m-%d 00:00:00",
    "%Y%m%d",
    "%Y.%m.%d",
    "%Y년 %m월 %d일",
    "%d %b %Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
)
NUMBER_FORMS = ({",": ""}, {}, {",": ".", ".": ","}, {",": " ", ".": ","})
HEADERS = (("date", "site", "volume"), ("접수일자", "집중국", "물량"), (" DATE ", "Centre", "Parcels"))
NAMES = ("007", "12", "동서울", "부산 2", "O'Hare; drop table x", "<script>", 'North, "new"')


@st.composite
def saved_panels(draw):
    sites = draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True))
    start = draw(st.dates(date(2000, 1, 1), date(2024, 1, 1))).replace(day=11)
    days = [start + timedelta(offset) for offset in range(3)]  # the 13th shows which is the day
    cells = {(site, day): draw(st.integers(0, 10**8)) / 10 for site in sites for day in days}
    kind = draw(st.sampled_from(["text", "text", "text", "gzip", "xlsx", "xls"]))
    date_form, marks = draw(st.sampled_from(DATE_FORMS)), str.maketrans(draw(st.sampled_from(NUMBER_FORMS)))
    is_typed = kind.startswith("xls") and draw(st.booleans())
    when = {day: day if is_typed else day.strftime(date_form) for day in days}
    shown = {key: volume if is_typed else f"{volume:,.1f}".translate(marks) for key, volume in cells.items()}

    names = draw(st.sampled_from(HEADERS))
    rows = draw(
        st.sampled_from(
            [
                [names, *([when[day], site, volume] for (site, day), volume in shown.items())],
                [[names[0], *sites], *([when[day], *(shown[site, day] for site in sites)] for day in days)],
                [[names[1], *when.values()], *([site, *(shown[site, day] for day in days)] for site in sites)],
            ]
        )
    )
    margin = draw(st.sampled_from([[], [""]]))
    rows = [[*margin, *row, *[""] * draw(st.integers(0, 2))] for row in rows]
    titles = draw(st.sampled_from([[], [["Daily parcels"], ["Exported", "2024-05-06"], []]]))
    rows = titles + rows + draw(st.sampled_from([[], [[], [*margin, "* Source: post office"]]]))
    if kind.startswith("xls"):
        return cells, as_xlsx(rows) if kind == "xlsx" else as_xls(rows)
    dialect = {
        "delimiter": draw(st.sampled_from(",;\t")),
        "lineterminator": draw(st.sampled_from(["\n", "\r\n", "\r"])),
    }
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    content = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp949"])))
    return cells, gzip.compress(content, mtime=0) if kind == "gzip" else content


@seeded
@given(saved_panels())
def test_any_panel_in_any_form_loads_back_the_same(read, saved):
    cells, content = saved
    assert read(content) == sorted((*key, volume) for key, volume in cells.items())


def test_a_stray_delimiter_at_the_end_of_a_row_does_not_make_decimal_commas_the_delimiter(read):
    rows = read("site;2020-01-24;2020-01-25\nA;1,5;2,5\nB;3,5;4,5\nC;5,5;6,5;\n")
    assert [volume for *_, volume in rows] == [1.5, 2.5, 3.5, 4.5, 5.5, 6.5]


CELLS = (
    "date",
    "site",
    "volume",
    "capacity",
    "year",
    "month",
    "A",
    "",
    "-",
    "1",
    "1,5",
    "2020-01",
    str(DAY),
    "Total",
    "é",
)


@seeded
@given(
    st.one_of(
        st.tuples(
            st.sampled_from([b"", b"PAR1", b"\x1f\x8b", b"PK\x03\x04", b"\xff\xfe", HEADER.encode()]), st.binary()
        ).map(b"".join),
        st.lists(st.lists(st.sampled_from(CELLS), max_size=4).map(";".join), max_size=5).map("\n".join),
        st.tuples(saved_panels(), st.integers(0, 300), st.binary(max_size=4)).map(
            lambda cut: cut[0][1][: cut[1]] + cut[2] + cut[0][1][cut[1] + 3 :]
        ),
    )
)
def test_arbitrary_bytes_give_data_or_a_clear_error(panel, content):
    with suppress(ParcelcastError):
        volumes = panel(content).volumes
        assert volumes.select("site", "date").n_unique() == volumes.drop_nulls(["site", "date"]).height
        assert (volumes["volume"] >= 0).all()
