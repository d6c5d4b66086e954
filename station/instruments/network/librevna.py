"""LibreVNA, through the SCPI server of its program LibreVNA-GUI. From that program's source, version 1.6.5.

The program answers each query on a line of its own, and has no error queue. The source is on while it sweeps.
"""

import numpy as np

from station.instruments import replies
from station.instruments.driver import PRESET_S, Driver, confirm
from station.instruments.network.base import POINT_S, SWEEP_S
from station.instruments.replies import Field
from station.instruments.roles import Complexes, InstrumentFault, NetworkSweep

STOP = ":VNA:ACQ:STOP"
PORTS = 2  # it drives each in turn, whichever ratio is read
FREQUENCY_TOLERANCE_HZ = 10


class LibreVna(Driver):
    name = "librevna"
    models = "LibreVNA"
    roles = ("network_analyzer",)
    joins = False
    error_query = "*ESR?"

    def reset(self) -> None:
        self.range_hz = (100e3, 6e9)
        self.channel.parting = STOP
        self.link.ask("*CLS", "*RST", STOP, "*OPC?", takes_s=PRESET_S)
        # A preset loads the calibration that the user has made the default.
        (running,) = self.link.ask(":VNA:CAL:RESET", ":VNA:ACQ:RUN?")
        confirm(":VNA:ACQ:RUN", running, "OFF")
        self.ping()

    def ping(self) -> None:
        """The program goes on answering when its instrument is unplugged."""
        with self.channel:
            serial, correction = self.link.ask(":DEV:CONN?", ":VNA:CAL:ACTIVE?")
            if serial == "Not connected" or serial != self.identity.serial:
                raise InstrumentFault(
                    "its program has lost the instrument. Check its cable, and connect it in LibreVNA-GUI."
                )
            confirm(":VNA:CAL:ACTIVE", correction, "NONE")

    def measure(self, sweep: NetworkSweep) -> Complexes:
        with self.channel:
            self.require_in_range(sweep.start_hz, sweep.stop_hz)
            self.ping()
            self._set_up(sweep)
            data, overloaded, unlocked = self.link.ask(
                ":VNA:ACQ:SINGLE TRUE",
                "*OPC?",
                STOP,  # it would stop a moment later, and until then ignore the next start
                f":VNA:TRAC:DATA? {sweep.parameter}",
                ":DEV:STA:ADCOVER?",
                ":DEV:STA:UNLO?",
                takes_s=SWEEP_S + PORTS * sweep.points * (POINT_S + 1 / sweep.bandwidth_hz),
            )
            if replies.flag(overloaded) or replies.flag(unlocked):
                raise InstrumentFault("it was overloaded or unlocked during the sweep.")
            return _ratios(data, sweep)

    def _set_up(self, sweep: NetworkSweep) -> None:
        """It takes the nearest value that it has, and tells nobody."""
        level_dbm = round(sweep.level_dbm, 2)
        commands = self.changes(
            {
                ":VNA:FREQ:START": round(sweep.start_hz),
                ":VNA:FREQ:STOP": round(sweep.stop_hz),
                ":VNA:ACQ:POINTS": sweep.points,
                ":VNA:ACQ:IFBW": round(sweep.bandwidth_hz),
                ":VNA:STIM:LVL": level_dbm,
            }
        )
        if commands:
            (level,) = self.link.ask(*commands, ":VNA:STIM:LVL?")
            confirm(":VNA:STIM:LVL", level, level_dbm, tolerance=0.1)
            self.dwell()


def _ratios(data: Field, sweep: NetworkSweep) -> Complexes:
    """From `[hertz,real,imaginary],[...]`."""
    if data == "EMPTY":
        raise InstrumentFault("its trace is empty: it did not sweep.")
    values = replies.numbers(str(data).replace("[", "").replace("]", ""), 3 * sweep.points)
    wanted_hz = np.linspace(sweep.start_hz, sweep.stop_hz, sweep.points)
    if np.abs(values[0::3] - wanted_hz).max() > FREQUENCY_TOLERANCE_HZ:
        raise InstrumentFault("its trace is not at the frequencies that were asked for.")
    return values[1::3] + 1j * values[2::3]
