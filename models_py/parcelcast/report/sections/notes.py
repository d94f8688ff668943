"""The notes beside a forecast. Every job's section shows them."""

import polars as pl

from parcelcast.report.formats import named_sites, site_count
from parcelcast.report.language import _, stored
from parcelcast.report.sources import Sources

MOST_NOTES = 3


def site_notes(sources: Sources, job: str, table: str) -> list[str]:
    """The commonest notes in a table, each after its sites. What the section on unusual volumes says is left out."""
    sites = sources.scan(table).select("site", "note").unique().sort("site").collect()
    told = sources.read("data_notices").filter(job=job)["detail"].unique().to_list()
    own = pl.col("note").str.replace_many(told, [""] * len(told)) if told else pl.col("note")
    noted = sites.with_columns(own.str.strip_chars()).filter(pl.col("note") != "")
    notes = noted.group_by("note").agg("site").sort(pl.col("site").list.len(), "note", descending=True).rows()
    shown = [f"{named_sites(names, sites['site'].n_unique())} · {stored(note)}" for note, names in notes[:MOST_NOTES]]
    if others := sum(len(names) for _note, names in notes[MOST_NOTES:]):
        shown.append(_("The table {table} has notes on another {sites}.", table=table, sites=site_count(others)))
    return shown
