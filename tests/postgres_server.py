"""A PostgreSQL server of the tests' own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import pytest

PASSWORD = "s3cr:t/p@ss#"
DATABASES = count()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def start_server():
    """Yield its port. PostgreSQL refuses to run as root."""
    pytest.importorskip("psycopg")
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), *filter(None, [shutil.which("initdb")])]
    if not found:
        pytest.skip("needs PostgreSQL's server programs")
    programs, port = Path(found[-1]).resolve().parent, free_port()
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def call(program, *arguments):
            command = [programs / program, "--pgdata=data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL, timeout=120)

        call(
            "initdb",
            "--username=owner",
            "--pwfile=password",
            "--auth=scram-sha-256",
            "--no-sync",
            "--no-locale",
            "-EUTF8",
        )
        settings = f"-c listen_addresses=127.0.0.1 -c port={port} -c unix_socket_directories='' -c fsync=off"
        call("pg_ctl", "start", "--log=log", "--options", f"{settings} -c wal_level=logical")
        yield port
        call("pg_ctl", "stop", "--mode=immediate")


@contextmanager
def new_database(server):
    """Yield its URL, and a connection."""
    import psycopg

    name, account = f"db{next(DATABASES)}", {"host": "127.0.0.1", "port": server, "user": "owner", "password": PASSWORD}
    with psycopg.connect(**account, dbname="postgres", autocommit=True) as first:
        first.execute(f"create database {name}")
    with psycopg.connect(**account, dbname=name, autocommit=True) as connection:
        yield f"postgresql://owner:{PASSWORD}@127.0.0.1:{server}/{name}", connection
