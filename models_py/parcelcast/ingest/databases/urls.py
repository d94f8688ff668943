"""A database's URL. Its password is taken out at once, so that no message, record or table can repeat it."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from parcelcast.errors import ParcelcastError, UsageError

ENGINES = {"sqlite": "SQLite", "duckdb": "DuckDB", "postgresql": "PostgreSQL", "postgres": "PostgreSQL"}
FORMS = "sqlite:///path, duckdb:///path or postgresql://user@host/database"
HIDDEN = "***"
# In any text, such as a settings file. A password may hold any sign, so it ends at the last @ of its word.
_PASSWORDS = r"(://[^:/\s]*:)\S*(?=@)|(password=)[^&\s\"']*"


@dataclass(frozen=True)
class Url:
    engine: str
    shown: str
    """Without the password."""
    password: str | None = field(repr=False)

    @property
    def path(self) -> str:
        return self.shown.partition("://")[2].removeprefix("/")


def is_url(name: object) -> bool:
    """Also one of an unknown scheme, or whose slashes `Path` has merged, since that may hold a password too."""
    return bool(re.match(rf"(?i)[a-z][\w+.:-]+://|(?:{'|'.join(ENGINES)})(?:\+\w+)?:/", str(name)))


def parse_url(text: object) -> Url:
    scheme, _, rest = str(text).partition("://")
    engine = scheme.lower().partition("+")[0]  # SQLAlchemy names a driver too
    if engine not in ENGINES or not rest:
        raise UsageError(f"A database's URL is text like {FORMS}.")
    if ENGINES[engine] != "PostgreSQL":
        return Url(ENGINES[engine], f"{engine}://{rest}", None)
    # A password may hold ?a=b too. Before the settings there is a server, so any colon starts a port's number.
    found = re.fullmatch(r"(?s)((?:.*@)??(?:[^:@\[]|:\d|\[[^\]]*\])*?)\?(\w+=.*)", rest)
    address, settings = found.groups() if found else (rest, "")
    account, _, server = address.rpartition("@")
    user, _, password = account.partition(":")
    pairs = [pair for pair in settings.split("&") if pair]
    password = next((pair.partition("=")[2] for pair in pairs if pair.startswith("password=")), password)
    others = "&".join(pair for pair in pairs if not pair.startswith("password="))
    shown = f"postgresql://{user.replace('@', '%40')}{'@' * bool(user)}{server}{'?' * bool(others)}{others}"
    return Url("PostgreSQL", shown, unquote(password) or None)


def with_environment(url: str) -> str:
    """Fill in each ${NAME}. One that stands for the password may hold any sign."""

    def value(found: re.Match[str]) -> str:
        if found[1] not in os.environ:
            raise ParcelcastError(f"A source's URL needs the environment variable {found[1]}, which is not set.")
        is_a_password = url[found.end() :].startswith("@") or url[: found.start()].endswith("password=")
        return quote(os.environ[found[1]], safe="") if is_a_password else os.environ[found[1]]

    return re.sub(r"\$\{(\w+)\}", value, url)


def without_passwords(text: str) -> str:
    return re.sub(_PASSWORDS, lambda found: f"{found[1] or found[2]}{HIDDEN}", text)


def with_passwords_of(source: str, text: str) -> str:
    """Undo `without_passwords` on `text`, which has the same URLs as `source`."""
    originals = (found[0] for found in re.finditer(_PASSWORDS, source))
    return re.sub(_PASSWORDS, lambda found: next(originals, found[0]), text)
