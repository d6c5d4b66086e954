from station.client.connection import Client
from station.client.messages import Finished
from station.proving.demo.background_operators import Watch
from station.proving.operator import Habits
from station.proving.operators import Crew
from station.proving.processes import daemon
from station.proving.simulated_station import running
from station.sim.units import Unit
from tests.client.fake_daemon import eventually
from tests.line.floor import prepare_bench


def next_run(folder, watch):
    with Client(folder) as client:
        events = client.events(60)
        watch.load_next()
        record = next(event.record for event in events if isinstance(event, Finished))
    return record.serial, record.plan, record.verdict


def test_the_demos_keys_outlast_a_killed_daemon_and_end_with_the_lot(calibrated_folder):
    folder = calibrated_folder()
    prepare_bench(folder)
    crew = Crew([Unit("MD26000001"), Unit("MD26000002")], auto=False)
    watch = Watch(crew)
    with running(folder, 1, instant=True) as stage, watch.kept(folder, "short", Habits(stage.golden)):
        assert next_run(folder, watch) == ("MD26000001", "short", "PASS")
        stage.daemon.kill()
        stage.daemon.wait()
        with daemon(folder):
            assert next_run(folder, watch) == ("MD26000002", "short", "PASS")
            assert not watch.stopped
            watch.load_next()
            eventually(lambda: watch.stopped)
    assert crew.trouble is None
