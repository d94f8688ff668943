"""Limits on the size of a load.

They are far above real use: 2,500 sites over five years are 5 million rows, in a file of 200 MB.
"""

from io import BufferedIOBase

from parcelcast.errors import ParcelcastError

MAX_BYTES = 2**30  # This applies after decompression too.
MAX_ROWS = 30_000_000
MAX_CELLS = 150_000_000
MAX_SITES = 20_000
MAX_LINE_LENGTH = 2**20
MAX_NAME_LENGTH = 200
MAX_YEARS = 50
LAST_YEAR = 2100
MAX_SITE_DAYS = 50_000_000
MAX_VOLUME = 1e15

CHUNK_BYTES = 2**22


def check(name: str, count: int, limit: int, unit: str) -> None:
    """Refuse the load if `count` is over `limit`. `name` and `unit` are used in the message."""
    if count > limit:
        raise ParcelcastError(
            f"Nothing was loaded. {name} is over the limit of {limit:,} {unit}. Check that it is the right file, and "
            "load it in parts or leave out what is not needed."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    """Refuse a table that has too many rows, columns or cells."""
    check(name, rows, MAX_ROWS, "rows")
    check(name, columns, MAX_SITES, "columns")
    check(name, rows * columns, MAX_CELLS, "cells")


def check_unpacked(name: str, stream: BufferedIOBase) -> None:
    """Refuse a compressed stream that unpacks to too many bytes.

    The size that it declares may be false, so it is measured, a chunk at a time and without being kept.
    """
    size = 0
    while chunk := stream.read(CHUNK_BYTES):
        size += len(chunk)
        check(name, size, MAX_BYTES, "bytes when unpacked")
