"""Parse the addresses of databases. Only what is known to be safe is kept for messages, records and tables."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import quote, unquote, urlencode

from parcelcast.errors import ParcelcastError, UsageError

ENGINES = {"sqlite": "SQLite", "duckdb": "DuckDB", "postgresql": "PostgreSQL", "postgres": "PostgreSQL"}
URL_EXAMPLES = "sqlite:///path, duckdb:///path or postgresql://user@host/database"
PASSWORD_MASK = "***"
# These are the only parameters of libpq that are ever shown. Any other might be a secret, now or in a later release.
SAFE_PARAMETERS = ("user", "host", "hostaddr", "port", "dbname", "service", "sslmode", "application_name")

# The driver's own message is never passed on, because it quotes the part that it could not read.
_UNREADABLE = (
    "Cannot connect to PostgreSQL, because its address cannot be read. The address is not shown, as it may hold a "
    'password. Write postgresql://user@host:5432/database?sslmode=require or "host=... dbname=... user=...", check '
    "the spelling of each parameter, and give the password in PGPASSWORD."
)
_SECRET_PARAMETER = r"\w*(?:password|pwd|secret|token|(?:client|server)_key)\s*="
_SAFE_PARAMETER = rf"(?:{'|'.join(SAFE_PARAMETERS)})\s*="
# A secret may hold any character, so nothing shows where it ends. All from its start to the end of the line is masked.
_SECRETS = re.compile(
    rf"""(
        ://[^:/\s]*:(?=.*@|\*\*\*)  # It follows a URL's user,
        | ://\S*?[?&](?!{_SAFE_PARAMETER})[\w%]+=  # or a URL's parameter that is not known to be safe,
        | \b{_SECRET_PARAMETER}  # or the name of a secret.
    ).*""",
    re.IGNORECASE | re.VERBOSE,
)
_DATA_FILE = r"(?i)\.(csv|tsv|txt|xls\w?|ods|parquet|gz|zip)$"


@dataclass(frozen=True)
class Url:
    """The address of a database."""

    engine: str
    shown: str
    """The address as a URL without any secret, which is safe to display and to record."""
    path: str = field(default="", repr=False)
    """The file of a SQLite or DuckDB database."""
    parameters: Mapping[str, str] = field(default_factory=dict, repr=False)
    """All that libpq is to be given, secrets included."""


def is_url(name: object) -> bool:
    """Tell whether a name is the address of a database rather than a file.

    Whatever may hold a password counts, since a file's name is shown and may be created: a URL with an unknown scheme,
    one whose slashes `Path` has merged or that lacks its scheme, and the form `host=... password=...`.
    """
    text = str(name)
    has_scheme = re.match(rf"(?i)\s*(?:[a-z][\w+.:-]+://|(?:{'|'.join(ENGINES)})(?:\+\w+)?:/)", text)
    if has_scheme or re.search(rf"(?i)(?:^|[\s;?&]){_SECRET_PARAMETER}", text):
        return True
    has_parameters = re.match(rf"\s*(?:\w+\s*=.*\s)?{_SAFE_PARAMETER}", text)
    has_account = re.match(r"[\w.-]{2,}:.+@", text)
    # A folder of a partitioned data set may be named like host=a.
    return bool(has_parameters or has_account) and not (re.search(_DATA_FILE, text) or os.path.lexists(text))


def parse_url(text: object) -> Url:
    """Parse a database's URL, or libpq's form `host=... dbname=...`."""
    address = str(text).strip()
    if _has_keyword_form(address):
        return _parse_postgres(address)
    scheme, _, rest = address.partition("://")
    engine = scheme.lower().partition("+")[0]  # SQLAlchemy's URLs add a driver, as in postgresql+psycopg.
    if engine not in ENGINES or not rest:
        raise UsageError(f"A database's URL is text like {URL_EXAMPLES}.")
    if ENGINES[engine] == "PostgreSQL":
        return _parse_postgres(f"postgresql://{_escape_values(rest)}")
    return Url(ENGINES[engine], without_passwords(f"{engine}://{rest}"), path=rest.removeprefix("/"))


def with_environment(url: str) -> str:
    """Replace each ${NAME} with that environment variable. A secret is escaped, so it may hold any character."""

    def substitute(match: re.Match[str]) -> str:
        if match[1] not in os.environ:
            raise ParcelcastError(f"A source's URL needs the environment variable {match[1]}, which is not set.")
        value, before, after = os.environ[match[1]], url[: match.start()], url[match.end() :]
        if not (after.startswith("@") or re.search(rf"{_SECRET_PARAMETER}\s*'?$", before)):
            return value
        return re.sub(r"([\\'\s])", r"\\\1", value) if _has_keyword_form(url) else quote(value, safe="")

    return re.sub(r"\$\{(\w+)\}", substitute, url)


def without_passwords(text: str) -> str:
    """Mask each line of a text, such as a settings file, from the first secret of a database's address on."""
    return _SECRETS.sub(lambda match: f"{match[1]}{PASSWORD_MASK}", text)


