"""The language that is being written, and its messages.

Messages are in English in the source. Every other language is one gettext file in locales/.
"""

import gettext
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from io import BytesIO

from babel import Locale
from babel.dates import format_date
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.numbers import format_decimal

from parcelcast import defaults
from parcelcast.errors import UsageError

STORED = "stored"  # the gettext context of text that reaches the report through a table
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


@dataclass(frozen=True)
class Language:
    locale: Locale
    messages: gettext.NullTranslations = field(default_factory=gettext.NullTranslations)
    stored: dict[str, str] = field(default_factory=dict)

    @property
    def tag(self) -> str:
        """As HTML writes it, like `pt-BR`."""
        return str(self.locale).replace("_", "-")


_code = ContextVar("language", default=defaults.LANGUAGE)


def current() -> Language:
    return _load(_code.get())


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Within the block, messages, dates and numbers are in this language."""
    if code not in defaults.LANGUAGES:
        raise UsageError(f"--language is one of {', '.join(defaults.LANGUAGES)}, not {code!r}.")
    token = _code.set(code)
    try:
        yield
    finally:
        _code.reset(token)


def _(message: str, **values: object) -> str:
    return current().messages.gettext(message).format(**values)


def ngettext(one: str, many: str, count: int, **values: object) -> str:
    """Choose the form that suits `count`, which is also the value of `{count}`."""
    return current().messages.ngettext(one, many, count).format(count=number(count), **values)


def number(value: float, digits: int = 0) -> str:
    pattern = "#,##0" + f".{'0' * digits}" * (digits > 0)
    text = format_decimal(round(float(value), digits) + 0, pattern, current().locale)  # adding 0 turns -0 into 0
    return text.replace("-", "\N{MINUS SIGN}")


def stored(text: str) -> str:
    """Translate English from a table, such as a note: whole, or else by the sentence. What is unknown stays English."""
    known = current().stored
    if text in known:
        return known[text]
    return " ".join(_stored_sentence(sentence, known) for sentence in _SENTENCE_END.split(text))


def _stored_sentence(sentence: str, known: dict[str, str]) -> str:
    if sentence in known:
        return known[sentence]
    for english, translation in known.items():
        if "{" in english and (found := _pattern(english).fullmatch(sentence)):
            return translation.format(**{name: _stored_value(text) for name, text in found.groupdict().items()})
    return sentence


def _stored_value(text: str) -> str:
    if _DATE.fullmatch(text):
        return format_date(date.fromisoformat(text), "long", current().locale)
    return current().stored.get(text, text)


@cache
def _pattern(message: str) -> re.Pattern[str]:
    pieces = _PLACEHOLDER.split(message)
    return re.compile("".join(f"(?P<{each}>.+?)" if at % 2 else re.escape(each) for at, each in enumerate(pieces)))


@cache
def _load(code: str) -> Language:
    if code == defaults.LANGUAGE:
        return Language(Locale.parse(code))
    with (defaults.LOCALES / f"{code}.po").open("rb") as file:
        catalog = read_po(file, locale=code)
    compiled = BytesIO()
    write_mo(compiled, catalog)
    compiled.seek(0)
    from_tables = {str(entry.id): str(entry.string) for entry in catalog if entry.context == STORED and entry.string}
    return Language(Locale.parse(code), gettext.GNUTranslations(compiled), from_tables)
