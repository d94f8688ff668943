"""Limits far above real use: 2,500 sites over five years are 5 million rows, in a file of 200 MB."""

from io import BufferedIOBase

from parcelcast.errors import ParcelcastError

MAX_BYTES = 2**30  # unpacked too
MAX_ROWS = 30_000_000
MAX_CELLS = 150_000_000
MAX_SITES = 20_000
MAX_LINE = 2**20
MAX_NAME = 200
MAX_YEARS = 50
MAX_SITE_DAYS = 50_000_000
MAX_VOLUME = 1e15


def check(name: str, count: int, limit: int, unit: str) -> None:
    if count > limit:
        raise ParcelcastError(
            f"Nothing was loaded. {name} is over the limit of {limit:,} {unit}. Check that it is the right file, and "
            "load it in parts or leave out what is not needed."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    check(name, rows, MAX_ROWS, "rows")
    check(name, columns, MAX_SITES, "columns")
    check(name, rows * columns, MAX_CELLS, "cells")


def check_unpacked(name: str, stream: BufferedIOBase) -> None:
    """Measure a packed stream without keeping it, since the size that it declares may be false."""
    size = 0
    while chunk := stream.read(2**22):
        size += len(chunk)
        check(name, size, MAX_BYTES, "bytes when unpacked")
