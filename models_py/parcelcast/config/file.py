"""Read the text of parcelcast.toml, or create it for a new workspace."""

import codecs
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from parcelcast.config.country_defaults import defaults_text, with_current_defaults
from parcelcast.config.sections import Settings
from parcelcast.errors import ParcelcastError

FILE_NAME = "parcelcast.toml"

TEMPLATE = f"""
# language = "ko"  # of the report, and of the workbook's notes
# jobs = ["peak", "daily"]  # what `parcelcast run` forecasts

# The holidays and peaks of your country. Change them here, or overrule them under [calendar] and [events] below.
{defaults_text("")}
# Everything below is optional.

# [freshness]  # how old the last loaded day may be
# warn_after_days = 2
# error_after_days = 7

# [calendar]
# categories = ["public"]
# weekend = ["sat", "sun"]
# add_holidays = [2025-01-27]
# remove_holidays = [2025-05-01, "Labor Day"]

# [window]
# weeks_before = 2
# working_days_after = 2

# [auto]
# pretrained = true  # adds Chronos-2 as a member; needs the extra `chronos`

# [models]  # forecasters of your own, each a function in a module in this folder
# smoothing = "my_models:smoothing"

# [capacity]
# service_level = 0.9

# [next_day]
# size_thresholds = [500, 1250]
# stale_after_days = 28

# [events.summer_sale]
# day = "second Tuesday of July"  # or day = "15 July", holiday = "its name", or dates = [2025-07-08, 2026-07-14]
# weeks_before = 0
# working_days_after = 5

# [[closures]]    # forecast as 0
# start = 2026-02-14
# end = 2026-02-15
# sites = ["East"]

# [[exclusions]]  # never learnt from; without `sites`, at every site
# start = 2022-01-03
# end = 2022-03-02
# reason = "strike"

# [[confirmations]]  # days that look suspect, but are real
# start = 2025-11-03
# known_on = 2025-11-05  # when you learnt it, so that a backtest has no hindsight
# sites = ["East"]

# [[adjustments]]  # your last word on a forecast
# start = 2026-09-07
# end = 2026-09-25
# sites = ["East"]  # or where = {{ region = "North" }}
# factor = 1.2  # or `add` or `set` for each site and day, or `add_total` or `set_total` for their sum
# reason = "new contract"
# author = "Operations"
# scenario = "high"  # makes it a what-if, beside the issued forecast

# [[sources]]  # a database that `parcelcast run` loads from
# url = "postgresql://reader@localhost/operations"
# query = "select date, site, volume from parcels where date >= :since"
"""

Flags = Mapping[str, str | bool | None]


def parse_settings(text: str, path: Path) -> Settings:
    """Validate the text of a settings file. `path` is used only in error messages."""
    try:
        return Settings.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise ParcelcastError(f"{path} is not valid TOML: {error}. Correct that line.") from None
    except ValidationError as error:
        problems = (
            f"{'.'.join(map(str, problem['loc'])) or 'top level'}: {problem['msg'].removeprefix('Value error, ')}"
            for problem in error.errors()
        )
        raise ParcelcastError(f"Correct {path}:\n  " + "\n  ".join(problems)) from None


def settings_text(path: Path, flags: Flags | None = None) -> str:
    """Return the settings file's text, or the template if there is no file, with any new `flags` added.

    `flags` are those of a load, and one that contradicts the file is an error. A load also brings the file's defaults
    up to date with its country.
    """
    text = _read_text(path) if path.exists() else TEMPLATE
    stored = parse_settings(text, path)
    for key, flag in (flags or {}).items():
        current = getattr(stored, key)
        given = flag.upper() if key == "country" and isinstance(flag, str) else flag
        if given and key not in stored.model_fields_set:
            text = f"{key} = {json.dumps(given, ensure_ascii=False)}\n{text}"
        elif given and given != current:
            raise ParcelcastError(
                f"{path} has {key} = {current!r}, but --{key} is {given!r}. Edit the file, or use another --workspace."
            )
    return with_current_defaults(text, parse_settings(text, path)) if flags else text


def _read_text(path: Path) -> str:
    """Read a settings file as UTF-8, or as UTF-16 if it starts with that byte-order mark."""
    is_utf16 = path.read_bytes().startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return path.read_text(encoding="utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeError:
        raise ParcelcastError(f"{path} is not UTF-8 text. Save it again as UTF-8.") from None
