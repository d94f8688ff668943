"""The `defaults` lines of parcelcast.toml, which spell out the holiday categories and the events of its country.

They are dotted keys in a table of their own, with no [header]. So whatever a user appends to the file keeps its
meaning: a top-level key, a [calendar], or an [events.christmas] that switches a default off.
"""

import json
import tomllib

from parcelcast.config.sections import Defaults, Settings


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
            lines.append(f"# Many holidays here are regional. To count yours, set `subdivision` to one of {codes}.")
    return "".join(f"{line}\n" for line in lines)


def has_outdated_defaults(settings: Settings) -> bool:
    """Whether `country` has been set or changed since the defaults were written."""
    return settings.defaults is not None and settings.defaults.written_for != (settings.country or "")


def current_defaults(settings: Settings) -> Defaults | None:
    """The file's defaults, or its country's if the file has another's. None for a file without `defaults`."""
    if not has_outdated_defaults(settings):
        return settings.defaults
    return Defaults.model_validate(tomllib.loads(defaults_text(settings.country or ""))["defaults"])


def with_current_defaults(text: str, settings: Settings) -> str:
    """Replace outdated defaults in the text of these settings. Lines that the user has edited are left alone."""
    if settings.defaults is None or not has_outdated_defaults(settings):
        return text
    written = defaults_text(settings.defaults.written_for)
    if Defaults.model_validate(tomllib.loads(written)["defaults"]) != settings.defaults:
        return text
    return text.replace(written, defaults_text(settings.country or ""))
