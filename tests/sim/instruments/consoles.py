"""Instruments of the factory bench on perfect cables, spoken to in their own dialects."""

from contextlib import ExitStack

import numpy as np
import pytest

from station.sim.model import Model
from station.sim.signals import Band, Tone
from tests.sim.instruments.cables import cabled

SHARED = 1 + 0.05e-6  # an analyzer shows a frequency lower by this
X_SET_UP = (
    ":INIT:CONT OFF;:FREQ:SPAN 1 MHz;CENT 300 MHz;:POW:ATT 10;:DET:TRAC AVER;:AVER:TYPE RMS;:BAND 1 MHz"
)
ZERO_SPAN = ":FREQ:SPAN 0;:SWE:TIME 0.01"


class ScpiConsole:
    def __init__(self, bench, role):
        self.bench, self.world, self.role, self.terminal = bench, bench.world, role, bench.terminal(role)
        self.ask, self.numbers, self.send = self.terminal.ask, self.terminal.numbers, self.terminal.send

    def error(self, commands):
        return int(self.ask(f"{commands};:SYST:ERR?").split(",")[0])

    def set(self, commands):
        assert self.error(commands) == 0
        return self

    def trace(self, commands="*WAI"):
        return self.set(commands).numbers(":INIT;*WAI;:TRAC? TRACE1")

    def level_dbm(self, commands="*WAI", readings=16):
        self.set(commands)
        return np.mean([self.trace().max() for _ in range(readings)])

    def times_ms(self, message):
        """Of all that it does between taking the message and replying."""
        self.ask("*OPC?")
        self.world.busy.clear()
        self.ask(message)
        return [1e3 * (end - start) for start, end in self.world.busy[1:-1] if end > start]

    def state(self):
        return self.bench.do(self.bench.rack.state)[self.role]

    def inject(self, fault):
        self.bench.do(self.bench.rack.inject, fault)


@pytest.fixture
def console():
    """Gives the first of the instruments, on a bench with the sections named."""
    with ExitStack() as stack:

        def build(*sections, flawless=True, seed=1, moved_by=0.0, **families):
            model = Model(frozenset(sections), moved_by, seed)
            bench = stack.enter_context(cabled(families, flawless=flawless, model=model, seed=seed))
            return ScpiConsole(bench, next(iter(families)))

        yield build


@pytest.fixture
def x_series(console):
    return lambda *sections, **options: console(*sections, analyzer="keysight-x", **options).set(X_SET_UP)


def tone(mhz, dbm, skirt=0.0):
    return Tone(mhz * 1e6 * SHARED, 10 ** (dbm / 10), skirt)


def band(low_mhz, high_mhz, dbm_mhz, on_s=1.0, period_s=1.0):
    """On for the first part of each period."""

    def on_until_s(times):
        return times // period_s * on_s + np.minimum(times % period_s, on_s)

    def share(starts, ends):
        return (on_until_s(ends) - on_until_s(starts)) / (ends - starts)

    return Band(low_mhz * 1e6, high_mhz * 1e6, 10 ** (dbm_mhz / 10) / 1e6, share)


def mean_dbm(levels_dbm):
    return 10 * np.log10(np.mean(10 ** (np.asarray(levels_dbm) / 10)))
