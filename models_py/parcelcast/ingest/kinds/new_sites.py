"""Read the columns of a sites file that describe a site with no volumes yet: `like`, `share` and `opens_on`."""

from collections.abc import Collection

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import parse_numbers
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import read_optional_dates
from parcelcast.ingest.sites import canonical_spellings, refuse_unknown_sites

# These attributes are stored under a prefix, which keeps them apart from groupings of the same names.
PREFIX = "new site: "
LIKE, SHARE, OPENS_ON = (PREFIX + name for name in ("like", "share", "opens_on"))
# A larger share was probably meant as a percentage.
MAX_SHARE = 5


def find_new_site_columns(table: Table, known: Known) -> dict[str, str]:
    """Map the columns about new sites to their attributes. A column `like` that names no site is a grouping."""
    attributes = {"like": LIKE, "share": SHARE, "openson": OPENS_ON}
    keys = {column: vocabulary.normalise_header(header) for column, header in table.headers.items()}
    found = {column: attributes[key] for column, key in keys.items() if key in attributes}
    likes = [table.body[column].drop_nulls() for column, attribute in found.items() if attribute == LIKE]
    is_about_new_sites = len(found) > 1 or any(set(like) <= known.names for like in likes) if likes else known.new_sites
    return found if is_about_new_sites else {}


def parse_new_site_values(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> pl.DataFrame:
    """Write the values of those attributes in one form: a known site's name, a plain number and an ISO date."""
    likes, shares, days = (rows.filter(attribute=name).drop_nulls("value") for name in (LIKE, SHARE, OPENS_ON))
    spellings = canonical_spellings(likes["value"], known.names)
    latest_names = {text: _follow_successors(name, known) for text, name in spellings.items()}
    refuse_unknown_sites(
        likes.with_columns(site=pl.col("value").replace(latest_names)),
        known.names - (known.new_sites - known.sites),
        "In the column like, name a site that has some",
    )
    dates = read_optional_dates(
        days.with_columns(date_text="value"), options, known.country, table.grid.uses_1904_dates
    )
    forms = {
        LIKE: latest_names,
        SHARE: _parse_shares(shares, table, options, known) if shares.height else {},
        OPENS_ON: dict(zip(days["value"], dates.cast(pl.String), strict=True)),
    }
    value = pl.col("value")
    for name, form in forms.items():
        rows = rows.with_columns(pl.when(attribute=name).then(value.replace(form)).otherwise(value).alias("value"))
    return rows


def list_new_sites(rows: pl.DataFrame, known: Known) -> Collection[str]:
    """Return the sites that the rows liken to another, and refuse a share or an opening day of any other new site."""
    likened = set(rows.filter(attribute=LIKE).drop_nulls("value")["site"])
    details = rows.filter(pl.col("attribute").is_in([SHARE, OPENS_ON])).drop_nulls("value")
    refuse_rows(
        details.filter(~pl.col("site").is_in(list(likened | known.names))).unique("site", maintain_order=True),
        quoted("site"),
        "These sites have no volumes, and are like no other. Fill in the column like",
    )
    return likened


def _follow_successors(site: str, known: Known) -> str:
    while site in known.successors:
        site = known.successors[site]
    return site


def _parse_shares(rows: pl.DataFrame, table: Table, options: Options, known: Known) -> dict[str, str]:
    rows = rows.with_columns(share=pl.col("value").str.strip_suffix("%").str.strip_chars())
    rows, _ = parse_numbers(rows, ["share"], options, table.grid.delimiter, known.country)
    rows = rows.with_columns(pl.col("share") / pl.when(pl.col("value").str.ends_with("%")).then(100).otherwise(1))
    refuse_rows(
        rows.filter(~pl.col("share").is_between(0, MAX_SHARE, closed="right").fill_null(False)),
        quoted("value"),
        f"A share is above 0 and at most {MAX_SHARE}. Write a half as 0.5 or as 50%",
    )
    return dict(zip(rows["value"], rows["share"].cast(pl.String), strict=True))
