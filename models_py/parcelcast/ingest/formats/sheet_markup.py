"""Read from an xlsx file's XML what openpyxl does not give while streaming: merges, hidden rows and formulas."""

import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from xml.etree import ElementTree

from parcelcast.ingest import limits

_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_HIDDEN_COLUMNS = re.compile(rb'<(?:\w+:)?col (?=[^>]*\bhidden="(?:1|true)")(?=[^>]*min="(\d+)")[^>]*max="(\d+)"')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c (?P<attributes>[^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*<[^>]*>)"
    rb"\s*(?:<(?:\w+:)?v>(?P<result>[^<]*))?"
)
# Without a sign that a program wrote the workbook, fewer formulas than this may well all give 0.
MIN_ZERO_FORMULAS = 3


@dataclass(frozen=True)
class Markup:
    """What a sheet holds besides its values. Rows and columns count from 0."""

    merges: list[tuple[int, int, int]] = field(default_factory=list)
    """Each vertically merged range, as its first row, its last row and its column."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    uncalculated: set[tuple[int, int]] = field(default_factory=set)
    """The row and column of each formula that has no true result."""
    has_only_zero_formulas: bool = False


def read_markup(archive: zipfile.ZipFile, title: str) -> Markup:
    """Scan the XML of the sheet with this title."""
    from openpyxl.utils import column_index_from_string

    def column_number(letters: bytes) -> int:
        return int(column_index_from_string(letters.decode())) - 1

    book = _find_part(archive, "", lambda relation: relation["Type"].endswith("/officeDocument"))
    sheet = next(each for each in _parse(archive, book).iterfind(".//{*}sheet") if each.get("name") == title)
    relation_id = next(value for name, value in sheet.items() if name.endswith("}id"))
    markup = Markup()
    results: dict[tuple[int, int], bytes] = {}
    for xml in _read_whole_rows(archive, _find_part(archive, book, lambda relation: relation["Id"] == relation_id)):
        markup.merges.extend((int(a) - 1, int(b) - 1, column_number(c)) for c, a, b in _MERGE.findall(xml))
        if b"hidden=" in xml:
            markup.hidden_rows.update(int(row) - 1 for row in _HIDDEN_ROW.findall(xml))
            for first, last in _HIDDEN_COLUMNS.findall(xml):
                markup.hidden_columns.update(range(int(first) - 1, min(int(last), limits.MAX_SITES)))
        for cell in _FORMULA.finditer(xml) if re.search(rb"[<:]f[ >/]", xml) else ():
            is_empty_text = b't="str"' in cell["attributes"] and not cell["result"]
            if (place := re.search(rb'\br="([A-Z]+)(\d+)"', cell["attributes"])) and not is_empty_text:
                results[int(place[2]) - 1, column_number(place[1])] = cell["result"] or b""
    zeros = {place for place, result in results.items() if result in (b"0", b"0.0")}
    markup.uncalculated.update(place for place, result in results.items() if not result)
    calculated = results.keys() - zeros - markup.uncalculated
    markup.uncalculated.update(_find_placeholders(archive, book, zeros, calculated))
    return replace(
        markup, has_only_zero_formulas=len(zeros - markup.uncalculated) >= MIN_ZERO_FORMULAS and not calculated
    )


def _find_placeholders(
    archive: zipfile.ZipFile, book: str, zeros: set[tuple[int, int]], calculated: set[tuple[int, int]]
) -> set[tuple[int, int]]:
    """Return those of the formulas with a result of 0 whose result a program stored without calculating it.

    Such a program usually asks for a calculation on opening. Otherwise it shows in the lack of any trace of one.
    """
    if re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read(book)):
        calculated_columns = {column for _, column in calculated}
        suspects = {(row, column) for row, column in zeros if column not in calculated_columns}
        return suspects if not calculated or len(suspects) >= MIN_ZERO_FORMULAS else set()
    was_calculated = b'appName="Calc"' in archive.read(book)  # This is LibreOffice, which writes no chain.
    was_calculated |= any(name.endswith("calcChain.xml") for name in archive.namelist())
    return set() if was_calculated or calculated or len(zeros) < MIN_ZERO_FORMULAS else zeros


def _parse(archive: zipfile.ZipFile, part: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(part))


def _find_part(archive: zipfile.ZipFile, source: str, is_wanted: Callable[[Mapping[str, str]], bool]) -> str:
    """Return the name of the part that one of another part's relationships leads to."""
    folder, name = posixpath.split(source)
    relations = _parse(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    target = next(relation.attrib["Target"] for relation in relations if is_wanted(relation.attrib))
    return posixpath.normpath(posixpath.join(folder, target)).lstrip("/")


def _read_whole_rows(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """Yield a sheet's XML in chunks, each of which ends where a row does."""
    with archive.open(part) as xml:
        pending: list[bytes] = []
        while chunk := xml.read(limits.CHUNK_BYTES):
            rows, end_of_row, rest = chunk.rpartition(b"row>")
            if end_of_row:
                yield b"".join([*pending, rows, end_of_row])
                pending = []
            pending.append(rest)
        yield b"".join(pending)
