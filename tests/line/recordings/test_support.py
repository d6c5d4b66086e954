"""`station support`, as a user gives it."""

import re
from contextlib import closing

from station.client.connection import SOCKET_NAME
from station.daemon.server import Server
from station.line.recordings.keeper import HELD
from station.line.recordings.shelf import recordings_in
from station.standard.record import Record
from tests.line.floor import bad, eventually, unit
from tests.line.recordings.replaying import as_run, members_of
from tests.support import command


def support(floor, serial, *options):
    output = floor.folder / "fault.zip"
    return command(
        "support", "--serial", serial, "--output", output, "--data", floor.folder, *options, text=True
    )


def replayed(floor):
    done = command("replay", floor.folder / "fault.zip", text=True, check=True)
    assert "exactly" in done.stderr
    return Record.model_validate_json(done.stdout)


def test_a_run_is_packed_with_the_files_as_they_were_after_the_station_has_stopped(floor):
    record = floor.start().run(bad(1))
    eventually(lambda: record.id in recordings_in(floor.folder))
    floor.stop()
    floor.configure("products/md-2033.toml", limits={"conversion_gain": {"low": 10}})
    (floor.folder / "calibration/A.toml").unlink()
    assert "holds the FAIL" in support(floor, record.serial).stdout
    assert as_run(replayed(floor)) == as_run(record)


def test_a_unit_that_has_just_passed_is_fetched_from_the_running_station(floor):
    records = [floor.start().run(unit(0)), *(floor.run(unit(number + 1)) for number in range(HELD))]
    with closing(Server(floor.folder / SOCKET_NAME)) as server:
        server.open(floor.line.status, floor.line.handle)
        assert support(floor, records[1].serial).returncode == 0
        refused = support(floor, records[0].serial)
    assert replayed(floor).id == records[1].id
    assert (
        refused.returncode and "no longer holds" in refused.stderr and "Test the unit again" in refused.stderr
    )


def test_an_earlier_run_is_listed_and_can_be_chosen(floor):
    first, _ = floor.start().run(bad(1)), floor.run(unit(1))
    floor.stop()
    [other] = re.findall(r"Also recorded: the FAIL .*--run (\w+)", support(floor, first.serial).stdout)
    assert replayed(floor).verdict == "PASS"
    support(floor, first.serial, "--run", other)
    assert replayed(floor).id == first.id


def test_an_unknown_serial_is_refused(floor):
    floor.start().stop()
    assert "no such run of MD1" in support(floor, "MD1").stderr
    assert not (floor.folder / "fault.zip").exists()


def test_it_holds_messages_traces_and_pins_but_no_secret_and_no_path(floor, tmp_path):
    floor.start().stop()
    command("supervisor", "add", "Li", "--data", floor.folder, input=b"hush-hush-1\n" * 2, check=True)
    (floor.folder / "token").write_text("hush-token")
    floor.configure(
        mes={"result_url": "http://127.0.0.1:9/results?key=hush-key", "token_file": "token"},
        store={"postgres": f"postgresql://station:hush-password@/mmds?host={tmp_path}"},
    )
    record = floor.start().run(bad(1))
    floor.stop()
    support(floor, record.serial)
    members = members_of(floor.folder / "fault.zip")
    hashes = re.findall(r"[\w$+/=]{24,}", (floor.folder / "supervisors.toml").read_text())
    assert hashes
    for secret in ("hush", "postgres", str(floor.folder), *hashes):
        assert [name for name, content in members.items() if secret.encode() in content] == []
    transcript = members["transcript.log"].decode()
    assert re.search(r"pin \S+ +> on", transcript) and re.search(r"analyzer +> :INIT", transcript)
    size, offset = map(int, re.findall(r"<block of (\d+) bytes at (\d+)>", transcript)[-1])
    assert 0 < size <= len(members["blocks.bin"]) - offset
