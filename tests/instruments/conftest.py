import pytest

from tests.instruments.servers import Server


@pytest.fixture
def serve():
    servers = []

    def start(behave, kind=Server):
        servers.append(kind(behave))
        return servers[-1]

    yield start
    for server in servers:
        server.close()
