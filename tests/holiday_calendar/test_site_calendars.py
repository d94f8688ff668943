from datetime import date

import polars as pl

import parcelcast
from parcelcast.warehouse.raw import warn_of_empty_sites
from parcelcast.warehouse.workspace import open_workspace
from support import query


def test_a_site_has_its_states_weekend_and_a_site_of_zeros_is_named(tmp_path, caplog):
    volumes = {"site": ["Capital", "North", "Idle", "Renamed"], "date": date(2024, 3, 4), "volume": [9, 5, 0, 0]}
    parcelcast.load(pl.DataFrame(volumes), workspace=tmp_path, country="MY")
    sites = {"site": ["Capital", "North"], "subdivision": ["14", "Kedah"], "continues_as": [None, "Renamed"]}
    parcelcast.load(pl.DataFrame(sites), kind="sites", workspace=tmp_path)
    week = "select subdivision, dayname(date), is_weekend from raw.regional_weekends where yearweek(date) = 202410"
    assert query(tmp_path, f"{week} order by date").rows() == [("02", "Friday", True), ("02", "Sunday", False)]
    with open_workspace(tmp_path) as opened, opened.transaction() as db:
        warn_of_empty_sites(db)
    assert "Not forecast: Idle." in caplog.text
