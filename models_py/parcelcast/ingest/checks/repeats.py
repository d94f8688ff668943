"""Several rows for one site and date: copies count once, and any others are added up or asked about."""

from collections.abc import Sequence

import polars as pl

from parcelcast.ingest.refusals import ask, flag, identifier, places, refuse

KEY = ["site", "date"]
FIGURES = ["volume", "contract_volume"]


def has_repeats(rows: pl.DataFrame) -> bool:
    return rows.n_unique(KEY) < rows.height


def check_details(every_row: pl.DataFrame, labels: Sequence[str], site_columns: Sequence[str]) -> None:
    """Rows of one table that differ in an unused cell or in their time are no copies, even if their volumes are equal.

    `labels` has the header of each cell in `label`.
    """
    if not has_repeats(every_row):
        return
    rows = every_row.unique([*KEY, "label", "time"], keep="first", maintain_order=True).filter(pl.len().over(KEY) > 1)
    if rows.is_empty():
        return
    rows = rows.sort(KEY, maintain_order=True)
    cells = {index: pl.col("label").list.get(index) for index in range(len(labels))}
    differing = [index for index, cell in cells.items() if rows.select((cell.n_unique().over(KEY) > 1).any()).item()]
    differing.sort(key=lambda index: rows.select(cells[index].n_unique()).item())
    readings = {"--sum": "to add them up", "--orders": "likewise, if a day with no row had no volume"}
    header, detail = (labels[differing[0]], cells[differing[0]]) if differing else ("", pl.col("time"))
    if header:
        as_sites = {flag("site", header, *site_columns): "if each is a site of its own"}
        # Kinds of volume come at every site, and groups of sites do not.
        is_a_group = every_row.select((detail.n_unique().over("site") == 1).any()).item()
        readings = as_sites | readings if is_a_group else readings | as_sites
        column = f"file.{header}" if header.isidentifier() else identifier(header)
        first = rows.select(detail.drop_nulls().first()).item().replace("'", "''")
        readings[flag("query", f"select * from file where {column} = '{first}'")] = "to load only those"
        if rows.select((pl.col("volume").n_unique().over(KEY) == 1).all()).item():
            readings[flag("ignore", *filter(None, (labels[index] for index in differing)))] = "if they are copies"
    difference = repr(header) if header else "their time or measure"
    problem = pl.format("{} on {} has {} for {}", "site", "date", "volume", detail.fill_null("nothing"))
    ask(f"Some sites have several rows for one date, which differ in {difference}", readings, *places(rows, problem))


def check_sheets(sheets: Sequence[pl.DataFrame]) -> None:
    """Sheets that share a few days overlap. Those that share most hold different things, even if they are equal."""
    if not sheets:
        return
    rows = pl.concat(sheet.unique(KEY, keep="first", maintain_order=True) for sheet in sheets)
    shared = rows.filter(pl.len().over(KEY) > 1).sort(KEY, maintain_order=True)
    if shared.height > rows.height / 2:
        readings = {"--sum": "to add them up", "--sheet NAME": "for one sheet alone"}
        problem = pl.format("{} on {} has {}", "site", "date", "volume")
        ask("Several sheets have the same sites and dates", readings, *places(shared, problem))


def summed(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    if not has_repeats(rows):
        return rows
    sums = (pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in FIGURES)
    days = rows.group_by(key, maintain_order=True).agg(pl.exclude(*key, *FIGURES).first(), *sums)
    return days.select(rows.columns)


def without_copies(rows: pl.DataFrame, key: list[str], value: str) -> pl.DataFrame:
    """A row without a contract volume does not conflict with one that has it."""
    if not has_repeats(rows):
        return rows
    rows = rows.with_columns(pl.col("contract_volume").fill_null(pl.col("contract_volume").max().over(key)))
    rows = rows.unique([*key, *FIGURES], keep="first", maintain_order=True)
    refuse(
        rows.filter(pl.len().over(key) > 1).sort(KEY, maintain_order=True),
        pl.format("{} on {} has {}", "site", "date", value),
        "Some sites have different rows for one date. Keep one row for each site and date, or pass --sum to add up a "
        "file's rows, --orders if they are orders, or --contract COLUMN if they are contract customers' volumes",
    )
    return rows
