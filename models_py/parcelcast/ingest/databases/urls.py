"""Parse database URLs. The password is separated at once, so that no message, record or table can repeat it."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from parcelcast.errors import ParcelcastError, UsageError

ENGINES = {"sqlite": "SQLite", "duckdb": "DuckDB", "postgresql": "PostgreSQL", "postgres": "PostgreSQL"}
URL_EXAMPLES = "sqlite:///path, duckdb:///path or postgresql://user@host/database"
PASSWORD_MASK = "***"
# This finds passwords in any text, such as a settings file. A password may contain any character, so it runs to the
# last @ before the next space.
_PASSWORDS = r"(://[^:/\s]*:)\S*(?=@)|(password=)[^&\s\"']*"


@dataclass(frozen=True)
class Url:
    engine: str
    shown: str
    """The URL without its password, which is safe to display."""
    password: str | None = field(repr=False)

    @property
    def path(self) -> str:
        """Return the file path of a SQLite or DuckDB URL."""
        return self.shown.partition("://")[2].removeprefix("/")


def is_url(name: object) -> bool:
    """Tell whether a name is a URL rather than a file.

    A URL with an unknown scheme counts, and so does one whose slashes `Path` has merged, because either may contain a
    password.
    """
    return bool(re.match(rf"(?i)[a-z][\w+.:-]+://|(?:{'|'.join(ENGINES)})(?:\+\w+)?:/", str(name)))


def parse_url(text: object) -> Url:
    """Parse a database URL, taking a PostgreSQL password from either the user part or the query string."""
    scheme, _, rest = str(text).partition("://")
    engine = scheme.lower().partition("+")[0]  # SQLAlchemy's URLs add a driver, as in postgresql+psycopg.
    if engine not in ENGINES or not rest:
        raise UsageError(f"A database's URL is text like {URL_EXAMPLES}.")
    if ENGINES[engine] != "PostgreSQL":
        return Url(ENGINES[engine], f"{engine}://{rest}", None)
    # A password may itself contain ?a=b. The real query string comes after the server, where a colon can only start a
    # port number.
    match = re.fullmatch(r"(?s)((?:.*@)??(?:[^:@\[]|:\d|\[[^\]]*\])*?)\?(\w+=.*)", rest)
    address, settings = match.groups() if match else (rest, "")
    account, _, server = address.rpartition("@")
    user, _, password = account.partition(":")
    pairs = [pair for pair in settings.split("&") if pair]
    password = next((pair.partition("=")[2] for pair in pairs if pair.startswith("password=")), password)
    other_settings = "&".join(pair for pair in pairs if not pair.startswith("password="))
    shown = (
        f"postgresql://{user.replace('@', '%40')}{'@' * bool(user)}{server}{'?' * bool(other_settings)}{other_settings}"
    )
    return Url("PostgreSQL", shown, unquote(password) or None)


def with_environment(url: str) -> str:
    """Replace each ${NAME} with that environment variable. A password is escaped, so it may hold any character."""

    def substitute(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise ParcelcastError(f"A source's URL needs the environment variable {match[1]}, which is not set.")
        is_a_password = url[match.end() :].startswith("@") or url[: match.start()].endswith("password=")
        return quote(os.environ[match[1]], safe="") if is_a_password else os.environ[match[1]]

    return re.sub(r"\$\{(\w+)\}", substitute, url)


def without_passwords(text: str) -> str:
    """Mask the password of every URL in a text."""
    return re.sub(_PASSWORDS, lambda match: f"{match[1] or match[2]}{PASSWORD_MASK}", text)


def with_passwords_of(source: str, text: str) -> str:
    """Undo `without_passwords` on `text`, taking the passwords from `source`, which has the same URLs."""
    originals = (match[0] for match in re.finditer(_PASSWORDS, source))
    return re.sub(_PASSWORDS, lambda match: next(originals, match[0]), text)
