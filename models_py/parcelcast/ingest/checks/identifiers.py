"""Ask about a column that was taken for volumes, but behaves like the numbers of receipts, parcels or couriers."""

import re

import numpy as np
import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.checks.repeats import KEY
from parcelcast.ingest.checks.sums import FloatArray
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag
from parcelcast.ingest.shapes.long_form import Layout

ROWS_SAMPLED = 50_000
MIN_ROWS = 12
# A wide table with more columns than this is no log.
MAX_COLUMNS = 12
# A row of a log may stand for many parcels, but hardly for this many.
IMPOSSIBLE_QUANTITY = 10**7
# Smaller numbers are too like quantities for their values to show that they are codes.
SMALLEST_CODE = 100
SMALLEST_LONG_CODE = 1000
MIN_SERIAL_NUMBERS = 10
# Quantities thin out as they grow. This many rows show whether numbers are instead spread evenly.
MIN_EVEN_ROWS = 100
MIN_DAYS = 4
NEARLY_ALL = 0.9
_QUANTITY_WORDS = (vocabulary.NAMES_A_MEASURE, vocabulary.UNIT, vocabulary.QUANTITY)


def check_not_identifiers(rows: pl.DataFrame, layout: Layout, options: Options, known: Known) -> None:
    """Ask about identifiers in a table with several rows for a site and date, unless the user named the column."""
    sample = rows.select(*KEY, "volume").head(ROWS_SAMPLED).drop_nulls("volume")
    if options.volume or sample.is_empty():
        return
    if layout.volume_header:
        columns = {layout.volume_header: sample}
    elif layout.is_wide and not layout.site_columns and sample["site"].n_unique() <= MAX_COLUMNS:
        series = sample.partition_by("site", as_dict=True).items()
        columns = {site: cells for (site,), cells in series if site not in (*known.sites, *options.keep)}
    else:
        return
    for header, cells in columns.items():
        if sign := find_sign_of_identifiers(header, cells):
            choices = {"--count": "if each row is one item"}
            choices[format_flag("volume", header)] = "if those are volumes after all"
            if len(columns) > 1:
                choices[format_flag("ignore", header)] = "to read the other columns"
            ask_to_choose(f"{rows['file'][0]}: {header!r} seems to hold identifiers, since {sign}", choices)


def find_sign_of_identifiers(header: str, cells: pl.DataFrame) -> str | None:
    """Say why a column seems to hold identifiers, or return None."""
    values, rows_per_day = cells["volume"].to_numpy(), cells.group_by(KEY).len()["len"].to_numpy()
    if (values != values.round()).any() or values.min() < 0:
        return None
    is_named_as_volume = vocabulary.header_role(header) == "volume"
    if re.search(vocabulary.IDENTIFIER, header) and not is_named_as_volume:
        names_a_count = re.search(vocabulary.NAMES_A_MEASURE, header)  # For example, "parcels no."
        if not names_a_count and (rows_per_day.max() > 1 or re.search(r"(?i)(?:\b|_)id$", header)):
            return "it is named like one"
    if len(values) < MIN_ROWS or rows_per_day.max() == 1:
        return None
    if _are_serial_numbers(values, cells) or _rise_from_day_to_day(cells):
        return "its numbers count up from row to row"
    # A table by hours or by products has the same rows every day, and a log does not.
    is_a_log = np.bincount(rows_per_day).max() < NEARLY_ALL * len(rows_per_day) or len(rows_per_day) == 1
    if is_a_log and values.min() >= IMPOSSIBLE_QUANTITY:
        return "its numbers are too long for quantities"
    names_a_quantity = is_named_as_volume or any(re.search(words, header) for words in _QUANTITY_WORDS)
    if is_a_log and not names_a_quantity and _are_codes(values):
        return "its numbers are spread like codes, and not like quantities"
    return None


def _are_serial_numbers(values: FloatArray, cells: pl.DataFrame) -> bool:
    """Tell whether the numbers mostly go up by one, in the whole file or at each site. The file may run backwards."""
    if len(np.unique(values)) < MIN_SERIAL_NUMBERS:
        return False
    for step in (pl.col("volume").diff(), pl.col("volume").diff().over("site")):
        steps = cells.select(step).to_series().drop_nulls().to_numpy()
        steps = steps[steps != 0]
        for forwards in (steps, -steps):
            if len(steps) >= MIN_SERIAL_NUMBERS - 1 and (forwards == 1).mean() > 2 / 3:
                return True
    return False


def _rise_from_day_to_day(cells: pl.DataFrame) -> bool:
    """Tell whether each day's numbers are all above the day before's, as serial numbers with gaps are."""
    days = cells.group_by(KEY).agg(low=pl.min("volume"), high=pl.max("volume")).sort(KEY)
    rises = days.select(pl.col("low") > pl.col("high").shift().over("site")).to_series().drop_nulls()
    has_several_rows = cells.height >= 3 * days.height
    return has_several_rows and len(rises) >= MIN_DAYS and rises.sum() > NEARLY_ALL * len(rises)


def _are_codes(values: FloatArray) -> bool:
    """Tell whether whole numbers are unlike quantities, which are skewed, mostly small, and often round."""
    distinct = np.unique(values)
    low, high, span = distinct[0], distinct[-1], distinct[-1] - distinct[0] + 1
    if len(distinct) < 3 or ((distinct % 5 == 0) | (distinct % 6 == 0)).mean() > NEARLY_ALL:
        return False
    has_fixed_width = low >= SMALLEST_LONG_CODE and len(f"{low:.0f}") == len(f"{high:.0f}")
    is_narrow = low >= SMALLEST_CODE and values.var() < values.mean() / 2  # The variance of counts exceeds their mean.
    is_evenly_filled = len(distinct) >= NEARLY_ALL * span and abs(values.mean() - distinct.mean()) < span / 10
    has_enough_rows = high > SMALLEST_CODE or (len(values) >= MIN_EVEN_ROWS and span >= MIN_SERIAL_NUMBERS)
    is_a_short_list = len(distinct) <= min(len(values) / 4, span / 10) and np.median(values) >= SMALLEST_CODE
    return bool(has_fixed_width or is_narrow or is_a_short_list or (is_evenly_filled and has_enough_rows))
