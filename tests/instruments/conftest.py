import pytest

from station.instruments.drivers import connect
from station.proving.contract.stand_in import Script
from tests.instruments.servers import ANSWERS, Server, TimedServer


@pytest.fixture
def serve():
    servers = []

    def start(behave, kind=Server):
        servers.append(kind(behave))
        return servers[-1]

    yield start
    for server in servers:
        server.close()


@pytest.fixture
def scripted(serve):
    """Gives the connected instrument, its script, and the messages that it gets from then on."""
    instruments = []

    def start(role, model, answers=(), unknown=(), **settings):
        script = Script(model, ANSWERS | dict(answers))
        script.unknown.update(unknown)
        server = serve(script, TimedServer)
        instruments.append(connect(role, server.settings(**settings), clock=server))
        server.messages.clear()
        return instruments[-1], script, server

    yield start
    for instrument in instruments:
        instrument.close()
