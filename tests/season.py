"""A synthetic Lunar New Year season with all of a planner's inputs, for the report's tests."""

import shutil
from datetime import date

import polars as pl

import parcelcast
from parcelcast.pipeline.plans import approve_plan
from parcelcast.synthetic import synthetic_network
from parcelcast.warehouse.features import Request
from support import HOSTILE, build, load_frame

NAMES = ["동서울", HOSTILE, "</script><script>alert(1)</script>", "=1+1", "{=1+1}", "007"]
PLAN = "설 <v1>/final?"
CUTOFF, TODAY, LAST_DAY = date(2024, 1, 21), date(2024, 1, 25), date(2024, 2, 20)
SETTINGS = """
[[adjustments]]
start = 2024-01-22
end = 2024-01-26
sites = ["동서울"]
factor = 1.2
reason = "<b>신규 계약</b>"

[[adjustments]]
start = 2024-01-22
end = 2024-02-09
factor = 1.1
scenario = "호황"
reason = "할인 행사"
"""


def play_season(folder):
    """Leave a workspace in `folder` for each stage of the peak.

    `before` has two forecasts and a plan. `overtaken` has four days' actuals too, on which 동서울 ran three times as
    high. `during` has been forecast again from those, and `after` has all the peak's actuals.
    """
    workspace = folder / "after"
    volumes = synthetic_network(LAST_DAY, sites=len(NAMES), years=2)
    volumes = volumes.with_columns(pl.col("site").replace(sorted(set(volumes["site"])), NAMES))
    day, site = pl.col("date"), pl.col("site")
    is_mistyped = (site == "=1+1") & (day == date(2024, 1, 16))
    is_surge = (site == "동서울") & day.is_between(CUTOFF, TODAY, closed="right")
    reported = volumes.with_columns(
        pl.col("volume") * pl.when(is_mistyped).then(100).when(is_surge).then(3).otherwise(1)
    )

    load_frame(reported.filter(day <= CUTOFF), workspace, settings=SETTINGS)
    for kind, rows in _list_inputs(volumes.filter(day <= TODAY)).items():
        parcelcast.load(rows, kind=kind, workspace=workspace)
    build(workspace, *(Request("peak", lead_days=lead, last_peaks=2) for lead in (7, None)))  # It serves every command.
    parcelcast.forecast_peak(workspace=workspace, model="last_year")
    parcelcast.run(workspace=workspace, models="auto,last_year", last=2)
    parcelcast.forecast_next_day(workspace=workspace, model="persistence", days=2)
    parcelcast.forecast_monthly(workspace=workspace)
    capacities = folder / "capacities.csv"
    capacities.write_text(
        "site,date,capacity,parcels per shift\n007,,5000,500\n007,2024-01-23,0,\n동서울,,9000000,\n", "utf-8"
    )
    parcelcast.load(capacities, workspace=workspace)
    approve_plan(PLAN, workspace=workspace)
    shutil.copytree(workspace, folder / "before")

    load_frame(reported.filter(day.is_between(CUTOFF, TODAY, closed="right")), workspace)
    shutil.copytree(workspace, folder / "overtaken")
    parcelcast.forecast_peak(workspace=workspace, model="last_year")
    shutil.copytree(workspace, folder / "during")
    load_frame(reported.filter(day > TODAY), workspace)
    for stage in ("before", "during", "after"):
        parcelcast.write_report(workspace=folder / stage)


def _list_inputs(volumes):
    booked_on = pl.col("date").dt.offset_by("-10d")
    return {
        "sites": pl.DataFrame({"site": NAMES, "권역": ["북부", "북부", "남부", "남부", "남부", None]}),
        "drivers": volumes.select("site", "date", 예고="contract_volume"),
        "bookings": volumes.select("site", "date", booked_on=booked_on, volume=100, customer=pl.lit(NAMES[2])),
        "resources": pl.DataFrame(
            {"resource": "분류 인력", "site": NAMES, "parcels_per_unit": 500, "normal_units": 10}
        ),
    }
