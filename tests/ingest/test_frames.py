"""A pandas or Polars frame loads as a file does."""

from datetime import date, datetime, timedelta, timezone

import pandas as pd
import polars as pl
import pytest

import parcelcast
from office_files import DAYS, MONTHS, A, B, long
from parcelcast import ParcelcastError
from parcelcast.ingest.formats.frames import read_frame
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.panel import read_panel
from support import query

HEADER, *ROWS = long({"7": A, "8": B})
OURS = pd.DataFrame(ROWS, columns=HEADER).astype({"date": "datetime64[ns]"})
NIXTLA = OURS.rename(columns={"date": "ds", "site": "unique_id", "volume": "y"})
WIDE = OURS.pivot(index="date", columns="site", values="volume")
FRAMES = {
    "pandas": OURS,
    "polars": pl.from_pandas(OURS),
    "lazy": pl.from_pandas(OURS).lazy(),
    "nixtla with a regressor": NIXTLA.assign(price=1.5),
    "numbered sites": NIXTLA.astype({"unique_id": int}),
    "shuffled": OURS.sample(frac=1, random_state=0),
    "categorical": OURS.astype({"site": "category", "date": "category"}),
    "polars enum": pl.from_pandas(OURS).cast({"site": pl.Enum(["7", "8", "9"]), "volume": pl.Decimal(9, 3)}),
    "nullable": OURS.convert_dtypes(),
    "arrow": OURS.convert_dtypes(dtype_backend="pyarrow"),
    "float32": OURS.astype({"volume": "float32"}),
    "mixed objects": OURS.assign(volume=[str(n) if n % 2 else float(n) for n in OURS["volume"]]),
    "date objects": OURS.assign(date=OURS["date"].dt.date),
    "periods": OURS.assign(date=OURS["date"].dt.to_period("D")),
    "east of Greenwich": OURS.assign(date=OURS["date"].dt.tz_localize("Asia/Seoul")),
    "west of Greenwich": pl.from_pandas(OURS).with_columns(pl.col("date").dt.replace_time_zone("America/Denver")),
    "a zone for each site": OURS.assign(
        date=[datetime(*day.timetuple()[:3], tzinfo=timezone(timedelta(hours=int(site)))) for day, site, _ in ROWS]
    ),
    "indexed by date": OURS.set_index("date"),
    "indexed and kept": OURS.set_index("date", drop=False),
    "indexed by both": OURS.set_index(["site", "date"]),
    "a series indexed by both": OURS.groupby(["site", "date"])["volume"].sum(),
    "wide": WIDE,
    "wide with no names": WIDE.rename_axis(index=None, columns=None).rename(columns=int),
    "wide with a measure": OURS.pivot(index="date", columns="site"),
    "dates across": WIDE.T,
}


def read(frame, **options):
    volumes = read_panel([read_frame(frame, "the frame", None)], Options(**options), Known("KR")).volumes
    return sorted(volumes.select("date", "site", "volume").rows())


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_any_form_of_frame_gives_the_same_rows(frame):
    assert read(frame) == sorted(ROWS)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"ds": DAYS, "y": A}),
        pd.DataFrame({"ds": DAYS, "y": A, "cap": 900, "floor": 0, "temp": range(12)}),
        pd.Series(A, pd.DatetimeIndex(DAYS)),
    ],
)
def test_one_series_needs_no_site(frame):
    assert read(frame) == [(day, "all", volume) for day, volume in zip(DAYS, A, strict=True)]


@pytest.mark.parametrize(
    "months", [pd.period_range("2023-01", periods=12, freq="M"), pd.date_range("2023", "2024", freq="ME")]
)
def test_months_may_be_periods_or_their_last_days(months):
    assert [row[0] for row in read(pd.Series(A, months))] == MONTHS


@pytest.mark.parametrize(
    "fault", [{"volume": -5}, {"volume": "many"}, {"date": "2024-02-30"}, {"site": None}, {"site": "8"}]
)
def test_a_fault_gets_the_message_that_a_file_gets(fault, tmp_path):
    frame = OURS.astype(str)
    frame.loc[4, list(fault)] = [value and str(value) for value in fault.values()]
    frame.to_parquet(path := tmp_path / "volumes.parquet")
    messages = []
    for origin in (frame, path):
        with pytest.raises(ParcelcastError, match="row 5") as refusal:
            parcelcast.load(origin, workspace=tmp_path / "ws")
        messages.append(str(refusal.value).replace(str(path), "the frame"))
    assert messages[0] == messages[1]


@pytest.mark.parametrize(
    ("thing", "message"),
    [({"date": DAYS}, "Cannot load a dict"), (pd.DataFrame(), "the frame is empty"), (OURS[:0], "no rows under")],
)
def test_what_holds_no_table_is_refused(thing, message, tmp_path):
    with pytest.raises(ParcelcastError, match=message):
        parcelcast.load(thing, workspace=tmp_path)


def test_every_kind_loads_from_frames_and_they_are_left_as_they_were(tmp_path):
    before = NIXTLA.copy()
    summary = parcelcast.load([NIXTLA[:10], pl.from_pandas(NIXTLA[10:])], workspace=tmp_path, country="KR")
    assert (summary.added, list(summary.files), NIXTLA.equals(before)) == (24, ["frame 1", "frame 2"], True)
    day = date(2024, 4, 1)
    frames = {
        "drivers": NIXTLA[:1].assign(promo=True),
        "bookings": pd.DataFrame({"ds": [day], "unique_id": "7", "booked_on": DAYS[0], "y": 5}),
        "sites": pd.DataFrame({"unique_id": ["7"], "region": pd.Categorical(["North"])}),
        "adjustments": pl.DataFrame({"unique_id": ["7"], "ds": day, "factor": 1.125, "reason": "sale"}),
        "resources": pl.DataFrame({"resource": ["vans"], "parcels_per_unit": 120.0}),
    }
    for kind, frame in frames.items():
        assert parcelcast.load(frame, kind=kind, workspace=tmp_path).added == 1, kind
    assert parcelcast.load(pd.DataFrame({"site": ["7"], "capacity": 900}), workspace=tmp_path).capacities == 1
    assert query(tmp_path, "select driver, value from raw.drivers").rows() == [("promo", 1)]
    assert query(tmp_path, "select member, amount from raw.adjustments").rows() == [("7", 1.125)]


def test_a_query_runs_on_a_frame():
    assert read(OURS, query="from file where site = 8") == [row for row in ROWS if row[1] == "8"]
