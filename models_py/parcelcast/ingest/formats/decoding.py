"""Bytes to text. Unicode shows itself; a code page has to be told from the words that it gives."""

import codecs
import logging
import re
import unicodedata
from contextlib import suppress

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells import languages, vocabulary
from parcelcast.ingest.options import Known
from parcelcast.ingest.refusals import ask

logger = logging.getLogger(__name__)

MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Each code page, and the countries where Windows defaults to it.
LATIN = {
    "cp1252": "",
    "cp1250": "AL BA CZ HR HU PL RO SI SK RS",
    "cp1254": "AZ TR",
    "cp1257": "EE LT LV",
    "cp1258": "VN",
}
ALPHABETS = {
    "cp1251": "BG BY KZ MK RS RU UA",
    "cp1253": "CY GR",
    "cp1255": "IL",
    "cp1256": "AE EG IR MA SA",
    "cp874": "TH",
}
EAST_ASIAN = {"cp949": "KR", "gb18030": "CN SG", "cp932": "JP", "cp950": "HK MO TW"}
CODE_PAGES = LATIN | ALPHABETS | EAST_ASIAN
# The older standards hold each language's everyday characters, below these first bytes.
EVERYDAY = {
    "cp949": ("euc_kr", 0xC9),
    "gb18030": ("gb2312", 0xF8),
    "cp932": ("shift_jis", 0xEB),
    "cp950": ("big5", 0xC7),
}
# Each page's language, and about how many letters it has for that language.
LANGUAGES = {
    "cp949": ("ko", 2350),
    "gb18030": ("zh", 4000),
    "cp932": ("ja", 4000),
    "cp950": ("zh_Hant", 4000),
    **{page: (language, 128) for page, language in zip(ALPHABETS, ("ru", "el", "he", "ar", "th"), strict=True)},
}
# By how much another page's log-likelihood may exceed the expected page's, before a warning and before a refusal.
DOUBT, CONTRADICTION = -3, 2
SIGNS = "\u00a0\u2013\u2014\u2018\u2019“”„«»…•·€°©®™§²"
SAMPLE_BYTES, SAMPLE_CELLS = 2**22, 500


def find_encoding(name: str, content: bytes, given: str | None, known: Known) -> tuple[str, bool]:
    """Return an encoding in which all of `content` is valid, and whether it is more than a guess."""
    encoding = next((marked for mark, marked in MARKS.items() if content.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(content) or given
    if encoding is None:
        return ("utf-8", True) if _first_fault(content, "utf-8") is None else _code_page(name, content, known)
    if (fault := _first_fault(content, encoding)) is not None:
        raise ParcelcastError(
            f"{name}, row {_row(content, fault)}: this is not {encoding} text. Check --encoding, or save it again."
        )
    return encoding, True


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:4096]
    for encoding, high_bytes, low_bytes in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high_bytes::2].count(0) > len(start) / 6 > 4 * start[low_bytes::2].count(0):
            return encoding
    return None


def _first_fault(content: bytes, encoding: str) -> int | None:
    try:
        content.decode(encoding)
    except UnicodeError as error:
        return getattr(error, "start", 0)
    return None


def _row(content: bytes, position: int) -> int:
    return max(content.count(b"\n", 0, position), content.count(b"\r", 0, position)) + 1


