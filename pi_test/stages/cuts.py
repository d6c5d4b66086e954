"""Power cuts. Ending QEMU loses all that the guest has not yet sent to its disk."""

import os
import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from math import inf
from pathlib import Path

from pi_test.bench import BRIEF, Bench, bench_at_work, calibrated_folder
from pi_test.host import emptied, note, require
from pi_test.machine import Machine, booted, copy_card
from pi_test.operator import NEST, Operator, numbered_unit, operator_at
from pi_test.stages.install import INSTALLED
from pi_test.stored import stored_verdicts
from station.settings.setup import load_setup
from station.sim.wire import SOCKET_NAME, Wire
from station.standard.record import Verdict

CUTS = 30
CARDS = int(os.environ.get("PI_TEST_CARDS", "2"))  # side by side, each with its share of the cuts
MOMENTS = LIT, MEASURING, STORING = "as the lamp lights", "while measuring", "while storing"
UNSYNCED = "/var/tmp/unsynced"
# These would double the time of each boot. The lamps show a verdict before the screen does.
_LEFT_OUT = ["mmds-screen.service", "systemd-udev-trigger.service", "modprobe@.service"]
_LEFT_OUT += ["dev-hugepages.mount", "dev-mqueue.mount", "sys-kernel-debug.mount", "sys-kernel-tracing.mount"]
_LEAN = " ".join(f"systemd.mask={unit}" for unit in _LEFT_OUT)


def cuts(folder: Path) -> Iterator[str]:
    source = calibrated_folder()
    with ThreadPoolExecutor(CARDS) as pool:
        cards = [Card(emptied(folder / str(first)), range(first, CUTS, CARDS)) for first in range(CARDS)]
        list(pool.map(lambda card: card.suffer(source), cards))
    shown, lost = sum(len(card.shown) for card in cards), sum(card.unsynced_lost for card in cards)
    early = sum(serial not in card.shown for card in cards for serial in card.interrupted)
    require(lost, "no cut lost a file that was never synced, so the cuts prove nothing")
    yield f"After {CUTS} cuts, {early} before the lamp, all {shown} shown verdicts were in sound stores"
    yield "After each cut, the line came back unaided and judged its next unit rightly"
    yield f"As a control, {lost} of the cuts did lose a file that had been written without a sync"


class Card:
    def __init__(self, folder: Path, numbers: range) -> None:
        self._folder, self._numbers = folder, numbers
        self.shown: dict[str, Verdict] = {}
        self.unsynced_lost = 0
        self.interrupted: list[str] = []
        self._units = map(numbered_unit, range(1000))

    def suffer(self, source: Path) -> None:
        card = copy_card(INSTALLED, self._folder)
        with bench_at_work(source, self._folder) as bench:
            for number in (*self._numbers, None):
                with (
                    booted(card, reaches=bench.reaches, boot_words=_LEAN) as machine,
                    operator_at(machine, bench) as operator,
                ):
                    operator.choose(BRIEF)
                    self._check_store(machine)
                    if number is None:
                        operator.test(*next(self._units))
                        kept = machine.attempt(f"cat {UNSYNCED}-*")[1].count("written")
                        self.unsynced_lost = len(self._numbers) - kept
                    else:
                        self._cut(machine, operator, number)
                        _release_pins(bench)
            require(not (damage := bench.hands.damage()), f"the bench was damaged: {damage}")

    def _check_store(self, machine: Machine) -> None:
        stored = stored_verdicts(machine)
        lost = {serial: verdict for serial, verdict in self.shown.items() if stored.get(serial) != verdict}
        require(not lost, f"these verdicts were shown, and are not stored: {lost}")
        for serial in self.interrupted:
            deserved = numbered_unit(int(serial[4:]))[1]
            require(stored.get(serial) in (Verdict.ABORTED, deserved), f"{serial} is {stored.get(serial)}")

    def _cut(self, machine: Machine, operator: Operator, number: int) -> None:
        """The first run times each phase. A run that outpaces its cut times them anew for the next."""
        moment, chance = MOMENTS[number % len(MOMENTS)], random.Random(number)
        machine.sh(f"echo written > {UNSYNCED}-{number}")
        lasted = {LIT: 0.0}
        while True:
            unit, deserved = next(self._units)
            operator.start(unit)
            operator.await_power(on=True)
            if _reach(operator, moment, chance.random(), lasted):
                break
            self._note_lamp(operator, unit.serial, deserved)
        machine.cut_power()
        self.interrupted.append(unit.serial)
        self._note_lamp(operator, unit.serial, deserved)
        note(f"  cut {number + 1}, {moment}: {unit.serial} showed {self.shown.get(unit.serial, 'nothing')}")

    def _note_lamp(self, operator: Operator, serial: str, deserved: Verdict) -> None:
        if verdict := _look(operator)[1]:
            require(verdict is deserved, f"{serial} deserves {deserved}, and was shown {verdict}")
            self.shown[serial] = verdict


def _look(operator: Operator) -> tuple[str, Verdict | None]:
    nest = operator.hands.state()["nests"][NEST]
    lit = [name for name, on in nest["lamps"].items() if on]
    if lit in (["pass"], ["fail"]):
        return LIT, Verdict(lit[0].upper())
    return MEASURING if nest["power_pin"] else STORING, None


def _reach(operator: Operator, moment: str, share: float, lasted: dict[str, float]) -> bool:
    """Wait until that share of the phase has passed. False if the run ends first."""
    phase, began = MEASURING, time.monotonic()
    while True:
        if (now := _look(operator)[0]) != phase:
            lasted[phase] = time.monotonic() - began
            phase, began = now, time.monotonic()
        if phase == moment and time.monotonic() - began >= share * lasted.get(phase, inf):
            return True
        if phase == LIT:
            return False
        require(time.monotonic() - began < 900, f"the station stood still {phase}")
        time.sleep(0.02)


def _release_pins(bench: Bench) -> None:
    with closing(Wire(bench.folder / SOCKET_NAME)) as wire:
        for _, output in load_setup(bench.folder).fixture.outputs():
            wire.ask("drive", pin=output.pin, level=None)
