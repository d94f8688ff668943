"""The addresses of databases, and the secrets in them. Nothing here connects to a server."""

import random
from urllib.parse import quote

import pytest

from parcelcast import ParcelcastError
from parcelcast.ingest.databases.urls import is_url, parse_url, with_environment, with_passwords_of, without_passwords

pytest.importorskip("psycopg")


@pytest.mark.parametrize(
    ("text", "shown", "password"),
    [
        ("postgres://me:p%40ss@h:1/db?sslmode=require", "postgresql://me@h:1/db?sslmode=require", "p@ss"),
        ("postgresql+psycopg://h/db?user=a@b&password=x@y", "postgresql://a%40b@h/db", "x@y"),
        ("postgresql://me:a?b/c@h/db", "postgresql://me@h/db", "a?b/c"),
        ("postgresql://me:a?b=c@h/db", "postgresql://me@h/db", "a?b=c"),
        ("postgresql://me@corp:100% a@b@h/db", "postgresql://me%40corp@h/db", "100% a@b"),
        ("postgresql://h/db?sslpassword=a&pass%77ord=b=c&options=-cx%3Dy", "postgresql://h/db", "b=c"),
        ("postgresql://a:1,[::1]:2/db", "postgresql:///db?host=a,::1&port=1,2", None),
        ("postgresql:///db", "postgresql:///db", None),
        ("host=h port=1 dbname=db user=me password='a b://c'", "postgresql://me@h:1/db", "a b://c"),
        (" connect_timeout = 3 host = /run/db", "postgresql://?host=/run/db", None),
    ],
)
def test_only_safe_parameters_are_shown(text, shown, password):
    url = parse_url(text)
    assert (is_url(text), url.shown, url.parameters.get("password")) == (True, shown, password)
    assert parse_url(shown).shown == shown


@pytest.mark.parametrize(
    "text",
    [
        "host=h password=my s3cr",
        "host=h password='s3cr",
        "host=h dbname=postgresql://me:s3cr@h/db",
        "Host=h;Username=me;Password=s3cr",
        "host=h;password=s3cr",
        "me:s3cr@h/db",
        "postgresql://me:s3cr/db",
        "postgresql://h/db&password=s3cr",
        "postgresql://h/db password=s3cr",
        "postgresql://h/db?password=a&s3cr=b",
        "jdbc:postgresql://h/db?password=s3cr",
    ],
)
def test_a_faulty_address_is_no_file_and_is_not_repeated(text):
    assert is_url(text)
    with pytest.raises(ParcelcastError) as refusal:
        parse_url(text)
    assert "s3cr" not in str(refusal.value)


@pytest.mark.parametrize(
    "name", ["host=a/part.parquet", "year=2024", "C:\\me@work\\out", "out/user=me", "passwords.csv"]
)
def test_a_file_is_no_address(name):
    assert not is_url(name)


@pytest.mark.parametrize(
    ("form", "parameter"),
    [
        ("postgresql://me:{}@h:1/db", "password"),
        ("postgresql://h:1/db?sslmode=require&password={}", "password"),
        ("postgresql://me@h/db?sslpassword={}&user=you", "sslpassword"),
        ("postgresql://me@h/db?oauth_client_secret={}", "oauth_client_secret"),
        ("host=h password={} user=me", "password"),
        ("host=h sslpassword = '{}'", "sslpassword"),
    ],
)
def test_any_secret_reaches_the_driver_whole_and_is_masked_whole(form, parameter, monkeypatch):
    draw = random.Random(0)
    for _ in range(200):
        secret = "Z".join(draw.choices("@:/?&=# '\"\\%é,[", k=4)) + "Z"
        monkeypatch.setenv("SECRET", secret)
        url = parse_url(with_environment(form.format("${SECRET}")))
        assert (url.parameters[parameter], "Z" in url.shown + repr(url)) == (secret, False)
        for written in (secret, quote(secret)):
            settings = f'url = "{form.format(written)}"\nquery = "select 1"\n'
            masked = without_passwords(settings)
            assert ("Z" in masked, masked.endswith('"select 1"\n')) == (False, True)
            assert (without_passwords(masked), with_passwords_of(settings, masked)) == (masked, settings)


def test_settings_that_an_earlier_release_masked_are_still_restored():
    settings, masked = 'url = "postgresql://me:s3cr@h/db"\n', 'url = "postgresql://me:***@h/db"\n'
    assert (without_passwords(masked), with_passwords_of(settings, masked)) == (without_passwords(settings), settings)
