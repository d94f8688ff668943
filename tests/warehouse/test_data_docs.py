"""`parcelcast checks`, and the validations that it shows."""

import json
import re
from datetime import date
from html.parser import HTMLParser
from urllib.parse import unquote

import polars as pl
import pytest

from parcelcast.errors import QualityError
from parcelcast.warehouse import validations
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import create_workspace, open_workspace
from support import cli

MARKUP = """<img src=x onerror="alert('hi')"> & co"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [unquote(value) for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def check_volumes(folder, site, rules):
    (folder / "expectations").mkdir(exist_ok=True)
    (folder / "expectations/volumes.json").write_text(json.dumps({"name": MARKUP, "expectations": rules}))
    frame = pl.DataFrame({"site": site, "date": date(2024, 1, 1), "volume": range(500), MARKUP: 1})
    with open_workspace(folder) as opened:
        Run(opened, "build", {}).check("volumes", "volumes", frame)


def read_pages(folder):
    result = cli("checks", "--workspace", folder)
    assert (result.exit_code, result.stdout) == (0, f"{folder / 'data_docs/index.html'}\n")
    index = Page(folder / "data_docs/index.html")
    links = dict.fromkeys(link for link in index.links if link.startswith(("validations/", "expectations/")))
    return {link: Page(folder / "data_docs" / link) for link in links} | {"index.html": index}


@pytest.fixture
def folder(tmp_path):
    create_workspace(tmp_path)
    return tmp_path


def test_the_latest_validations_are_shown_newest_first_and_older_ones_are_dropped(folder, monkeypatch):
    monkeypatch.setattr(validations, "KEPT_PER_STAGE", 2)
    for most in (1001, 1002, 3):
        rule = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "volume", "max_value": most}}
        check_volumes(folder, "A", [rule | {"description": f"at most {most}", "severity": "warning"}])
    shown = [page.text for link, page in read_pages(folder).items() if link.startswith("validations/")]
    assert [re.search(r"at most (\d+)", text)[1] for text in shown] == ["3", "1002"]
    assert "496 unexpected values" in " ".join(shown[0].split())
    assert "499" not in json.dumps(json.loads(validations.list_validations(folder)[-1].read_text())["results"])


def test_a_users_text_stays_text_and_no_page_uses_the_network(folder, caplog):
    in_set = {"type": "expect_column_values_to_be_in_set", "kwargs": {"column": "site", "value_set": ["<b>"]}}
    described = {"type": "expect_column_values_to_not_be_null", "kwargs": {"column": MARKUP}}
    crashing = {"column": f"no {MARKUP}"}
    rules = [in_set, described | {"description": MARKUP, "notes": MARKUP}, described | {"kwargs": crashing}]
    with pytest.raises(QualityError):
        check_volumes(folder, MARKUP, rules)
    pages = read_pages(folder)
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
    for link, page in pages.items():
        assert not page.tags & {"img", "script", "link", "b"}
        assert not [target for target in page.links if "//" in target]
        assert MARKUP in page.text or not link.endswith("/volumes.html")
    assert sum(link.endswith("/volumes.html") for link in pages) == 2


def test_a_check_on_the_clock_is_shown(folder):
    kwargs = {"column": "date", "min_value": {"$PARAMETER": "now() - timedelta(days=7)"}}
    rule = {"type": "expect_column_max_to_be_between", "description": "the feed is alive", "kwargs": kwargs}
    with pytest.raises(QualityError, match="the feed is alive"):
        check_volumes(folder, "A", [rule])
    (page,) = (page for link, page in read_pages(folder).items() if link.startswith("validations/"))
    assert "the feed is alive" in page.text
    assert "2024-01-01" in page.text


def test_before_any_validation_the_suites_are_shown(folder):
    assert "volumes are not negative" in read_pages(folder)["expectations/volumes.html"].text
