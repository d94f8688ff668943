"""A grid: the text of a file's cells, whatever its format."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from parcelcast.ingest import limits

logger = logging.getLogger(__name__)

SAMPLE_ROWS = 200
CHUNK_CELLS = 500_000


@dataclass(frozen=True)
class Grid:
    name: str
    cells: pl.DataFrame
    """`row`, the number by which the file's owner would find it, then each column's text. Blank rows are left out."""
    form: str
    delimiter: str | None = None
    code_page: str | None = None
    """Unless it was only guessed."""
    is_typed: bool = False
    """Whether it came with named columns, as from Parquet or a query. Its header is then row 0."""
    query: str | None = None
    """Whose result it is."""
    sheet: str | None = None
    has_siblings: bool = False
    """Whether it is one of several sheets that are alike, so that its name may be a site's."""
    counts_from_1904: bool = False
    left_out: list[str] = field(default_factory=list)

    def leave_out(self, what: str, why: str, cure: str | None = None) -> None:
        """Record it for the load's summary. What may have cost volume has a `cure`, and is a warning too."""
        self.left_out.append(f"{what}: {why}")
        if cure:
            logger.warning("%s: left out %s. %s", self.name, what, cure)


def typed_cells(frame: pl.DataFrame, decimal: str | None) -> pl.DataFrame:
    """The cells of a typed frame, with fractions written so that they are read back the same under `decimal`."""
    names = {str(number): name for number, name in enumerate(frame.columns)}
    frame = frame.rename({name: number for number, name in names.items()})
    frame = frame.select(~pl.selectors.nested() & ~pl.selectors.by_dtype(pl.Binary, pl.Duration))
    if not frame.width:
        return pl.DataFrame()
    header = pl.DataFrame({number: [names[number]] for number in frame.columns})
    # As in a workbook: 7.0 may be a code, and 1.234 must not be taken for a thousand.
    fractions = (pl.selectors.float() | pl.selectors.decimal()).cast(pl.String)
    fractions = fractions.str.replace(r"\.0+$", "").str.replace(r"(\.\d{3})$", "${1}0")
    texts = frame.with_columns(fractions.str.replace(r"\.", "," if decimal == "comma" else ".")).cast(pl.String)
    rows = pl.concat([header, texts]).select(_trimmed(pl.all())).with_row_index("row")
    return rows.filter(pl.any_horizontal(False, pl.exclude("row").is_not_null()))


def distinct_names(names: list[str]) -> list[str]:
    """SQL tells no cases apart, so the second `Site` is `Site_2`."""
    taken: dict[str, str] = {}
    for name in names:
        candidate, count = name, 1
        while candidate.casefold() in taken:
            candidate = f"{name}_{(count := count + 1)}"
        taken[candidate.casefold()] = candidate
    return list(taken.values())


def framed(name: str, rows: Iterable[Sequence[str]]) -> pl.DataFrame:
    """Keep only the filled cells, a chunk at a time, since lists of Python strings are ten times the size."""
    chunks = []
    texts: list[str] = []
    lengths: list[int] = []
    done = width = 0
    for row in rows:
        texts += row
        lengths.append(len(row))
        if len(texts) + len(lengths) >= CHUNK_CELLS:
            width = max(width, *lengths)
            limits.check_shape(name, done + len(lengths), width)
            chunks.append(_filled_cells(texts, lengths, first_row=done + 1))
            done, texts, lengths = done + len(lengths), [], []
    limits.check_shape(name, done + len(lengths), max([width, *lengths]))
    cells = pl.concat([*chunks, _filled_cells(texts, lengths, first_row=done + 1)], rechunk=True)

    numbers = cells["row"].unique(maintain_order=True)
    columns = cells["column"].to_numpy()
    positions = np.full((int(columns.max(initial=-1)) + 1, len(numbers)), cells.height, dtype=np.uint32)
    positions[columns, cells["row"].rle_id().to_numpy()] = np.arange(cells.height, dtype=np.uint32)
    text_or_null = cells["text"].extend_constant(None, 1).rechunk()
    return pl.DataFrame(
        {"row": numbers} | {str(column): text_or_null.gather(own) for column, own in enumerate(positions)}
    )


def _filled_cells(texts: list[str], lengths: list[int], first_row: int) -> pl.DataFrame:
    counts = np.array(lengths, dtype=np.int64)
    rows = np.repeat(np.arange(len(counts)), counts)
    columns = np.arange(len(texts)) - (counts.cumsum() - counts)[rows]
    schema = {"row": pl.UInt32, "column": pl.Int32, "text": pl.String}
    cells = pl.DataFrame({"row": first_row + rows, "column": columns, "text": texts}, schema)
    return cells.with_columns(_trimmed(pl.col("text"))).drop_nulls("text")


def _trimmed(text: pl.Expr) -> pl.Expr:
    invisible = r"[\x00\x1a\u00ad\u200b\u200e\u200f\u2060\ufeff]"
    return text.str.replace_all(invisible, "").str.strip_chars().str.replace(r'^="(.*)"$', "$1").replace("", None)
