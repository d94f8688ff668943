"""The catalogues, and numbers, dates and stored English in each language."""

import re
import runpy
from datetime import date

import pytest

from parcelcast import defaults
from parcelcast.engine.notices import KINDS
from parcelcast.errors import UsageError
from parcelcast.report import formats, language
from parcelcast.report.language import speaking, translate_stored
from parcelcast.report.sources import translated_holidays
from support import ROOT

CATALOGUES = sorted(defaults.LOCALES.glob("*.po"))
SCRIPT = runpy.run_path(str(ROOT / "scripts/update_messages.py"))


def placeholders(forms):
    return set(re.findall(r"\{\w+\}", forms if isinstance(forms, str) else " ".join(forms)))


@pytest.mark.parametrize("path", CATALOGUES, ids=lambda path: path.stem)
def test_a_translation_has_the_placeholders_of_its_english(path):
    translated = [message for message in SCRIPT["updated"](path) if message.id and any(message.string or ())]
    assert len(translated) > 500
    assert [message.id for message in translated if placeholders(message.id) != placeholders(message.string)] == []


def test_every_message_of_the_report_is_in_korean():
    """If not, `python scripts/update_messages.py ko` adds the new ones to ko.po, to be translated there."""
    missing = SCRIPT["untranslated"](SCRIPT["updated"](defaults.LOCALES / "ko.po"))
    assert [message.id for message in missing if message.context != language.STORED_CONTEXT] == []


def test_a_third_language_is_one_file_and_what_it_lacks_stays_english(tmp_path, monkeypatch):
    (tmp_path / "de.po").write_text('msgid "{first} to {last}"\nmsgstr "{first} bis {last}"\n')
    monkeypatch.setattr(defaults, "LOCALES", tmp_path)
    monkeypatch.setattr(defaults, "LANGUAGES", ("en", "de"))
    with speaking("de"):
        assert formats.range_80({"lower_80": 2.5, "upper_80": 12345.0}) == "2,5 bis 12.345"
        assert formats.full_day(date(2024, 3, 1)) == "1 März 2024"
        assert formats.site_count(2) == "2 sites"
    assert language.current_language().tag == "en"


def test_an_unknown_language_is_refused():
    with pytest.raises(UsageError, match="one of en, ko, not 'kr'"), speaking("kr"):
        pass


@pytest.mark.parametrize(
    ("volume", "bounds", "english", "korean"),
    [
        (25_324_673, (24_566_995, 26_093_858), "25.3 million", "2530만"),
        (25_324_673, (20_000_000, 31_000_000), "25 million", "2500만"),
        (25_324_673, (25_200_000, 25_460_000), "25.32 million", "2532만"),
        (445_123_456, (None, None), "445 million", "4.45억"),
        (999_960, (900_000, 1_100_000), "1 million", "100만"),
        (45_966, (1_000, 900_000), "46,000", "46,000"),
        (3.26, (0, 7), "3.3", "3.3"),
        (0, (0, 0), "0", "0"),
    ],
)
def test_a_headline_keeps_the_digits_that_its_range_supports(volume, bounds, english, korean):
    row = dict(zip(("lower_80", "upper_80"), bounds, strict=True))
    assert formats.headline_amount(volume, row).split() == english.split()
    with speaking("ko"):
        assert formats.headline_amount(volume, row) == korean


def test_korean_dates_peaks_and_holidays():
    with speaking("ko"):
        assert formats.days_between(date(2021, 9, 6), date(2021, 9, 24)) == "2021년 9월 6일(월) ~ 9월 24일(금)"
        assert formats.peak_title("chuseok_2021") == "2021년 추석"
        assert formats.peak_title("summer_sale_2021_2") == "2021년 Summer Sale (2)"
        chuseok, christmas = {date(2021, 9, 21): "Chuseok"}, {date(2021, 12, 27): "Christmas Day (observed)"}
        assert [*translated_holidays(chuseok, "KR").values()] == ["추석"]
        assert [*translated_holidays(christmas, "GB").values()] == ["크리스마스 대체 휴일"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_notice_reads_as_korean_with_its_figures(kind):
    english = KINDS[kind][1].format(start_date=date(2021, 8, 7), end_date=date(2021, 8, 9), factor=3.0)
    with speaking("ko"):
        korean = translate_stored(english)
    assert not re.search("[A-Za-z]", korean)
    assert "2021" in korean
    assert ("300%" in korean) == ("300%" in english)


def test_a_note_is_translated_by_the_sentence_and_unknown_text_is_kept():
    with speaking("ko"):
        assert translate_stored("No contract data. Ask {Kim}. The forecast follows it.") == (
            "계약 물량 데이터가 없습니다. Ask {Kim}. 예측에 반영했습니다."
        )
