"""The names of the files that hold a plan's page and a site's page."""

import re
from collections.abc import Iterable
from hashlib import sha256

# A file's name may have 255 bytes, and a character takes up to four.
MAX_NAME_LENGTH = 24
DIGEST_LENGTH = 6


def to_file_name(name: str, other_names: Iterable[str]) -> str:
    """Turn a plan's or a site's name into a part of a file's name that is safe on every system.

    A digest is added if nothing is left of the name, or if one of the `other_names` would get the same file.
    """
    safe = _keep_words(name)
    # Windows and macOS take names that differ only in case for the same file.
    is_shared = any(other != name and _keep_words(other).casefold() == safe.casefold() for other in other_names)
    digest = sha256(name.encode()).hexdigest()[:DIGEST_LENGTH]
    return "-".join(filter(None, [safe, digest])) if is_shared or not safe else safe


def _keep_words(name: str) -> str:
    return "-".join(re.findall(r"\w+", name))[:MAX_NAME_LENGTH]
