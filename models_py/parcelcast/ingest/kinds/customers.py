"""Contract volumes by customer. A site and date's customers are replaced whole, by whichever load gives its sum."""

import polars as pl

from parcelcast.ingest.checks.repeats import KEY

SCHEMA = pl.Schema({"site": pl.String(), "date": pl.Date(), "customer": pl.String(), "contract_volume": pl.Float64()})


def by_customer(rows: pl.DataFrame) -> pl.DataFrame:
    """A contract volume that names no customer gives a row with none."""
    given = rows.drop_nulls("contract_volume")
    return given.group_by(*KEY, "customer", maintain_order=True).agg(pl.col("contract_volume").sum().round(9))


def new_customers(given: pl.DataFrame, in_force: pl.DataFrame) -> pl.DataFrame:
    """All rows of each site and date whose customers differ from those in force."""
    named, stored = (rows.filter(pl.col("customer").count().over(KEY) > 0) for rows in (given, in_force))
    columns = SCHEMA.names()
    added = named.join(stored, on=columns, how="anti", nulls_equal=True)
    gone = stored.join(named, on=columns, how="anti", nulls_equal=True)
    return given.join(pl.concat([added.select(KEY), gone.select(KEY)]), on=KEY, how="semi", maintain_order="left")
