from station.client.connection import Client
from station.client.messages import Finished
from station.proving.demo.background_operators import BackgroundOperators
from station.proving.operator import OperatorSettings
from station.proving.operators import Operators
from station.proving.processes import daemon
from station.proving.simulated_station import running
from station.sim.units import Unit
from tests.client.fake_daemon import eventually
from tests.line.floor import prepare_bench


def next_run(folder, background):
    with Client(folder) as client:
        events = client.events(60)
        background.load_next()
        record = next(event.record for event in events if isinstance(event, Finished))
    return record.serial, record.plan, record.verdict


def test_the_demos_keys_outlast_a_killed_daemon_and_end_with_the_lot(calibrated_folder):
    folder = calibrated_folder()
    prepare_bench(folder)
    operators = Operators([Unit("MD26000001"), Unit("MD26000002")], auto=False)
    background = BackgroundOperators(operators)
    with (
        running(folder, 1, instant=True) as simulated,
        background.working(folder, "short", OperatorSettings(simulated.golden)),
    ):
        assert next_run(folder, background) == ("MD26000001", "short", "PASS")
        simulated.daemon.kill()
        simulated.daemon.wait()
        with daemon(folder):
            assert next_run(folder, background) == ("MD26000002", "short", "PASS")
            assert not background.stopped
            background.load_next()
            eventually(lambda: background.stopped)
    assert operators.error is None
