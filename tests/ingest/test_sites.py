import polars as pl
import pytest

from parcelcast.ingest.sites import unify_site_names


def spelt(names, known=()):
    rows = pl.DataFrame({"site": names, "file": "volumes.csv"}).with_row_index("row")
    return unify_site_names(rows, known)["site"].to_list()


@pytest.mark.parametrize(
    ("first", "second"), [("East", "EAST"), ("East 1", "East1"), ("007", "7"), ("East", "East."), ("East", "East,")]
)
def test_names_that_look_alike_stay_apart_and_are_pointed_out(caplog, first, second):
    assert spelt([first, second]) == [first, second]
    assert f"{first!r} and {second!r}" in caplog.text


def test_a_new_name_is_compared_with_those_already_loaded(caplog):
    assert spelt(["east"], known=["East"]) == ["east"]
    assert "'East' and 'east'" in caplog.text


def test_distinct_names_and_pairs_already_loaded_give_no_warning(caplog):
    names = ["1.1", "11", "110", "East", "East."]
    assert spelt(names, known=["East", "East."]) == names
    assert not caplog.records
