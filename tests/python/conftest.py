"""Fixtures: a seeded log, the installed command, and Spark and an S3 server on loopback."""

import contextlib
import os
import subprocess
import sys
import threading
from collections import namedtuple
from itertools import count

import pytest

import huffstream
from logs import SCRIPTS, SEGMENT, make_log

# No client may look for credentials anywhere, in this process or in a worker that it starts.
for name in [name for name in os.environ if name.startswith("AWS_")]:
    del os.environ[name]
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true", AWS_CONFIG_FILE=os.devnull, AWS_SHARED_CREDENTIALS_FILE=os.devnull
)

Request = namedtuple("Request", "method length")


def pytest_sessionfinish(session):
    """A test that skips itself fails the run."""
    if session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.fixture(scope="session")
def log():
    return make_log(30_000)


@pytest.fixture(scope="session")
def packed(log):
    return huffstream.compress(log, segment_size=SEGMENT)


@pytest.fixture
def path(tmp_path, packed):
    path = tmp_path / "app.log.huf"
    path.write_bytes(packed)
    return path


@pytest.fixture(scope="session")
def huff():
    """Runs the command that was installed with the package."""

    def run(*args, stdin=b""):
        return subprocess.run(
            [SCRIPTS / "huff", *args], input=stdin, stdout=subprocess.PIPE, check=True
        ).stdout

    return run


class Store:
    """moto's S3 server on loopback, with a record of what it is asked for."""

    def __init__(self):
        import s3fs
        from moto.moto_server.werkzeug_app import DomainDispatcherApplication, create_backend_app
        from werkzeug.serving import make_server

        self.requests = []
        self._names = count()
        self._app = DomainDispatcherApplication(create_backend_app)
        self.server = make_server("127.0.0.1", 0, self._serve, threaded=True)
        threading.Thread(target=self.server.serve_forever, daemon=True).start()
        self.options = {
            "endpoint_url": f"http://127.0.0.1:{self.server.port}",
            "key": "test",
            "secret": "test",
        }
        self.fs = s3fs.S3FileSystem(**self.options)
        self.fs.mkdir("logs")

    def _serve(self, environ, start_response):
        def record(status, headers, *rest):
            method = environ["REQUEST_METHOD"]
            length = int(dict(headers).get("Content-Length", 0)) if method == "GET" else 0
            self.requests.append(Request(method, length))
            return start_response(status, headers, *rest)

        return self._app(environ, record)

    def put(self, data):
        url = f"s3://logs/{next(self._names)}/app.log.huf"
        self.fs.pipe_file(url, data)
        self.take()
        return url

    def take(self):
        """The number of requests since the last call, and the bytes that they fetched."""
        requests, self.requests = self.requests, []
        return len(requests), sum(request.length for request in requests)


@pytest.fixture(scope="session")
def s3():
    store = Store()
    yield store
    store.server.shutdown()


@pytest.fixture(scope="session")
def spark_folder(tmp_path_factory):
    """Spark's working directory, against which it resolves a relative path."""
    return tmp_path_factory.mktemp("spark")


@pytest.fixture(scope="session")
def spark(spark_folder):
    from pyspark.sql import SparkSession

    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    with contextlib.chdir(spark_folder):
        session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()
