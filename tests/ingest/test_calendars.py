"""Every row gets its own date, whatever the calendar and wherever the file keeps the parts. All data is made up."""

import io
import zipfile
from datetime import date, timedelta

import pytest
from openpyxl.utils.datetime import MAC_EPOCH

from office_files import DAYS, MONTHS, A, B, C, Case, across, load_with, long, text, wide, workbook
from parcelcast import ParcelcastError

ONE, TWO = {"A": A}, {"A": A, "B": B}
FISCAL = [date(2023 + (month < 4), month, 1) for month in (*range(4, 13), 1, 2, 3)]
NAMES = [f"{month:%b}" for month in MONTHS]
POLISH = "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień"
THAI = "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค."
OVER_NEW_YEAR = [date(2023, 12, 26) + timedelta(offset) for offset in range(12)]


def written(form, dates=DAYS, series=TWO, **keywords):
    texts = [form.format(y=day.year, m=day.month, d=day.day, be=day.year + 543, roc=day.year - 1911) for day in dates]
    return Case(long(series, texts), {site: values[: len(dates)] for site, values in series.items()}, dates, **keywords)


def in_parts(header, dates, year=lambda day: day.year, **keywords):
    rows = ([year(day), day.month, *[day.day] * (len(header) > 3), v] for day, v in zip(dates, A, strict=True))
    return Case([header, *rows], {"all": A}, dates, **keywords)


def formatted(number, is_1904=False):
    """Dates across, as serials under one of Excel's built-in formats."""

    def edit(book):
        book.epoch = MAC_EPOCH if is_1904 else book.epoch
        for cell in book["S"][1][1:]:
            cell.number_format = "0.00"
            cell._style.numFmtId = number

    serials = [(day - (date(1904, 1, 1) if is_1904 else date(1899, 12, 30))).days for day in DAYS]
    return Case(workbook({"S": across(TWO, serials)}, edit), TWO)


def strict(content):
    source, target = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(target, "w") as archive:
        for name in source.namelist():
            xml = source.read(name).decode().replace("<workbook ", '<workbook conformance="strict" ')
            for old, new in (
                ("spreadsheetml/2006/main", "spreadsheetml/main"),
                ("officeDocument/2006/rel", "officeDocument/rel"),
            ):
                xml = xml.replace(f"schemas.openxmlformats.org/{old}", f"purl.oclc.org/ooxml/{new}")
            archive.writestr(name, xml)
    return target.getvalue()


def as_numbers(months, form="{}.{:02}"):
    return [float(form.format(month.year, month.month)) for month in months]


