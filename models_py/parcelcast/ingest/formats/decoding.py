"""Detect a text file's encoding.

Unicode encodings can be recognised from the bytes. A legacy code page has to be inferred from the words that it decodes
to.
"""

import codecs
import logging
import re
import unicodedata
from contextlib import suppress

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells import languages, vocabulary
from parcelcast.ingest.options import Known
from parcelcast.ingest.refusals import ask_to_choose

logger = logging.getLogger(__name__)

BYTE_ORDER_MARKS = {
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
OTHER_ALPHABETS = {
    "cp1251": "BG BY KZ MK RS RU UA",
    "cp1253": "CY GR",
    "cp1255": "IL",
    "cp1256": "AE EG IR MA SA",
    "cp874": "TH",
}
EAST_ASIAN = {"cp949": "KR", "gb18030": "CN SG", "cp932": "JP", "cp950": "HK MO TW"}
CODE_PAGES = LATIN | OTHER_ALPHABETS | EAST_ASIAN
# For each East Asian code page: its older national standard, and the lead byte below which that standard keeps the
# language's common characters.
COMMON_CHARACTER_RANGES = {
    "cp949": ("euc_kr", 0xC9),
    "gb18030": ("gb2312", 0xF8),
    "cp932": ("shift_jis", 0xEB),
    "cp950": ("big5", 0xC7),
}
# Each code page's language, and roughly how many letters it has for that language.
LANGUAGES = {
    "cp949": ("ko", 2350),
    "gb18030": ("zh", 4000),
    "cp932": ("ja", 4000),
    "cp950": ("zh_Hant", 4000),
    **{page: (language, 128) for page, language in zip(OTHER_ALPHABETS, ("ru", "el", "he", "ar", "th"), strict=True)},
}
# If another code page's log-likelihood exceeds the expected one's by the first margin, the load warns. If it does so by
# the second, the load is refused.
WARNING_MARGIN = -3
REFUSAL_MARGIN = 2
# These characters are not ASCII, but they are not letters either.
PUNCTUATION = "\u00a0\u2013\u2014\u2018\u2019“”„«»…•·€°©®™§²"
SAMPLE_BYTES = 2**22
SAMPLE_CELLS = 500
MIN_COMMON_CHARACTER_SHARE = 0.9


def find_encoding(name: str, content: bytes, given: str | None, known: Known) -> tuple[str, bool]:
    """Return an encoding in which all of `content` is valid, and whether it is certain rather than a guess."""
    encoding = next((marked for mark, marked in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    encoding = encoding or _detect_utf16_without_bom(content) or given
    if encoding is None:
        is_utf8 = _first_invalid_byte(content, "utf-8") is None
        return ("utf-8", True) if is_utf8 else _infer_code_page(name, content, known)
    if (invalid_at := _first_invalid_byte(content, encoding)) is not None:
        raise ParcelcastError(
            f"{name}, row {_line_number(content, invalid_at)}: this is not {encoding} text. Check --encoding, or save "
            "it again."
        )
    return encoding, True


def _detect_utf16_without_bom(content: bytes) -> str | None:
    """Recognise UTF-16 without a byte-order mark, from the zero bytes in every second position."""
    start = content[:4096]
    for encoding, high_bytes, low_bytes in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high_bytes::2].count(0) > len(start) / 6 > 4 * start[low_bytes::2].count(0):
            return encoding
    return None


def _first_invalid_byte(content: bytes, encoding: str) -> int | None:
    """Return the position of the first byte that is invalid in an encoding, or None if all are valid."""
    try:
        content.decode(encoding)
    except UnicodeError as error:
        return getattr(error, "start", 0)
    return None


def _line_number(content: bytes, position: int) -> int:
    """Return the number of the line on which a byte position falls."""
    return max(content.count(b"\n", 0, position), content.count(b"\r", 0, position)) + 1


def _infer_code_page(name: str, content: bytes, known: Known) -> tuple[str, bool]:
    """Infer the code page of text that is not UTF-8, and say whether the result is certain.

    Known site names and header words are the strongest evidence. The code pages of earlier loads and of the country
    come next, but only if the letter frequencies do not contradict them.
    """
    invalid_at = _first_invalid_byte(content, "utf-8") or 0
    start = max(content.rfind(b"\n", 0, invalid_at), content.rfind(b"\r", 0, invalid_at)) + 1
    sample = _non_ascii_cells(content[start : start + SAMPLE_BYTES])
    decoded = {page: [cell.decode(page, "replace").strip() for cell in sample] for page in CODE_PAGES}

    def count_known_words(page: str) -> int:
        return sum(cell in known.sites or _is_a_known_word(cell) for cell in decoded[page])

    candidates = [page for page in CODE_PAGES if count_known_words(page) or _is_plausible(decoded[page], page)]
    candidates = [page for page in candidates if _first_invalid_byte(content, page) is None]
    if not candidates or _is_partly_utf8(content[:start], sample):
        raise ParcelcastError(
            f"{name}, row {_line_number(content, invalid_at)}: this is not UTF-8 text, and its code page is unclear. "
            "Name it, like --encoding cp949, or save the file as CSV UTF-8."
        )
    country_defaults = [page for page in candidates if known.country in CODE_PAGES[page].split()]
    expected = [page for page in known.confirmed("encoding") if page in candidates] + country_defaults
    best = max([*expected, *candidates], key=count_known_words)
    if count_known_words(best) or (expected and best in LATIN):
        return best, True

    # No word was recognised, so compare letter frequencies. There are none for the Latin code pages.
    scores = {
        page: languages.log_likelihood(" ".join(decoded[page]), *LANGUAGES[page])
        for page in candidates
        if page in LANGUAGES
    }
    if not expected:
        are_all_scored = len(scores) == len(candidates)
        best = max(scores, key=scores.__getitem__) if are_all_scored else _choose_with_chardet(sample, candidates)
    rivals = [page for page in candidates if decoded[page] != decoded[best]]
    if expected:
        rivals = [page for page in rivals if page in scores and scores[page] - scores[best] > WARNING_MARGIN]
        rival = max(rivals, key=scores.__getitem__, default=best)
        if scores[rival] - scores[best] > REFUSAL_MARGIN:
            choices = {f"--encoding {page}": listing(cell[:30] for cell in decoded[page]) for page in (rival, best)}
            ask_to_choose(f"{name} does not say its encoding, and its names read differently in each", choices)
    if rivals:
        logger.warning(
            "%s does not say its encoding. As %s it reads: %s. If that is garbled, run `parcelcast undo` and load it "
            "with --encoding.",
            *(name, best, listing(cell[:30] for cell in decoded[best])),
        )
    return best, not rivals


def _is_a_known_word(cell: str) -> bool:
    """Tell whether a cell is a recognised header, date or word for a total."""
    is_a_date = re.search(r"\d ?[년年] ?\d+ ?[월月]|^\d\d? ?[월月]$", cell)
    is_a_part = any(vocabulary.normalise_header(cell) in words for words in vocabulary.DATE_PARTS.values())
    return bool(vocabulary.header_role(cell) or is_a_date or is_a_part or re.search(vocabulary.TOTAL, cell))


def _non_ascii_cells(content: bytes) -> list[bytes]:
    """Return a sample of the distinct cells that contain bytes outside ASCII."""
    cells = dict.fromkeys(re.split(rb'[\r\n,;\t"]', content))
    return [cell[:200] for cell in cells if not cell.isascii()][:SAMPLE_CELLS]


def _is_partly_utf8(valid_start: bytes, sample: list[bytes]) -> bool:
    """Detect a file that was concatenated from UTF-8 and a code page, where any one encoding would garble names."""
    cells = [*_non_ascii_cells(valid_start[:SAMPLE_BYTES]), *sample]
    texts = (cell.decode() for cell in cells if _first_invalid_byte(cell, "utf-8") is None)
    return any(re.search("[가-힣\u4e00-\u9fff]{2}|[a-zA-Z][à-ÿ][a-z]", text) for text in texts)


def _choose_with_chardet(sample: list[bytes], pages: list[str]) -> str:
    """Choose among code pages with chardet's statistical detector."""
    import chardet

    ranked = [codecs.lookup(guess["encoding"] or "ascii").name for guess in chardet.detect_all(b" ".join(sample), True)]
    # The Latin code pages differ in too few letters for statistics to tell them apart, so the most common one stands
    # for them all.
    families = [
        next(page for page in pages if page in LATIN) if page in LATIN else page for page in ranked if page in pages
    ]
    return (families or pages)[0]


def _is_plausible(cells: list[str], page: str) -> bool:
    """Tell whether cells that were decoded with a code page look like real words in its script."""
    text = " ".join(cells)
    letters = [character for character in text if not character.isascii() and character not in PUNCTUATION]
    if page in EAST_ASIAN:
        return sum(_is_common_character(letter, page) for letter in letters) >= MIN_COMMON_CHARACTER_SHARE * max(
            len(letters), 1
        )
    if any(unicodedata.category(letter)[0] not in "LM" for letter in letters):
        return False
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    # The wrong code page tends to put capitals in the middle of words.
    if sum(not (word.isupper() or word[1:] == word[1:].lower()) for word in words) > len(words) / 4:
        return False
    # Accented Latin letters share their words with ASCII letters, and other alphabets do not.
    words_with_ascii = sum(bool(re.search("[a-zA-Z]", word)) for word in words)
    return words_with_ascii >= len(words) / 2 if page in LATIN else words_with_ascii <= len(words) / 10


def _is_common_character(letter: str, page: str) -> bool:
    """Tell whether a character is among the common ones of an East Asian code page."""
    standard, first_rare = COMMON_CHARACTER_RANGES[page]
    with suppress(UnicodeError):
        return len(encoded := letter.encode(standard)) == 2 and encoded[0] < first_rare
    return False
