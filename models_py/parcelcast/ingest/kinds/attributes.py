"""Read files of site attributes: each site's subdivision, its successor, its groups, and the site that it is like."""

from collections.abc import Mapping

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.numbers import NUMBER
from parcelcast.ingest.kinds import new_sites
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import quoted, refuse_rows
from parcelcast.ingest.shapes.columns import require_site_column
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.sites import canonical_spellings, refuse_unknown_sites, tidy_name, unify_site_names

KEY = ["site", "attribute"]
SCHEMA = pl.Schema({"site": pl.String(), "attribute": pl.String(), "value": pl.String()})
SUBDIVISION = "subdivision"
CONTINUES_AS = "continues_as"
# The table `rollups` uses these as levels, next to the names of groupings, so no grouping may have them.
RESERVED_LEVELS = ("network", "site")


def read_attributes(table: Table, options: Options, known: Known) -> tuple[pl.DataFrame, str]:
    """Return the rows, as `file`, `row` and `SCHEMA`, and a description of how the table was interpreted.

    An empty cell gives a null value, which clears the stored one.
    """
    site = require_site_column(table, options.site, known.sites)
    names = _attribute_names(table, site, known)
    body = table.body.with_columns(site=site)
    is_note = pl.all_horizontal(pl.col(list(names)).is_null()) & pl.col("site").str.contains(vocabulary.FOOTNOTE)
    body = unify_site_names(body.filter(~is_note.fill_null(False) | (pl.len() == is_note.sum())), known.names)
    rows = body.unpivot(list(names), index=["file", "row", "site"], variable_name="attribute")
    rows = rows.with_columns(
        pl.col("attribute").replace_strict(names),
        pl.col("value").str.normalize("NFC").str.replace_all(r"\s+", " ").replace("-", None),
    )
    successors = canonical_spellings(
        rows.filter(attribute=CONTINUES_AS)["value"].drop_nulls(), {*known.names, *rows["site"]}
    )
    codes = _subdivision_codes(rows.filter(attribute=SUBDIVISION).drop_nulls("value"), known.country)
    value, attribute = pl.col("value"), pl.col("attribute")
    for name, spellings in {CONTINUES_AS: successors, SUBDIVISION: codes}.items():
        rows = rows.with_columns(pl.when(attribute == name).then(value.replace(spellings)).otherwise(value))
    shown = (repr(name.removeprefix(new_sites.PREFIX)) for name in names.values())
    rows = new_sites.parse_new_site_values(rows, table, options, known)
    return rows, f"sites in {table.label(site)}, with their {listing(shown)}"


def drop_duplicates(rows: pl.DataFrame) -> pl.DataFrame:
    """Keep one row for each site and attribute, preferring a value to a blank, and refuse conflicting values."""
    rows = rows.filter(pl.col("value").is_not_null() | (pl.col("value").count().over(KEY) == 0))
    rows = rows.unique(SCHEMA.names(), keep="first", maintain_order=True)
    refuse_rows(
        rows.filter(pl.len().over(KEY) > 1).sort(KEY, maintain_order=True),
        pl.format("{} has {} {}", "site", "attribute", quoted("value")),
        "Some sites are listed twice, with different values. Keep one row for each site",
    )
    return rows


def check_names(rows: pl.DataFrame, known: Known) -> None:
    """Refuse unknown sites and cycles of successors. One without volumes must be a successor, or like another."""
    links = rows.filter(attribute=CONTINUES_AS)
    given = dict(links.select("site", "value").rows())
    successors = {site: successor for site, successor in {**known.successors, **given}.items() if successor}
    links = links.drop_nulls("value")
    refuse_unknown_sites(
        links.with_columns(site="value"),
        known.names | set(rows["site"]),
        "Correct these successors' names, or give each a row of its own if it has no volumes yet",
    )
    cycles = {
        site: " -> ".join(chain) for site in links["site"] if site in (chain := _successor_chain(site, successors))[1:]
    }
    refuse_rows(
        links.filter(pl.col("site").is_in(list(cycles))),
        pl.col("site").replace(cycles),
        "With what is stored, these sites would continue as themselves. Leave continues_as empty for the latest name",
    )
    successor_names = {
        successor for site in known.sites & successors.keys() for successor in _successor_chain(site, successors)
    }
    refuse_unknown_sites(rows, known.names | successor_names | set(new_sites.list_new_sites(rows, known)))


def _successor_chain(site: str, successors: Mapping[str, str]) -> list[str]:
    """List a site and its successors in order, stopping at the last one or at the first that comes twice."""
    chain, seen = [site], {site}
    while successor := successors.get(chain[-1]):
        chain.append(successor)
        if successor in seen:
            break
        seen.add(successor)
    return chain


def _attribute_names(table: Table, site: str, known: Known) -> dict[str, str]:
    """Map each usable column to its attribute's name. A grouping that is already stored keeps its spelling."""
    spellings = {name.casefold(): name for name in known.groups}
    names = new_sites.find_new_site_columns(table, known)
    for column, header in table.headers.items():
        cells, role = table.body[column].drop_nulls(), vocabulary.header_role(header)
        if column == site or column in names or not (header or len(cells)):
            continue
        if role in (SUBDIVISION, CONTINUES_AS):
            names[column] = role
        elif vocabulary.normalise_header(header) in RESERVED_LEVELS:
            raise ParcelcastError(
                f"{table.name}: a grouping cannot be named {header!r}, which the rollups use. Rename that column."
            )
        elif not header or role in ("capacity", "parcels_per_shift") or _are_measures(cells):
            table.leave_out([column], "no grouping", "A grouping is text with a header.")
        else:
            names[column] = spellings.setdefault(tidy_name(header).casefold(), tidy_name(header))
    if not names:
        raise ParcelcastError(
            f"{table.name} says nothing about its sites. Add a column subdivision, continues_as, or one like region."
        )
    if len(set(names.values())) < len(names):
        raise ParcelcastError(f"{table.name} has two columns of one name, among {table.labels(names)}. Rename one.")
    return names


def _are_measures(cells: pl.Series) -> bool:
    """Tell whether a column holds measurements. Numbers are a grouping only if they are codes that sites share."""
    are_codes = cells.str.contains(r"^\d+$").all() and cells.n_unique() < len(cells)
    return len(cells) > 0 and cells.str.contains(NUMBER).all() and not are_codes


def _subdivision_codes(rows: pl.DataFrame, country: str | None) -> dict[str, str]:
    """Map each way in which the file writes a subdivision (BY, DE-BY or Bayern) to the `holidays` package's code."""
    import holidays

    if rows.is_empty():
        return {}
    if country not in holidays.list_supported_countries() or country is None:
        refuse_rows(rows, quoted("value"), "A subdivision belongs to a country. Pass --country, with a code such as DE")
        return {}
    calendar = holidays.country_holidays(country)
    names = {**calendar.subdivisions_aliases, **{code: code for code in calendar.subdivisions}}
    codes = {spelling.casefold(): code for name, code in names.items() for spelling in (name, f"{country}-{name}")}
    code_by_text = {text: codes[text.casefold()] for text in rows["value"].unique() if text.casefold() in codes}
    choices = ", ".join(calendar.subdivisions)
    advice = f"Use one of {choices}" if choices else "It has none, so leave the column empty"
    refuse_rows(
        rows.filter(~pl.col("value").is_in(list(code_by_text))),
        quoted("value"),
        f"The holidays of {country} know no such subdivision. {advice}",
    )
    return code_by_text
