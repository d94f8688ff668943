"""What a run accepts as results, and what a job gets from the marts."""

from datetime import date

import polars as pl
import pytest

from parcelcast import ParcelcastError
from parcelcast.config import Period
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.marts import read_marts
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import create_workspace, open_workspace

pytestmark = pytest.mark.without_data_tests


@pytest.fixture
def empty_workspace(tmp_path):
    create_workspace(tmp_path)
    with open_workspace(tmp_path) as opened:
        yield opened


def test_a_result_column_or_table_that_the_yaml_lacks_is_refused(empty_workspace):
    run, rows = Run(empty_workspace, "forecast daily", {}), pl.DataFrame({"site": ["A"], "backlog": [1.0]})
    with pytest.raises(ParcelcastError, match=r"daily_forecast has no column 'backlog'\. Declare it.*_results\.yml"):
        run.replace({"daily_forecast": rows}, "daily")
    with pytest.raises(ParcelcastError, match="forecast_history has no column 'backlog'"):
        run.add_to_history("daily", rows)
    with pytest.raises(ParcelcastError, match=r"no result table 'daily_forecasts'.*Did you mean 'daily_forecast'"):
        run.replace({"daily_forecasts": rows}, "daily")


def test_a_new_column_of_a_mart_is_read(empty_workspace):
    with empty_workspace.transaction() as db:
        db.execute("create schema marts; create table marts.site_days as select 'A' as site, 7 as backlog")
    assert read_marts(empty_workspace, {"site_days": None})["site_days"].to_dicts() == [{"site": "A", "backlog": 7}]


def test_marts_can_be_built_from_other_settings_until_the_next_build(workspace):
    set_aside = "from marts.site_days where is_set_aside and date = '2023-03-06'"
    with open_workspace(workspace) as opened:
        run = Run(opened, "build", {})
        exclusion = Period(start=date(2023, 3, 6), sites=["steady"])
        refresh_features(run, [], settings=opened.settings.model_copy(update={"exclusions": [exclusion]}))
        assert opened.query(set_aside)["site"].to_list() == ["steady"]
        refresh_features(run, [])
        assert opened.query(set_aside).is_empty()
