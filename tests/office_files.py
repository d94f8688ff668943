"""Write small made-up files as offices do, and load them as a user would."""

import csv
import io
import re
import shlex
from dataclasses import dataclass
from datetime import date, timedelta

import openpyxl
import pytest
import xlwt

import parcelcast
from parcelcast.cli.loading import load

A = [410, 455, 432, 398, 520, 130, 45, 441, 470, 463, 425, 517]
B = [220, 251, 239, 205, 288, 71, 20, 233, 260, 249, 241, 270]
C = [91, 87, 95, 80, 120, 33, 12, 90, 99, 104, 85, 111]
D = [45, 43, 47, 40, 60, 16, 6, 45, 49, 52, 38, 57]
DAYS = [date(2024, 3, 11) + timedelta(offset) for offset in range(12)]
MONTHS = [date(2023, month, 1) for month in range(1, 13)]


def plus(*series):
    return [sum(values) for values in zip(*series, strict=True)]


def text(*rows, delimiter=","):
    csv.writer(file := io.StringIO(), delimiter=delimiter).writerows(rows)
    return file.getvalue()


def wide(series, dates=DAYS, first="date"):
    return [[first, *series], *zip(dates, *series.values(), strict=True)]


def long(series, dates=DAYS, header=("date", "site", "volume")):
    return [header, *((day, site, values[n]) for n, day in enumerate(dates) for site, values in series.items())]


def across(series, dates=DAYS, first="site"):
    return [[first, *dates], *([site, *values] for site, values in series.items())]


def workbook(sheets, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    if edit:
        edit(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def load_with(path, flags="", **keywords):
    """`parcelcast.load` with the arguments that the command makes of `flags`."""
    arguments = load.make_context("load", [str(path), *shlex.split(flags)]).params
    return parcelcast.load(**arguments | keywords)


@dataclass
class Case:
    """A file, the volumes that it holds, and the flags that its refusal must offer if it cannot be read unaided."""

    content: object
    series: dict
    dates: list = tuple(DAYS)
    asks: str = ""
    flags: str = ""

    def check(self, folder):
        content = text(*self.content) if isinstance(self.content, list) else self.content
        path = folder / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        where = {"workspace": folder / "ws", "dry_run": True}
        if self.asks:
            with pytest.raises(parcelcast.ParcelcastError, match=re.escape(self.asks.removesuffix("2023"))):
                load_with(path, self.flags, **where)
        summary = load_with(path, f"{self.flags} {self.asks}", **where)
        assert sorted(summary.names) == sorted(self.series)
        assert (summary.first_date, summary.last_date) == (min(self.dates), max(self.dates))
        assert summary.added == sum(map(len, self.series.values()))
        assert summary.total == pytest.approx(sum(map(sum, self.series.values())))
        return summary


def as_xlsx(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def as_xls(rows):
    book, file = xlwt.Workbook("utf-8"), io.BytesIO()
    sheet, styles = book.add_sheet("S"), {True: xlwt.easyxf(num_format_str="yyyy-mm-dd"), False: xlwt.easyxf()}
    for number, row in enumerate(rows):
        for position, cell in enumerate(row):
            sheet.write(number, position, cell, styles[isinstance(cell, date)])
    book.save(file)
    return file.getvalue()
