"""The current output language, and the translation of messages into it.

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

# The gettext context of English text that reaches the report through a table rather than from the source code.
STORED_CONTEXT = "stored"
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


@dataclass(frozen=True)
class Language:
    """A locale and its translations."""

    locale: Locale
    messages: gettext.NullTranslations = field(default_factory=gettext.NullTranslations)
    stored_translations: dict[str, str] = field(default_factory=dict)
    """Translations of the text that is stored in tables, keyed by the English."""

    @property
    def tag(self) -> str:
        """Return the language tag as HTML writes it, such as `pt-BR`."""
        return str(self.locale).replace("_", "-")


_current_code = ContextVar("language", default=defaults.LANGUAGE)


def current_language() -> Language:
    return _load_language(_current_code.get())


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Write messages, dates and numbers in the given language within the block."""
    if code not in defaults.LANGUAGES:
        raise UsageError(f"--language is one of {', '.join(defaults.LANGUAGES)}, not {code!r}.")
    token = _current_code.set(code)
    try:
        yield
    finally:
        _current_code.reset(token)


def _(message: str, **values: object) -> str:
    """Translate a message and fill in its placeholders."""
    return current_language().messages.gettext(message).format(**values)


def ngettext(singular: str, plural: str, count: int, **values: object) -> str:
    """Translate the singular or plural form, whichever suits `count`, and fill in `{count}` and the rest."""
    return current_language().messages.ngettext(singular, plural, count).format(count=number(count), **values)


def number(value: float, digits: int = 0) -> str:
    """Format a number with the locale's separators, a true minus sign and `digits` decimals."""
    pattern = "#,##0" + f".{'0' * digits}" * (digits > 0)
    text = format_decimal(
        round(float(value), digits) + 0, pattern, current_language().locale
    )  # adding 0 turns -0 into 0
    return text.replace("-", "\N{MINUS SIGN}")


def translate_stored(text: str) -> str:
    """Translate English text that came from a table, such as a note.

    The whole text is looked up first, and then each sentence. Anything without a translation stays in English.
    """
    translations = current_language().stored_translations
    if text in translations:
        return translations[text]
    return " ".join(_translate_sentence(sentence, translations) for sentence in _SENTENCE_END.split(text))


def _translate_sentence(sentence: str, translations: dict[str, str]) -> str:
    """Translate one sentence, by an exact match or by matching it to a message with placeholders."""
    if sentence in translations:
        return translations[sentence]
    for english, translation in translations.items():
        if "{" in english and (match := _message_pattern(english).fullmatch(sentence)):
            return translation.format(**{name: _translate_value(text) for name, text in match.groupdict().items()})
    return sentence


def _translate_value(text: str) -> str:
    """Localise the text that filled a placeholder, which may be an ISO date or a translatable name."""
    if _DATE.fullmatch(text):
        return format_date(date.fromisoformat(text), "long", current_language().locale)
    return current_language().stored_translations.get(text, text)


@cache
def _message_pattern(message: str) -> re.Pattern[str]:
    """Compile a message into a regular expression that has a named group for each placeholder."""
    pieces = _PLACEHOLDER.split(message)  # Literal text and placeholder names alternate.
    parts = (f"(?P<{piece}>.+?)" if index % 2 else re.escape(piece) for index, piece in enumerate(pieces))
    return re.compile("".join(parts))


@cache
def _load_language(code: str) -> Language:
    """Load a language's .po file and compile it in memory."""
    if code == defaults.LANGUAGE:
        return Language(Locale.parse(code))
    with (defaults.LOCALES / f"{code}.po").open("rb") as file:
        catalog = read_po(file, locale=code)
    compiled = BytesIO()
    write_mo(compiled, catalog)
    compiled.seek(0)
    from_tables = {
        str(entry.id): str(entry.string) for entry in catalog if entry.context == STORED_CONTEXT and entry.string
    }
    return Language(Locale.parse(code), gettext.GNUTranslations(compiled), from_tables)
