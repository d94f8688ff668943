"""The `defaults` lines of parcelcast.toml, which spell out the holiday categories and the events of its country.

They are dotted keys in a table of their own, with no [header]. So whatever a user appends to the file keeps its
meaning: a top-level key, a [calendar], or an [events.christmas] that switches a default off.
"""

import json
import re
import tomllib

from parcelcast.config.sections import Defaults, Settings

REGIONAL_NOTE = "# Many holidays here are regional."
_OUR_LINE = re.compile(rf"^[ \t]*(?:defaults\.|{re.escape(REGIONAL_NOTE)}).*\n?", re.MULTILINE)


def defaults_text(country: str) -> str:
    """The lines for a country. With none yet, one line holds their place."""
    lines = [f"defaults.written_for = {json.dumps(country)}"]
    if country:
        from parcelcast.countries import official, peaks  # `status` does without them

        lines.append(f"defaults.categories = {json.dumps(peaks.default_categories(country))}")
        for event, rule in peaks.default_events(country).items():
            keys = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in rule.items())
            lines.append(f"defaults.events.{event} = {{ {keys} }}")
        if official.has_many_regional_holidays(country):
            codes = ", ".join(official.subdivisions(country))
            lines.append(f"{REGIONAL_NOTE} To count yours, set `subdivision` to one of {codes}.")
    return "".join(f"{line}\n" for line in lines)


def has_outdated_defaults(settings: Settings) -> bool:
    """Whether `country` has been set or changed since the defaults were written."""
    return settings.defaults is not None and settings.defaults.written_for != (settings.country or "")


def current_defaults(settings: Settings) -> Defaults | None:
    """The file's defaults, or its country's if the file has another's. None for a file without `defaults`."""
    return _defaults_of(settings.country or "") if has_outdated_defaults(settings) else settings.defaults


def with_current_defaults(text: str, settings: Settings) -> str:
    """Replace outdated defaults in the text of these settings. Ones that the user has edited are left alone."""
    written = settings.defaults
    if written is None or not has_outdated_defaults(settings) or written != _defaults_of(written.written_for):
        return text
    before, *after = _OUR_LINE.split(text)
    try:
        is_cleanly_cut = "defaults" not in tomllib.loads(before + "".join(after))
    except tomllib.TOMLDecodeError:  # a value had been spread over several lines
        is_cleanly_cut = False
    return before + defaults_text(settings.country or "") + "".join(after) if is_cleanly_cut else text


def _defaults_of(country: str) -> Defaults:
    return Defaults.model_validate(tomllib.loads(defaults_text(country))["defaults"])
