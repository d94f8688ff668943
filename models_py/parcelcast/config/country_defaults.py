"""The `defaults` lines of parcelcast.toml, which spell out the holiday categories and the events of its country.

They are written as dotted keys, with no [header] line, so that whatever a user appends to the file keeps its meaning: a
top-level key, a [calendar], or an [events.christmas] that switches a default off.
"""

import json
import re
import tomllib

from parcelcast.config.sections import Defaults, Settings

REGIONAL_NOTE = "# Many holidays here are regional."
_GENERATED_LINE = re.compile(rf"^[ \t]*(?:defaults\.|{re.escape(REGIONAL_NOTE)}).*\n?", re.MULTILINE)


def defaults_text(country: str) -> str:
    """Write the `defaults` lines for a country. If there is no country yet, write one line as a placeholder."""
    lines = [f"defaults.written_for = {json.dumps(country)}"]
    if country:
        from parcelcast.countries import official, peaks  # Imported late, so that `status` starts quickly.

        lines.append(f"defaults.categories = {json.dumps(peaks.default_categories(country))}")
        for event, rule in peaks.default_events(country).items():
            keys = ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in rule.items())
            lines.append(f"defaults.events.{event} = {{ {keys} }}")
        if official.has_many_regional_holidays(country):
            codes = ", ".join(official.subdivisions(country))
            lines.append(f"{REGIONAL_NOTE} To count yours, set `subdivision` to one of {codes}.")
    return "".join(f"{line}\n" for line in lines)


def has_outdated_defaults(settings: Settings) -> bool:
    """Tell whether `country` has been set or changed since the defaults were written."""
    return settings.defaults is not None and settings.defaults.written_for != (settings.country or "")


def current_defaults(settings: Settings) -> Defaults | None:
    """Return the file's defaults, or fresh ones if they were written for another country.

    Return None if the file has no `defaults`.
    """
    return _defaults_for(settings.country or "") if has_outdated_defaults(settings) else settings.defaults


def with_current_defaults(text: str, settings: Settings) -> str:
    """Replace outdated defaults in the text of a settings file, unless the user has edited them."""
    written = settings.defaults
    if written is None or not has_outdated_defaults(settings) or written != _defaults_for(written.written_for):
        return text
    before, *after = _GENERATED_LINE.split(text)
    try:
        were_all_removed = "defaults" not in tomllib.loads(before + "".join(after))
    except tomllib.TOMLDecodeError:  # A value was spread over several lines.
        were_all_removed = False
    return before + defaults_text(settings.country or "") + "".join(after) if were_all_removed else text


def _defaults_for(country: str) -> Defaults:
    return Defaults.model_validate(tomllib.loads(defaults_text(country))["defaults"])
