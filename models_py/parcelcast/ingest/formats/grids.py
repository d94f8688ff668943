"""The grid: the text of a file's cells, in the same form whatever the file's format."""

import logging
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from parcelcast.ingest import limits

logger = logging.getLogger(__name__)

SAMPLE_ROWS = 200
CHUNK_CELLS = 500_000
# Pivoting takes several times the memory of its result, so a long file is pivoted in blocks of at least so many rows.
BLOCK_ROWS = 100_000


@dataclass(frozen=True)
class Grid:
    """The cells of one file, sheet or query result, before any header has been found."""

    name: str
    cells: pl.DataFrame
    """The column `row`, numbered as the user sees it, then each column's text. Blank rows are left out."""
    format_description: str
    """A description of the format, for the load's summary."""
    delimiter: str | None = None
    code_page: str | None = None
    """The legacy encoding of a text file, unless it was only guessed."""
    is_typed: bool = False
    """Whether it came with named columns, as from Parquet or a query. If so, its header is row 0."""
    query: str | None = None
    """The query that produced it, if any."""
    sheet: str | None = None
    has_siblings: bool = False
    """Whether it is one of several similar sheets, in which case its name may be a site's."""
    uses_1904_dates: bool = False
    """Whether the workbook uses Excel's 1904 date system."""
    has_uncalculated_formulas: bool = False
    left_out: list[str] = field(default_factory=list)

    def leave_out(self, what: str, why: str, advice: str | None = None) -> None:
        """Record for the load's summary that something was not loaded.

        Pass `advice` if volume may have been lost. The omission is then logged as a warning too.
        """
        self.left_out.append(f"{what}: {why}")
        if advice:
            logger.warning("%s: left out %s. %s", self.name, what, advice)


def number_to_text(number: float, decimal: str | None = None) -> str:
    """Write 7.0 as 7, because it may be a code, and 1.234 as 1.2340, so that it is not read as 1,234."""
    text = re.sub(r"(\.\d{3})$", r"\g<1>0", repr(float(number)).removesuffix(".0"))
    return text.replace(".", ",") if decimal == "comma" else text


def cells_from_frame(frame: pl.DataFrame, decimal: str | None, headers: Sequence[str] = ()) -> pl.DataFrame:
    """Convert a typed frame to text cells, writing fractions so that they parse back the same under `decimal`.

    `headers` take the place of the columns' names, and need not be distinct.
    """
    names = {str(number): name for number, name in enumerate(headers or frame.columns)}
    frame = frame.rename(dict(zip(frame.columns, names, strict=True)))
    frame = frame.select(~pl.selectors.nested() & ~pl.selectors.by_dtype(pl.Binary, pl.Duration))
    if not frame.width:
        return pl.DataFrame()
    header = pl.DataFrame({number: [names[number]] for number in frame.columns})
    # This is `number_to_text`, for whole columns.
    fractions = (pl.selectors.float() | pl.selectors.decimal()).cast(pl.String)
    fractions = fractions.str.replace(r"\.0+$", "").str.replace(r"(\.\d{3})$", "${1}0")
    texts = frame.with_columns(fractions.str.replace(r"\.", "," if decimal == "comma" else ".")).cast(pl.String)
    rows = pl.concat([header, texts]).select(_clean_text(pl.all())).with_row_index("row")
    return rows.filter(pl.any_horizontal(False, pl.exclude("row").is_not_null()))


def deduplicate_names(names: list[str]) -> list[str]:
    """Number repeated names, so that the second `Site` becomes `Site_2`. Case is ignored, as it is in SQL."""
    taken: dict[str, str] = {}
    for name in names:
        candidate, count = name, 1
        while candidate.casefold() in taken:
            count += 1
            candidate = f"{name}_{count}"
        taken[candidate.casefold()] = candidate
    return list(taken.values())


def cells_from_rows(name: str, rows: Iterable[Sequence[str]]) -> pl.DataFrame:
    """Collect rows of text into the `cells` frame of a grid.

    Only the non-empty cells are kept, and they are converted a chunk at a time, because lists of Python strings take
    ten times the memory.
    """
    blocks, chunks = [], []
    texts: list[str] = []
    lengths: list[int] = []
    rows_done = rows_pivoted = width = 0
    for row in rows:
        texts += row
        lengths.append(len(row))
        if len(texts) + len(lengths) >= CHUNK_CELLS:
            width = max(width, *lengths)
            limits.check_shape(name, rows_done + len(lengths), width)
            chunks.append(_filled_cells(texts, lengths, first_row=rows_done + 1))
            rows_done, texts, lengths = rows_done + len(lengths), [], []
            if rows_done - rows_pivoted >= BLOCK_ROWS:
                blocks.append(_pivot_to_columns(chunks))
                chunks, rows_pivoted = [], rows_done
    limits.check_shape(name, rows_done + len(lengths), max([width, *lengths]))
    blocks.append(_pivot_to_columns([*chunks, _filled_cells(texts, lengths, first_row=rows_done + 1)]))
    return pl.concat(blocks, how="diagonal", rechunk=False)


def _pivot_to_columns(chunks: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """Pivot filled cells to one column for each position. An empty cell points at a null after the last text."""
    cells = pl.concat(chunks, rechunk=True)
    row_numbers = cells["row"].unique(maintain_order=True)
    columns = cells["column"].to_numpy()
    positions = np.full((int(columns.max(initial=-1)) + 1, len(row_numbers)), cells.height, dtype=np.uint32)
    positions[columns, cells["row"].rle_id().to_numpy()] = np.arange(cells.height, dtype=np.uint32)
    text_or_null = cells["text"].extend_constant(None, 1).rechunk()
    return pl.DataFrame(
        {"row": row_numbers}
        | {str(column): text_or_null.gather(column_positions) for column, column_positions in enumerate(positions)}
    )


def _filled_cells(texts: list[str], lengths: list[int], first_row: int) -> pl.DataFrame:
    """Return the row, column and text of each non-empty cell, from a flat list of cells and the rows' lengths."""
    counts = np.array(lengths, dtype=np.int64)
    rows = np.repeat(np.arange(len(counts)), counts)
    columns = np.arange(len(texts)) - (counts.cumsum() - counts)[rows]
    schema = {"row": pl.UInt32, "column": pl.Int32, "text": pl.String}
    cells = pl.DataFrame({"row": first_row + rows, "column": columns, "text": texts}, schema)
    return cells.with_columns(_clean_text(pl.col("text"))).drop_nulls("text")


def _clean_text(text: pl.Expr) -> pl.Expr:
    """Remove invisible characters, outer spaces and Excel's ="..." wrapper. Empty text becomes null."""
    invisible = r"[\x00\x1a\u00ad\u200b\u200e\u200f\u2060\ufeff]"
    return text.str.replace_all(invisible, "").str.strip_chars().str.replace(r'^="(.*)"$', "$1").replace("", None)