CASES = {
    "Buddhist, ISO": written("{be}-{m:02}-{d:02}"),
    "Buddhist, compact": written("{be}{m:02}{d:02}"),
    "Buddhist leap day": written("{d}/{m}/{be}", [date(2024, 2, 28), date(2024, 2, 29)]),
    "Buddhist, with Thai words": written("{d} มี.ค. พ.ศ. {be}"),
    "Buddhist, two digits": written("{d}/{m}/67", asks="--calendar buddhist"),
    "Buddhist 69 is not 1969": written(
        "{d}/{m}/69", [day.replace(year=2026) for day in DAYS], asks="--calendar buddhist", flags="--country TH"
    ),
    "Minguo": written("{roc}/{m:02}/{d:02}", flags="--country TW"),
    "Minguo, named": written("民國{roc}年{m}月{d}日"),
    "Minguo, compact": written("{roc}{m:02}{d:02}", asks="--calendar minguo"),
    "Minguo months": written("{roc}{m:02}", MONTHS, flags="--country TW"),
    "Minguo from 99 to 100": written("{roc}年{m}月", [date(2010, 12, 1), date(2011, 1, 1)], flags="--country TW"),
    "Minguo months across": Case(across(TWO, [f"112年{m}月" for m in range(1, 13)]), TWO, MONTHS, flags="--country TW"),
    "Reiwa, short": written("R6.{m}.{d}"),
    "Reiwa, with a weekday": written("令和6年{m}月{d}日(月)"),
    "Reiwa, unmarked": written("06/{m:02}/{d}", asks="--calendar reiwa", flags="--country JP"),
    "Heisei into Reiwa": Case(
        long({"A": [1, 2]}, ["平成31年4月30日", "令和元年5月1日"]), {"A": [1, 2]}, [date(2019, 4, 30), date(2019, 5, 1)]
    ),
    "an era in a year column": in_parts(["年", "月", "数量"], MONTHS, lambda _: "令和5年"),
    "October among padded months": Case(long(TWO, as_numbers(MONTHS)), TWO, MONTHS),
    "October in a workbook, across": Case(workbook({"S": across(TWO, as_numbers(MONTHS))}), TWO, MONTHS),
    "October and January alike": Case(long(TWO, as_numbers(MONTHS, "{}.{}")), TWO, MONTHS),
    "October in the last quarter": Case(long(ONE, as_numbers(MONTHS[9:])), {"A": A[:3]}, MONTHS[9:]),
    "January is January": written("{y}.{m}", MONTHS),
    "January after December": written("{y}.{m}", [*MONTHS[10:], date(2024, 1, 1)]),
    "October alone": Case(
        long(ONE, [2023.1]),
        {"A": A[:1]},
        MONTHS[9:10],
        """--query "select * replace (replace(\\"date\\" || ' ', '.1 ', '.10') as \\"date\\") from file\"""",
    ),
    "a fiscal grid": Case(
        [["Year", *NAMES[3:], *NAMES[:3]], [2023, *A]], {"all": A}, FISCAL, "--fiscal-year starts-apr"
    ),
    "a fiscal grid named for its end": Case(
        [["FY", *NAMES[3:], *NAMES[:3]], ["FY2024", *A]], {"all": A}, FISCAL, "--fiscal-year ends-mar"
    ),
    "a fiscal year of two names": Case(
        [["", *NAMES[3:], *NAMES[:3]], ["2023/24", *A]], {"all": A}, FISCAL, "--fiscal-year starts-apr"
    ),
    "a fiscal year in rows": in_parts(
        ["year", "month", "volume"], FISCAL, lambda _: 2023, asks="--fiscal-year starts-apr"
    ),
    "a fiscal year in sorted rows": in_parts(
        ["fiscal year", "month", "volume"],
        sorted(FISCAL, key=lambda day: day.month),
        lambda _: 2023,
        asks="--fiscal-year starts-apr",
    ),
    "a fiscal year above its months": Case(
        [["", "2023年度"], ["店舗", *(f"{day.month}月" for day in FISCAL)], ["A", *A]],
        ONE,
        FISCAL,
        "--fiscal-year starts-apr",
    ),
    "calendar years in rows": in_parts(["year", "month", "volume"], FISCAL),
    "calendar years, latest first": in_parts(["year", "month", "volume"], FISCAL[::-1]),
    "years above months": Case([["", 2023, *[""] * 8, 2024], ["site", *NAMES[3:], *NAMES[:3]], ["A", *A]], ONE, FISCAL),
    "years across": Case(wide({"2022": A, "2023": B}, NAMES, "month"), {"all": A + B}, [date(2022, 1, 1), MONTHS[-1]]),
    "numbered months across": Case([["Jahr", *range(1, 13)], [2023, *A]], {"all": A}, MONTHS),
    "years under an unknown word": Case([["metai", *NAMES], [2023, *A]], {"all": A}, MONTHS, "--date metai"),
    "Polish months with no year": Case(across(TWO, POLISH.split(), "oddział"), TWO, MONTHS, "--year 2023"),
    "Thai months with no year": Case(across(TWO, THAI.split(), "สาขา"), TWO, MONTHS, "--year 2023"),
    "months with no year that run on": Case(across(TWO, NAMES[3:] + NAMES[:3]), TWO, FISCAL, "--year 2023"),
    "months down with no year": Case(wide(TWO, NAMES, "month"), TWO, MONTHS, "--year 2023"),
    "a title suggests the year": Case(
        [["Parcels in 2024"], *across(TWO, [f"{day:%m/%d}" for day in DAYS])], TWO, asks="--year 2024"
    ),
    "Mar 11 is not March 2011": Case(across(TWO, [f"{day:%b %d}" for day in DAYS]), TWO, flags="--year 2024"),
    "days with no year that run on": Case(
        long(TWO, [f"{day:%d-%b}" for day in OVER_NEW_YEAR]), TWO, OVER_NEW_YEAR, "--year 2023"
    ),
    "Korean days with no year": written("{m}월 {d}일", OVER_NEW_YEAR, asks="--year 2023"),
    "a year beside its days": Case(
        [["year", "date", "volume"], *([2024, f"{d:%b %d}", v] for d, v in zip(DAYS, A, strict=True))], {"all": A}
    ),
    "parts under unknown words": in_parts(["metai", "mėnuo", "volume"], MONTHS),
    "a day under an unknown word": in_parts(
        ["metai", "mėnuo", "diena", "volume"], DAYS, asks="--date metai --date mėnuo --date diena"
    ),
    "parts in Portuguese": in_parts(["Ano", "Mês", "Dia", "volume"], DAYS),
    "a month and its days": Case(
        [["년월", "일", "물량"], *([202403, d.day, v] for d, v in zip(DAYS, A, strict=True))], {"all": A}
    ),
    "a grid with 30 February": Case(
        [["year", "month", "site", *range(1, 32)], [2023, 2, "A", *[5] * 28, 0, "-", ""], [2023, 3, "A", *[5] * 31]],
        {"A": [5] * 59},
        [date(2023, 2, 1), date(2023, 3, 31)],
    ),
    "days across, with the month in the title": Case(
        [["2024년 3월 물량"], *across(TWO, [f"{day.day}일" for day in DAYS], "센터")], TWO, asks="--year 2024 --month 3"
    ),
    "days down and months across": Case(
        [["day", "2024-03", "2024-04"], *zip(range(1, 13), A, B, strict=True)],
        {"all": A + B},
        [date(2024, 3, 1), date(2024, 4, 12)],
    ),
    "sites numbered beside months": Case(
        wide(numbered := {"1": A, "2": B, "3": C}, [f"{m:%Y-%m}" for m in MONTHS]), numbered, MONTHS
    ),
    "depots called D1 and D2": Case(wide(depots := {"D1": A, "D2": B}, MONTHS), depots, MONTHS),
    "sites called April and May": Case(wide(people := {"April": A, "May": B}), people),
    **{f"built-in format {number}": formatted(number) for number in (27, 31, 36, 50, 58)},
    "a built-in format, from 1904": formatted(57, is_1904=True),
    "bare serials across": formatted(0),
    "bare serials, from 1904": formatted(0, is_1904=True),
    "strict Open XML": Case(strict(workbook({"S": long(TWO)}, lambda book: setattr(book, "iso_dates", True))), TWO),
}


