"""A real PostgreSQL server and moto's S3 server on loopback, which a test can stop and start."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.flows.processes import free_port

PASSWORD, SECRET_KEY = "pa55-w0rd-of-the-database", "s3cret-key-of-the-bucket"


def require(found, what):
    if not found:
        (pytest.fail if os.environ.get("QED_REQUIRE_SERVERS") else pytest.skip)(f"needs {what}")


class Postgres:
    def __init__(self, programs, folder):
        self.programs, self.folder, self.port = programs, folder, free_port()
        self.url = f"postgresql://reader:{PASSWORD}@127.0.0.1:{self.port}/postgres"
        # PostgreSQL refuses to run as root.
        self.user = "nobody" if getattr(os, "geteuid", lambda: 1)() == 0 else None
        (folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(folder, self.user)
        self.run("initdb", "-U", "reader", "--pwfile", "password", "-A", "scram-sha-256", "-N")

    def run(self, program, *arguments, check=True):
        command = [self.programs / program, "-D", self.folder / "data", *arguments]
        options = {"cwd": self.folder, "user": self.user, "stdout": subprocess.DEVNULL}
        subprocess.run(command, check=check, **options)

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -F"
        self.run("pg_ctl", "start", "-w", "-l", "log", "-o", options)

    def stop(self):
        self.run("pg_ctl", "stop", "-m", "fast", "-s", check=False)

    def connect(self):
        import psycopg

        return psycopg.connect(self.url)


@contextmanager
def postgres():
    found = [shutil.which("initdb"), *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
    initdb = next(filter(None, found), None)
    require(initdb and find_spec("psycopg"), "PostgreSQL's initdb, and psycopg")
    with TemporaryDirectory() as folder:
        server = Postgres(Path(initdb).resolve().parent, Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop()


class Bucket:
    """moto keeps its objects in this process, so they outlast a stop of its server."""

    def __init__(self):
        self.port = free_port()
        self.env = {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{self.port}",
            "AWS_ACCESS_KEY_ID": "key-of-the-tests",
            "AWS_SECRET_ACCESS_KEY": SECRET_KEY,
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_MAX_ATTEMPTS": "1",
        }

    def start(self):
        from moto.server import ThreadedMotoServer

        self.server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self.server.start()

    def stop(self):
        self.server.stop()

    def put(self, key, content):
        import boto3

        names = ("endpoint_url", "aws_access_key_id", "aws_secret_access_key", "region_name")
        client = boto3.client("s3", **dict(zip(names, self.env.values(), strict=False)))
        client.create_bucket(Bucket=f"logs-{self.port}")
        client.put_object(Bucket=f"logs-{self.port}", Key=key, Body=content.encode())


@contextmanager
def bucket():
    require(find_spec("moto") and find_spec("s3fs"), "moto and s3fs")
    server = Bucket()
    server.start()
    try:
        yield server
    finally:
        server.stop()
