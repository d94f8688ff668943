"""Contract volumes by customer.

Any load that gives the contract volume of a site and date replaces all of its customers.
"""

import polars as pl

from parcelcast.ingest.checks.repeats import KEY

SCHEMA = pl.Schema({"site": pl.String(), "date": pl.Date(), "customer": pl.String(), "contract_volume": pl.Float64()})


def sum_by_customer(rows: pl.DataFrame) -> pl.DataFrame:
    """Sum the contract volumes by site, date and customer. Those that name no customer get a null one."""
    given = rows.drop_nulls("contract_volume")
    return given.group_by(*KEY, "customer", maintain_order=True).agg(pl.col("contract_volume").sum().round(9))


def changed_customers(incoming: pl.DataFrame, current: pl.DataFrame) -> pl.DataFrame:
    """Return all incoming rows of each site and date whose customers differ from the current ones."""
    named, stored = (rows.filter(pl.col("customer").count().over(KEY) > 0) for rows in (incoming, current))
    columns = SCHEMA.names()
    added = named.join(stored, on=columns, how="anti", nulls_equal=True)
    removed = stored.join(named, on=columns, how="anti", nulls_equal=True)
    return incoming.join(pl.concat([added.select(KEY), removed.select(KEY)]), on=KEY, how="semi", maintain_order="left")