@pytest.mark.parametrize("name", CASES)
def test_each_row_gets_its_date(name, tmp_path):
    CASES[name].check(tmp_path)


def steps(days, count=12, start=date(2024, 1, 8)):
    return [start + timedelta(days * n) for n in range(count)]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (long(TWO, steps(7)), "seems to hold weekly totals.*a row for each day.*--grain daily"),
        (across(TWO, steps(14)), "totals of 14 days"),
        (long(TWO, [date(2024, m, d) for m in (1, 2, 3, 4) for d in (1, 11, 21)]), "totals of 10 days"),
        (long(TWO, [month.replace(day=15) for month in MONTHS]), "one date in each month.*--grain monthly"),
        (long(TWO, [date(y, m, 1) for y in (2022, 2023) for m in (1, 4, 7, 10)]), "every 3 months"),
        (long(TWO, [f"2024-W{week:02}" for week in range(1, 13)]), "Weekly"),
        ([["year", "week", "volume"], *([2024, n, v] for n, v in enumerate(A, 1))], "Weekly"),
        ([["year", "q", "volume"], *([2021 + n // 4, n % 4 + 1, v] for n, v in enumerate(A))], "quarters"),
        (across(TWO, [f"{day:%b %d}" for day in DAYS]), "--year"),
        (long(ONE, ["2024-03-11", "2567-03-12", "2024-03-13"]), "mistyped year.*row 3"),
        ([["month", "site", "29일", "30일"], ["2024-02", "A", 4, 5]], "row 2: '2024-02-30'"),
    ],
)
def test_other_steps_and_doubtful_dates_are_refused_with_the_cause(tmp_path, rows, message):
    (tmp_path / "file").write_text(text(*rows), encoding="utf-8")
    with pytest.raises(ParcelcastError, match=f"(?s){message}"):
        load_with(tmp_path / "file", workspace=tmp_path / "ws")


@pytest.mark.parametrize("flags", ["--orders", "--grain daily"])
def test_a_site_that_works_one_day_a_week_has_a_way_in(tmp_path, flags):
    Case(long(ONE, steps(7)), ONE, steps(7), flags).check(tmp_path)


def test_weekly_rows_join_stored_days_only_if_they_are_of_a_days_size(tmp_path):
    def load(series, dates):
        (tmp_path / "file").write_text(text(*long(series, dates)))
        return load_with(tmp_path / "file", workspace=tmp_path / "ws")

    load(ONE, DAYS)
    with pytest.raises(ParcelcastError, match="weekly totals"):
        load({"A": [7 * volume for volume in A]}, steps(7, start=date(2024, 3, 25)))
    assert load(ONE, steps(7, start=date(2024, 3, 25))).added == 12
