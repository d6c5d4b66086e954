from types import SimpleNamespace

import pytest

from station.client.messages import PiStatus
from station.engineering.check import host
from station.line.service import raspberry_pi
from station.line.service.raspberry_pi import RaspberryPi, pi_warnings
from tests.line.floor import bad, eventually, unit
from tests.support import command

ALARM, HEAT = "class/hwmon/hwmon2/in0_lcrit_alarm", "class/thermal/thermal_zone1/temp"
FILES = {
    "firmware/devicetree/base/model": "Raspberry Pi 5 Model B Rev 1.0\0",
    "class/hwmon/hwmon1/name": "ina226\n",
    "class/hwmon/hwmon1/in0_lcrit_alarm": "1\n",
    "class/hwmon/hwmon2/name": "rpi_volt\n",
    ALARM: "0\n",
    "class/thermal/thermal_zone0/type": "nvme\n",
    "class/thermal/thermal_zone0/temp": "95000\n",
    "class/thermal/thermal_zone1/type": "cpu-thermal\n",
    HEAT: "51250\n",
}


def write(sysfs, files):
    for name, text in files.items():
        (sysfs / name).parent.mkdir(parents=True, exist_ok=True)
        (sysfs / name).write_text(text)
    return sysfs


@pytest.fixture
def sysfs(tmp_path):
    return write(tmp_path / "sys", FILES)


@pytest.fixture
def clock(monkeypatch):
    made = SimpleNamespace(now=100.0, monotonic=lambda: made.now)
    monkeypatch.setattr(raspberry_pi, "time", made)
    return made


def warnings(pi):
    pi.look()
    return " ".join(map(str, pi_warnings(pi.status())))


def findings(sysfs):
    return [(each.mark, each.text) for each in host.raspberry_pi(RaspberryPi(sysfs), sysfs)]


def test_a_sound_pi_gives_its_own_temperature_and_no_warning(sysfs):
    pi = RaspberryPi(sysfs)
    assert (warnings(pi), pi.notes(0)) == ("", [])
    assert pi.status() == PiStatus(temperature_c=51, under_voltage=False)
    assert findings(sysfs) == [("ok", "51 °C, and no under-voltage was seen")]


def test_another_computer_says_nothing_however_hot(sysfs, tmp_path):
    write(sysfs, {"firmware/devicetree/base/model": "linux,dummy-virt\0", HEAT: "95000"})
    for folder in (sysfs, tmp_path / "absent"):
        pi = RaspberryPi(folder)
        assert (warnings(pi), pi.status(), pi.notes(0), findings(folder)) == ("", None, [], [])


@pytest.mark.parametrize(
    ("file", "trouble", "words", "shown_s"),
    [(ALARM, "1", "under-voltage", 600), (HEAT, "80000", "80 °C", 60)],
)
def test_a_brief_trouble_stays_on_the_screen_and_is_noted_only_in_the_runs_it_touched(
    sysfs, clock, file, trouble, words, shown_s
):
    pi = RaspberryPi(write(sysfs, {file: trouble}))
    assert words in warnings(pi)
    [(mark, text)] = findings(sysfs)
    assert mark == "warning" and words in text
    write(sysfs, {ALARM: "0", HEAT: "79900"})
    clock.now += shown_s - 1
    assert words in warnings(pi)
    assert [len(pi.notes(started_at)) for started_at in (90, 100.4, 102)] == [1, 1, 0]
    clock.now += 2
    assert warnings(pi) == ""


def test_what_cannot_be_read_is_unknown_until_its_driver_has_loaded(sysfs):
    (sysfs / "class/hwmon/hwmon2/name").unlink()
    pi = RaspberryPi(write(sysfs, {HEAT: ""}))
    assert (warnings(pi), pi.status()) == ("", PiStatus())
    assert [mark for mark, text in findings(sysfs) if "unseen" in text] == ["warning", "warning"]
    write(sysfs, FILES | {ALARM: "1"})
    assert "under-voltage" in warnings(pi)


def test_a_dip_in_a_run_reaches_its_record_and_report_and_changes_no_verdict(floor, sysfs, gate):
    floor.configure(computer={"sysfs": str(sysfs)})
    floor.start().begin(unit(1))
    gate.wait()
    write(sysfs, {ALARM: "1"})
    eventually(lambda: "under-voltage" in floor.warnings())
    write(sysfs, {ALARM: "0"})
    gate.open()
    assert (floor.verdict().verdict, floor.holds()) == ("PASS", "")
    write(sysfs, {HEAT: "84000"})
    eventually(lambda: floor.status().pi.overheated)
    assert floor.run(bad(2)).verdict == "FAIL"
    first, second = (" ".join(map(str, run.notes)) for run in floor.stored())
    assert "under-voltage" in first and "overheated" not in first and "overheated" in second
    report = floor.folder / "report.html"
    command("report", unit(1).serial, "--data", floor.folder, "--output", report, "--lang", "zh")
    assert "树莓派出现欠压" in report.read_text(encoding="utf-8")