def _code_page(name: str, content: bytes, known: Known) -> tuple[str, bool]:
    """Trust familiar names first. Earlier loads and the country count only if the letters do not speak against them."""
    fault = _first_fault(content, "utf-8") or 0
    start = max(content.rfind(b"\n", 0, fault), content.rfind(b"\r", 0, fault)) + 1
    sample = _accented_cells(content[start : start + SAMPLE_BYTES])
    readings = {page: [cell.decode(page, "replace").strip() for cell in sample] for page in CODE_PAGES}

    def familiar(page: str) -> int:
        return sum(cell in known.sites or _is_a_known_word(cell) for cell in readings[page])

    likely = [page for page in CODE_PAGES if familiar(page) or _is_plausible(readings[page], page)]
    likely = [page for page in likely if _first_fault(content, page) is None]
    if not likely or _is_partly_utf8(content[:start], sample):
        raise ParcelcastError(
            f"{name}, row {_row(content, fault)}: this is not UTF-8 text, and its code page is unclear. Name it, like "
            "--encoding cp949, or save the file as CSV UTF-8."
        )
    usual = [page for page in likely if known.country in CODE_PAGES[page].split()]
    trusted = [page for page in known.confirmed("encoding") if page in likely] + usual
    if familiar(best := max([*trusted, *likely], key=familiar)) or (trusted and best in LATIN):
        return best, True
    scores = {
        page: languages.log_likelihood(" ".join(readings[page]), *LANGUAGES[page])
        for page in likely
        if page in LANGUAGES
    }
    if not trusted:
        best = max(scores, key=scores.__getitem__) if len(scores) == len(likely) else _most_likely(sample, likely)
    rivals = [page for page in likely if readings[page] != readings[best]]
    if trusted:
        rivals = [page for page in rivals if page in scores and scores[page] - scores[best] > DOUBT]
        rival = max(rivals, key=scores.__getitem__, default=best)
        if scores[rival] - scores[best] > CONTRADICTION:
            names = {f"--encoding {page}": listing(cell[:30] for cell in readings[page]) for page in (rival, best)}
            ask(f"{name} does not say its encoding, and its names read differently in each", names)
    if rivals:
        logger.warning(
            "%s does not say its encoding. As %s it reads: %s. If that is garbled, run `parcelcast undo` and load it "
            "with --encoding.",
            *(name, best, listing(cell[:30] for cell in readings[best])),
        )
    return best, not rivals


def _is_a_known_word(cell: str) -> bool:
    is_a_date = re.search(r"\d ?[년年] ?\d+ ?[월月]|^\d\d? ?[월月]$", cell)
    is_a_part = any(vocabulary.key(cell) in words for words in vocabulary.DATE_PARTS.values())
    return bool(vocabulary.role(cell) or is_a_date or is_a_part or re.search(vocabulary.TOTAL, cell))


def _accented_cells(content: bytes) -> list[bytes]:
    cells = dict.fromkeys(re.split(rb'[\r\n,;\t"]', content))
    return [cell[:200] for cell in cells if not cell.isascii()][:SAMPLE_CELLS]


def _is_partly_utf8(valid_start: bytes, sample: list[bytes]) -> bool:
    """Files that were pasted together would have half of their names garbled in any one encoding."""
    cells = [*_accented_cells(valid_start[:SAMPLE_BYTES]), *sample]
    texts = (cell.decode() for cell in cells if _first_fault(cell, "utf-8") is None)
    return any(re.search("[가-힣\u4e00-\u9fff]{2}|[a-zA-Z][à-ÿ][a-z]", text) for text in texts)


def _most_likely(sample: list[bytes], pages: list[str]) -> str:
    import chardet

    ranked = [codecs.lookup(guess["encoding"] or "ascii").name for guess in chardet.detect_all(b" ".join(sample), True)]
    # The Latin pages differ in too few letters for statistics to tell them apart, so the commonest stands for all.
    families = [
        next(page for page in pages if page in LATIN) if page in LATIN else page for page in ranked if page in pages
    ]
    return (families or pages)[0]


def _is_plausible(cells: list[str], page: str) -> bool:
    text = " ".join(cells)
    letters = [character for character in text if not character.isascii() and character not in SIGNS]
    if page in EAST_ASIAN:
        return sum(_is_everyday(letter, page) for letter in letters) >= 0.9 * max(len(letters), 1)
    if any(unicodedata.category(letter)[0] not in "LM" for letter in letters):
        return False
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    if sum(not (word.isupper() or word[1:] == word[1:].lower()) for word in words) > len(words) / 4:
        return False
    mixed = sum(bool(re.search("[a-zA-Z]", word)) for word in words)
    return mixed >= len(words) / 2 if page in LATIN else mixed <= len(words) / 10


def _is_everyday(letter: str, page: str) -> bool:
    standard, first_rare = EVERYDAY[page]
    with suppress(UnicodeError):
        return len(encoded := letter.encode(standard)) == 2 and encoded[0] < first_rare
    return False
