"""Handle several rows for one site and date: duplicates count once, and others are summed or asked about."""

from collections.abc import Sequence

import polars as pl

from parcelcast.ingest.refusals import ask_to_choose, describe_rows, format_flag, refuse_rows, sql_identifier

KEY = ["site", "date"]
VOLUME_COLUMNS = ["volume", "contract_volume"]


def has_repeats(rows: pl.DataFrame) -> bool:
    """Tell whether any site and date has more than one row."""
    return rows.n_unique(KEY) < rows.height


def check_repeated_rows(all_rows: pl.DataFrame, labels: Sequence[str], site_columns: Sequence[str]) -> None:
    """Ask what to do with a table's rows that share a site and date but differ in an unused cell or their time.

    Such rows are not duplicates, even if their volumes are equal. `labels` has the header of each cell in `label`.
    """
    if not has_repeats(all_rows):
        return
    rows = all_rows.unique([*KEY, "label", "time"], keep="first", maintain_order=True).filter(pl.len().over(KEY) > 1)
    if rows.is_empty():
        return
    rows = rows.sort(KEY, maintain_order=True)
    cells = {index: pl.col("label").list.get(index) for index in range(len(labels))}
    differing = [index for index, cell in cells.items() if rows.select((cell.n_unique().over(KEY) > 1).any()).item()]
    differing.sort(key=lambda index: rows.select(cells[index].n_unique()).item())
    choices = {"--sum": "to add them up", "--orders": "likewise, if a day with no row had no volume"}
    choices["--count"] = "if each row is one item, whatever its figure"
    header, detail = (labels[differing[0]], cells[differing[0]]) if differing else ("", pl.col("time"))
    if header:
        as_sites = {format_flag("site", header, *site_columns): "if each is a site of its own"}
        # Offer the likelier choice first. A kind of volume occurs at every site, whereas a group of sites does not.
        is_a_group = all_rows.select((detail.n_unique().over("site") == 1).any()).item()
        choices = as_sites | choices if is_a_group else choices | as_sites
        column = f"file.{header}" if header.isidentifier() else sql_identifier(header)
        first = rows.select(detail.drop_nulls().first()).item().replace("'", "''")
        choices[format_flag("query", f"select * from file where {column} = '{first}'")] = "to load only those"
        if rows.select((pl.col("volume").n_unique().over(KEY) == 1).all()).item():
            choices[format_flag("ignore", *filter(None, (labels[index] for index in differing)))] = "if they are copies"
    difference = repr(header) if header else "their time or measure"
    problem = pl.format("{} on {} has {} for {}", "site", "date", "volume", detail.fill_null("nothing"))
    ask_to_choose(
        f"Some sites have several rows for one date, which differ in {difference}",
        choices,
        *describe_rows(rows, problem),
    )


def check_overlapping_sheets(sheets: Sequence[pl.DataFrame]) -> None:
    """Ask about sheets that share most of their sites and dates.

    Sheets that share a few days merely overlap. Those that share most hold different things, even if their values are
    equal.
    """
    if not sheets:
        return
    rows = pl.concat(sheet.unique(KEY, keep="first", maintain_order=True) for sheet in sheets)
    shared = rows.filter(pl.len().over(KEY) > 1).sort(KEY, maintain_order=True)
    if shared.height > rows.height / 2:
        choices = {"--sum": "to add them up", "--sheet NAME": "for one sheet alone"}
        problem = pl.format("{} on {} has {}", "site", "date", "volume")
        ask_to_choose("Several sheets have the same sites and dates", choices, *describe_rows(shared, problem))


def sum_repeats(rows: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Add up the volumes of rows that have the same `key`, keeping the first value of every other column."""
    if not has_repeats(rows):
        return rows
    sums = (pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in VOLUME_COLUMNS)
    days = rows.group_by(key, maintain_order=True).agg(pl.exclude(*key, *VOLUME_COLUMNS).first(), *sums)
    return days.select(rows.columns)


def drop_duplicates(rows: pl.DataFrame, key: list[str], value_column: str) -> pl.DataFrame:
    """Drop duplicate rows, and refuse rows with the same `key` and different volumes.

    A row without a contract volume does not conflict with one that has it.
    """
    if not has_repeats(rows):
        return rows
    rows = rows.with_columns(pl.col("contract_volume").fill_null(pl.col("contract_volume").max().over(key)))
    rows = rows.unique([*key, *VOLUME_COLUMNS], keep="first", maintain_order=True)
    refuse_rows(
        rows.filter(pl.len().over(key) > 1).sort(KEY, maintain_order=True),
        pl.format("{} on {} has {}", "site", "date", value_column),
        "Some sites have different rows for one date. Keep one row for each site and date, or pass --sum to add up a "
        "file's rows, --orders if they are orders, --count if each is one item, or --contract COLUMN if they are "
        "contract customers' volumes",
    )
    return rows
