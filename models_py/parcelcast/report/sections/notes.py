"""The notes beside a forecast. Every job's section shows them."""

import polars as pl

from parcelcast.report.formats import named_sites, site_count
from parcelcast.report.language import _, translate_stored
from parcelcast.report.sources import Sources

MAX_NOTES = 3


def site_notes(sources: Sources, job: str, table: str) -> list[str]:
    """List the most common notes in a forecast table, each after the sites that it applies to.

    Text that the section on unusual volumes already shows is left out.
    """
    site_rows = sources.scan(table).select("site", "note").unique().sort("site").collect()
    shown_elsewhere = sources.read("data_notices").filter(job=job)["detail"].unique().to_list()
    remaining_text = pl.col("note")
    if shown_elsewhere:
        remaining_text = remaining_text.str.replace_many(shown_elsewhere, [""] * len(shown_elsewhere))
    with_notes = site_rows.with_columns(remaining_text.str.strip_chars()).filter(pl.col("note") != "")
    notes = with_notes.group_by("note").agg("site").sort(pl.col("site").list.len(), "note", descending=True).rows()

    total_sites = site_rows["site"].n_unique()
    lines = [f"{named_sites(names, total_sites)} · {translate_stored(note)}" for note, names in notes[:MAX_NOTES]]
    if other_sites := sum(len(names) for _note, names in notes[MAX_NOTES:]):
        lines.append(_("The table {table} has notes on another {sites}.", table=table, sites=site_count(other_sites)))
    return lines
