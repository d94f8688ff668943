"""`forecast` and `backtest` refuse a wrong argument or frame before any work. The tutorial's tests run them whole."""

import inspect
import subprocess
import sys
import tempfile
from contextlib import nullcontext
from datetime import date

import polars as pl
import pytest

import parcelcast
from parcelcast import ParcelcastError
from support import flat_volumes

VOLUMES = flat_volumes(date(2024, 1, 1), date(2024, 3, 31))


@pytest.fixture(autouse=True)
def nothing_is_left(tmp_path, monkeypatch):
    (folder := tmp_path / "here").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr("parcelcast.pipeline.frames.start_dbt_early", nullcontext)
    yield
    assert list(folder.iterdir()) == []


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        ("forecast", {"days": 0}, "`days` must be a whole number from 1 to 400"),
        ("forecast", {"days": 7.5}, "and not 7.5"),
        ("forecast", {"days": "KR"}, "and not 'KR'"),
        ("forecast", {"quantiles": [0.5, 99]}, "between 0 and 1, like 0.99, and not 99"),
        ("forecast", {"quantiles": float("nan")}, "and not nan"),
        ("forecast", {"quantiles": "0.9"}, "and not '0.9'"),
        ("forecast", {"model": "atuo"}, "Did you mean 'auto'"),
        ("forecast", {"model": len}, "`register_forecaster`"),
        ("forecast", {"quantile": 0.9}, "Did you mean 'quantiles'"),
        ("forecast", {"workspace": "mine"}, "`workspace` is no argument"),
        ("forecast", {"drivers": pl.DataFrame({"date": ["soon"], "sale": [1]})}, "In `drivers`: Nothing was loaded"),
        ("backtest", {"last": 0}, "`last` must be a whole number of at least 1"),
        ("backtest", {"models": ["auto", "nobody"]}, "No model is named 'nobody'"),
        ("backtest", {"models": ["auto", len]}, "`register_forecaster`"),
    ],
)
def test_a_wrong_argument_is_named(function, arguments, message):
    with pytest.raises(ParcelcastError, match=message):
        getattr(parcelcast, function)(VOLUMES, **arguments)


@pytest.mark.parametrize("function", ["forecast", "backtest"])
def test_a_fault_in_a_frame_gets_the_message_that_a_load_gives(function, tmp_path):
    faulty = pl.concat([VOLUMES, VOLUMES.head(1).with_columns(volume=3.0)]).to_pandas()
    with pytest.raises(ParcelcastError) as of_load:
        parcelcast.load(faulty, workspace=tmp_path / "workspace")
    with pytest.raises(ParcelcastError, match="2024-01-01") as of_function:
        getattr(parcelcast, function)(faulty)
    assert str(of_function.value).startswith(str(of_load.value))
    assert "`sum_rows=True`" in str(of_function.value)


def test_monthly_totals_are_sent_to_the_monthly_job():
    months = pl.select(ds=pl.date_range(date(2020, 1, 1), date(2023, 12, 1), "1mo")).with_columns(
        y=pl.col("ds").dt.month()
    )
    with pytest.raises(ParcelcastError, match="forecast_monthly"):
        parcelcast.forecast(months)


def test_importing_the_package_imports_no_large_library_and_lists_every_name():
    code = "import sys, parcelcast; assert 'forecast' in dir(parcelcast); print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"polars", "numpy", "pandas", "duckdb", "pydantic", "altair", "dbt"}.isdisjoint(imported)


@pytest.mark.parametrize("name", [name for name in parcelcast.__all__ if name.islower()])
def test_a_public_function_documents_each_argument_and_has_an_example(name):
    function = getattr(parcelcast, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    assert [each for each in signature.parameters if f" {each}: " not in text.replace("*", "")] == []
    assert "Returns:" in text or signature.return_annotation is None
    assert f"parcelcast.{name}(" in text.partition("Example:")[2]
