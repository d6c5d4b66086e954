"""The real line on the simulated bench, with an operator's moves and a supervisor's view."""

import re
import shutil
import threading
import time
import tomllib
from contextlib import ExitStack, closing
from unittest.mock import patch

import tomli_w

from station.client.messages import Scan
from station.line.cycle.cycle import _Progress
from station.line.line import Line
from station.measuring.calibration.file import load_calibration, save_calibration
from station.records.store.reader import open_reader
from station.settings.setup import load_setup
from station.settings.shipped_fixtures import fixture_text
from station.sim.units import Unit

GOLDEN = Unit("MD00000000")
NOTE_PROGRESS = _Progress.note
PATIENCE_S = 40  # of real time, on a busy machine
SHORT_PLAN = {
    "stop_on_failure": True,
    "steps": [
        {"method": "supply"},
        {"method": "frequency", "rf_mhz": [2600], "receiver": {"span_hz": 50e3, "rbw_hz": 1e3, "fft": True}},
        {"method": "gain", "rf_mhz": [2600], "receiver": {"rbw_hz": 300e3, "time_s": 0.001, "points": 11}},
    ],
}


def unit(number, **values):
    return Unit(f"MD{26_000_000 + number}", **values)


def bad(number):
    return unit(number, conversion_gain=15)


def eventually(condition, meanwhile=lambda: None, pause=time.sleep):
    """It asks ever less often, since asking takes the processor from what is waited for."""
    began = time.monotonic()
    while not (result := condition()):
        waited_s = time.monotonic() - began
        assert waited_s < PATIENCE_S, "it never happened"
        pause(min(0.002 + waited_s / 10, 0.03))
        meanwhile()
    return result


def change(path, **changes):
    """Merge these keys into a TOML file. None removes a key."""

    def merged(old, new):
        if not (isinstance(old, dict) and isinstance(new, dict)):
            return new
        both = old | {key: merged(old.get(key), value) for key, value in new.items()}
        return {key: value for key, value in both.items() if value is not None}

    path.write_text(tomli_w.dumps(merged(tomllib.loads(path.read_text()) if path.exists() else {}, changes)))


def prepare_bench(folder):
    """A plan of three steps, and nothing that depends on this machine's pace or disk."""
    change(folder / "plans/short.toml", **SHORT_PLAN)
    change(folder / "station.toml", line={"plan": "short", "double_read_s": 0}, store={"warn_below_mb": 0})


def wire_handler(folder):
    """The shipped handler's pins on a fixture that is calibrated already."""
    shipped = tomllib.loads(fixture_text("two-nests-handler"))
    nests = tomllib.loads((folder / "fixture.toml").read_text(encoding="utf-8"))["nests"]
    change(
        folder / "fixture.toml",
        nests={name: {"handshake": shipped["nests"][name]["handshake"]} for name in nests},
        **{key: shipped[key] for key in ("buzzer", "expanders", "expander_reset")},
    )


class Gate:
    """Where runs stand still until it is opened. `wait` returns once one stands there."""

    def __init__(self, is_here):
        self.is_here = is_here
        self.reached, self.opened = threading.Event(), threading.Event()

    def wait(self):
        assert self.reached.wait(PATIENCE_S), "no run came"

    def open(self):
        self.opened.set()


