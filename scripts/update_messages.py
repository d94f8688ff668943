"""Start or update a language's catalogue, and count what is left to translate.

python scripts/update_messages.py ko
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, Message
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from parcelcast.defaults import LOCALES
from parcelcast.report.language import STORED_CONTEXT
from parcelcast.warehouse.bundled import EXPECTATIONS
from parcelcast.warehouse.catalog import published_tables

REPORT = LOCALES.parent
EXTRACTORS = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]
# Notes are composed where forecasts are made, and names come from calendars, so no extractor can find them.
LISTED_BY_HAND = LOCALES / "stored.txt"


def source_messages() -> Catalog:
    """Collect every English message that the report or the workbook can show."""
    messages = Catalog()
    found = extract_from_dir(REPORT, EXTRACTORS, {"**.html": {"silent": "false"}}, comment_tags=["Translators:"])
    for _file, _line, message, comments, _context in found:
        messages.add(message, auto_comments=comments)
    for text in _stored_texts():
        messages.add(text, context=STORED_CONTEXT)
    return messages


def updated(path: Path) -> Catalog:
    """Return the catalogue at `path`, or a new one, updated to hold exactly the source's messages."""
    catalog = Catalog(locale=path.stem, project="parcelcast", fuzzy=False)
    if path.exists():
        with path.open("rb") as file:
            catalog = read_po(file, locale=path.stem)
    catalog.update(source_messages(), no_fuzzy_matching=True, update_creation_date=False)
    for message in catalog:
        # In these messages a % is only ever a per cent sign or part of a date pattern.
        message.flags.discard("python-format")
    return catalog


def untranslated(catalog: Catalog) -> list[Message]:
    return [message for message in catalog if message.id and not (message.string and all(message.string))]


def _stored_texts() -> Iterator[str]:
    """Yield the English text that reaches the report through tables: notes, checks and column descriptions."""
    lines = LISTED_BY_HAND.read_text(encoding="utf-8").splitlines()
    yield from (line for line in lines if line and not line.startswith("#"))
    for path in sorted(EXPECTATIONS.glob("*.json")):
        for expectation in json.loads(path.read_text(encoding="utf-8"))["expectations"]:
            yield from (expectation["description"], expectation["meta"]["cure"])
    for table in published_tables().values():
        yield from (table.description, *(column.description for column in table.columns))


def main(code: str) -> None:
    path = LOCALES / f"{code}.po"
    catalog = updated(path)
    with path.open("wb") as file:
        write_po(file, catalog, width=0, no_location=True, ignore_obsolete=True)
    print(f"{path}: {len(untranslated(catalog))} of {len(catalog)} messages are left to translate.")


if __name__ == "__main__":
    main(*sys.argv[1:])
