from contextlib import ExitStack

import pytest

from station.records.line_database import batches, forwarding
from station.records.line_database.forwarding import Forwarder
from station.records.store.store import Store
from tests.records.server import Postgres


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "results.sqlite") as opened:
        yield opened


@pytest.fixture(scope="session")
def server():
    postgres = Postgres()
    yield postgres
    postgres.remove()


@pytest.fixture
def database(server):
    return server.new_database()


@pytest.fixture
def address(server, database):
    return server.address(database)


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def forward(cleanup, monkeypatch):
    monkeypatch.setattr(batches, "BATCH_ROWS", 5)
    monkeypatch.setattr(forwarding, "_PAUSE_S", 0)

    def started(store, address, retry_s=0.05, name=None):
        forwarder = Forwarder(store, address, retry_s, name=name or store.path.parent.name)
        forwarder.start()
        cleanup.callback(forwarder.stop)
        return forwarder

    return started


@pytest.fixture
def new_store(cleanup, tmp_path):
    def opened(name):
        (tmp_path / name).mkdir(exist_ok=True)
        return cleanup.enter_context(Store(tmp_path / name / "results.sqlite"))

    return opened
