from station.records.reader import open_reader
from station.records.schema import FILE_NAME
from station.records.store import Store
from tests.line.floor import unit
from tests.records.samples import station
from tests.support import new_folder


def rows(done):
    assert done.returncode == 0, done.stderr
    return {words[0]: words[1:] for words in map(str.split, done.stdout.decode().splitlines()) if words}


def test_a_worn_part_is_named_and_its_replacement_restarts_only_its_own_count(floor):
    floor.configure("fixture.toml", nests={"A": {"connector_rated_cycles": 2}})
    floor.start()
    assert [floor.run(unit(number)).verdict for number in (1, 2)] == ["PASS", "PASS"]
    floor.stop()
    worn = rows(station("wear", "--data", floor.folder))
    assert worn["nests.A.connectors"] == ["2", "2", "100.0", "%", "replace", "it"]
    assert worn["nests.A.power"] == ["2", "1,000,000", "0.0", "%"]

    new = rows(station("wear", "--data", floor.folder, "--replaced", "nests.A.connectors"))
    assert (new["nests.A.connectors"], new["nests.A.power"]) == (
        ["0", "2", "0.0", "%"],
        worn["nests.A.power"],
    )
    assert "nests.A.connectors, after 2 cycles" in [entry.detail for entry in floor.audit()]


def test_an_unknown_part_or_a_running_station_changes_nothing(tmp_path):
    new_folder(tmp_path)
    unknown = station("wear", "--data", tmp_path, "--replaced", "pick")
    with Store(tmp_path / FILE_NAME):
        running = station("wear", "--data", tmp_path, "--replaced", "switches.pick")
    assert (unknown.returncode, running.returncode) == (1, 1)
    assert b"switches.pick" in unknown.stderr
    assert b"Stop it first" in running.stderr
    with open_reader(tmp_path) as reader:
        assert list(reader.audit_entries()) == []
