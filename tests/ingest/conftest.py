"""Read the bytes or the text of one file, without a workspace."""

import pytest

from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.panel import read_panel


@pytest.fixture(scope="module")
def panel(tmp_path_factory):
    path = tmp_path_factory.mktemp("files") / "volumes.csv"

    def panel(content, country=None, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_panel([path], Options(**options), Known(country))

    return panel


@pytest.fixture(scope="module")
def read(panel):
    return lambda *file, **options: sorted(panel(*file, **options).volumes.select("site", "date", "volume").rows())
