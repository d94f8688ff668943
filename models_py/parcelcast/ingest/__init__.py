"""Users' files in, one tidy frame out: site, date, volume, contract_volume."""

from parcelcast.ingest.tidy import ColumnNames, read_volumes

__all__ = ["ColumnNames", "read_volumes"]