def with_passwords_of(source: str, text: str) -> str:
    """Undo `without_passwords` on `text`, taking what was masked from `source`, which has the same addresses."""
    originals = (match[0] for match in _SECRETS.finditer(source))
    return _SECRETS.sub(lambda match: next(originals, match[0]), text)


def _has_keyword_form(address: str) -> bool:
    return bool(re.match(r"\s*\w+\s*=", address))


def _escape_values(address: str) -> str:
    """Percent-encode the account and the parameters of a URL after its scheme.

    People paste passwords as they are, and libpq would take whatever follows the first @ or / in one for the host.
    """

    def escape(value: str) -> str:
        return quote(unquote(value), safe="")

    # A password may itself contain ?a=b. The real parameters follow the server, where a colon can only start a port.
    match = re.fullmatch(r"(?s)((?:.*@)??(?:[^:@\[]|:\d|\[[^\]]*\])*?)\?([\w%]+=.*)", address)
    location, parameters = match.groups() if match else (address, "")
    account, at_sign, server = location.rpartition("@")
    pairs = [pair.partition("=") for pair in parameters.split("&") if pair]
    escaped_account = ":".join(map(escape, account.split(":", maxsplit=1)))
    escaped_parameters = "&".join(f"{name}{equals}{escape(value)}" for name, equals, value in pairs)
    return f"{escaped_account}{at_sign}{server}{'?' * bool(pairs)}{escaped_parameters}"


def _parse_postgres(address: str) -> Url:
    try:
        import psycopg
    except ImportError:
        raise ParcelcastError(
            "PostgreSQL needs a driver. In the clone of parcelcast, run: pip install '.[postgres]'"
        ) from None

    try:
        parameters = {name: str(value) for name, value in psycopg.conninfo.conninfo_to_dict(address).items()}
    except (psycopg.Error, UnicodeError):
        raise UsageError(_UNREADABLE) from None
    safe = {name: parameters[name] for name in SAFE_PARAMETERS if parameters.get(name)}
    # A wrong or missing separator leaves the password inside another parameter, which the server's errors would quote.
    is_misplaced = any(_SECRETS.search(value) for value in safe.values())
    if is_misplaced or not re.fullmatch(r"[\d,]*", safe.get("port", "")):
        raise UsageError(_UNREADABLE)
    return Url("PostgreSQL", _write_url(safe), parameters=parameters)


def _write_url(parameters: Mapping[str, str]) -> str:
    """Write libpq's parameters as a URL. Several hosts, or a socket's folder, stay among the parameters."""
    rest = dict(parameters)
    account = f"{rest.pop('user').replace('@', '%40')}@" if "user" in rest else ""
    server = ""
    if re.fullmatch(r"[\w.-]+", rest.get("host", "")):
        server = rest.pop("host") + (f":{rest.pop('port')}" if "port" in rest else "")
    database = f"/{rest.pop('dbname')}" if "dbname" in rest else ""
    return f"postgresql://{account}{server}{database}{'?' * bool(rest)}{urlencode(rest, safe='/,:', quote_via=quote)}"