class Floor:
    """A new station folder that is wired to a running bench. `start` runs a line in this process."""

    def __init__(self, bench_folder, hands, folder):
        self.hands, self.folder = hands, folder
        wired = [bench_folder / "bench.sock", *bench_folder.glob("scanner-*")]
        ignore = shutil.ignore_patterns(*(path.name for path in wired))
        shutil.copytree(bench_folder, folder, ignore=ignore, dirs_exist_ok=True)
        for path in wired:
            (folder / path.name).symlink_to(path)
        self.line, self.records, self._gate = None, [], None
        self._running, self._news = ExitStack(), threading.Event()
        self._patch = patch.object(_Progress, "note", lambda progress: self._progressed(progress))
        self._patch.start()
        self._old_damage = hands.damage()
        hands.clear_faults()
        for nest in hands.state()["nests"]:
            hands.open(nest)
            hands.insert(nest, None)
            hands.drift(nest, 0)

    def close(self):
        if self._gate:
            self._gate.open()
        self.stop()
        self._patch.stop()
        assert self.hands.damage() == self._old_damage

    def configure(self, file="station.toml", **changes):
        change(self.folder / file, **changes)

    def calibrated_as(self, **changes):
        """As if `station calibrate` had written these values."""
        save_calibration(self.folder, load_calibration(self.folder, "A").model_copy(update=changes))

    def start(self, **line_settings):
        self.stop()
        self.configure(line=line_settings)
        line = Line(load_setup(self.folder), self._news.set, self.records.append)
        self.line = self._running.enter_context(closing(line))
        line.start()
        eventually(lambda: line.has_checked_bench)
        return self

    def stop(self):
        self._running.close()

    def gate(self, at=lambda nest: nest.progress > 0):
        """Stop each run where its nest's status first meets `at`: by default under power, after one step."""
        self._gate = Gate(at)
        return self._gate

    def _progressed(self, progress):
        """A run notes its progress on its own thread, so it can be kept here."""
        NOTE_PROGRESS(progress)
        self._news.set()
        gate, run = self._gate, re.fullmatch(r"nest (\w+) measuring", threading.current_thread().name)
        if run and gate and not gate.opened.is_set() and gate.is_here(self.nest(run[1])):
            clock = self.line._equipment.clock
            clock._leave(clock._thread.number)  # so time neither waits for this run, nor moves for it
            gate.reached.set()
            gate.opened.wait()
            clock.sleep(1e-6)  # which joins the clock again

    def _shows(self, condition):
        """For what the line announces, as it does to its screens."""
        return eventually(condition, self._news.clear, lambda _: self._news.wait(0.1))

    def status(self):
        return self.line.status()

    def nest(self, name="A"):
        return next(nest for nest in self.status().nests if nest.name == name)

    def holds(self):
        return " ".join(str(hold.words) for hold in self.status().holds)

    def warnings(self):
        return " ".join(map(str, self.status().warnings))

    def lamps(self, nest="A"):
        return {name for name, lit in self.hands.state()["nests"][nest]["lamps"].items() if lit}

    def powered(self, nest="A"):
        return self.hands.state()["nests"][nest]["power_pin"]

    def is_safe(self):
        state = self.hands.state()
        powered = any(nest["power_pin"] for nest in state["nests"].values())
        return not (powered or state["rf_on"] or state["noise_source"])

    def stored(self):
        with open_reader(self.folder) as reader:
            return list(reader.runs())

    def audit(self):
        with open_reader(self.folder) as reader:
            return list(reader.audit_entries())

    def until(self, condition):
        return eventually(condition, self.line.tick)

    def open(self, nest="A"):
        self.hands.open(nest)
        self._shows(lambda: not self.nest(nest).closed and self.nest(nest).phase != "testing")

    def load(self, unit, nest="A"):
        self.open(nest)
        self.hands.insert(nest, unit)
        self.hands.close(nest)
        self._shows(lambda: self.nest(nest).closed)

    def scan(self, text, nest="A"):
        return self.line.handle(Scan(text=text, nest=nest))

    def refusal(self, text, nest="A"):
        reply = self.scan(text, nest)
        assert not reply.ok
        return str(reply.words)

    def begin(self, unit, nest="A"):
        self.load(unit, nest)
        reply = self.scan(unit.serial, nest)
        assert reply.ok, reply.words

    def verdict(self, nest="A"):
        """The record of the run under way, once it is shown."""
        self._shows(lambda: self.nest(nest).phase == "done")
        return next(record for record in reversed(self.records) if record.nest == nest)

    def run(self, unit, nest="A"):
        self.begin(unit, nest)
        return self.verdict(nest)

    def recover(self):
        self.hands.clear_faults()
        self._shows(lambda: not self.status().holds and not self.line._health.wants_bench)
