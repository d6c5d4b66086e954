"""Agilent NFA, the A models N8973A to N8975A. The B models speak another dialect."""

import numpy as np

from station.instruments import replies
from station.instruments.driver import PRESET_S, Driver, confirm
from station.instruments.roles import Floats, InstrumentFault, NoiseResult, NoiseSweep

POINT_S = 0.1  # for each average, at the widest bandwidth
WIDEST_HZ = 4e6
CALIBRATION_PASSES = 4  # it calibrates at each of its input attenuations
TOP_HZ = {"N8972A": 1.5e9, "N8973A": 3e9, "N8974A": 6.7e9, "N8975A": 26.5e9}
MODE = ":SENS:CONF:MODE"


class KeysightNfa(Driver):
    name = "keysight-nfa"
    models = r"N897[2-5]A"
    roles = ("noise_analyzer",)
    joins = False  # it ends an array with NUL and a line feed

    def reset(self) -> None:
        self._calibrated: tuple[object, ...] | None = None
        self.range_hz = (10e6, TOP_HZ.get(self.identity.model, 3e9))
        self.link.ask(":ABOR", "*CLS", "*RST", "*OPC?", takes_s=PRESET_S)
        self.link.ask(
            ":INIT:CONT 0", ":ABOR", ":CORR:ENR:COMM 1", ":CORR:LOSS:BEF:STAT 0", ":CORR:LOSS:AFT:STAT 0"
        )
        self.link.offer(":CORR:ENR:MODE TABL")

    def calibrate(self, sweep: NoiseSweep) -> None:
        with self.channel:
            self._set_up(sweep)
            self.link.ask(":CORR:COLL STAN", "*OPC?", takes_s=CALIBRATION_PASSES * _time_s(sweep))
            self._calibrated = _what_a_calibration_covers(sweep)

    def measure(self, sweep: NoiseSweep) -> NoiseResult:
        with self.channel:
            if self._calibrated != _what_a_calibration_covers(sweep):
                raise InstrumentFault("it has not been calibrated for these frequencies.")
            self._set_up(sweep)
            self.link.ask(":INIT:IMM", "*OPC?", takes_s=_time_s(sweep))
            tuned_hz, order = np.unique(_tuned_hz(sweep), return_inverse=True)
            fetch = f":FETCH:{'ARRAY' if len(tuned_hz) > 1 else 'SCALAR'}:DATA:CORR"
            figures, gains = self.link.ask(f"{fetch}:NFIG? DB", f"{fetch}:GAIN? DB")
            return NoiseResult(
                replies.numbers(figures, len(tuned_hz))[order], replies.numbers(gains, len(tuned_hz))[order]
            )

    def _set_up(self, sweep: NoiseSweep) -> None:
        tuned_hz = np.unique(_tuned_hz(sweep))
        self.require_in_range(*tuned_hz)
        if sweep.lo_hz is None:
            self._set_and_confirm({f"{MODE}:DUT": "AMPL"})
        else:
            self._set_and_confirm(
                {
                    f"{MODE}:DUT": "DOWN",
                    f"{MODE}:DUT:LOSC": "FIX",
                    f"{MODE}:DOWN:LOSC:OFFS": "LSB" if sweep.lo_hz > max(sweep.frequencies_hz) else "USB",
                    f"{MODE}:DOWN:LOSC:FREQ": sweep.lo_hz,
                }
            )
        self._set_and_confirm({":CORR:TCOL:USER:VAL": round(sweep.cold_k, 2), ":BAND": sweep.bandwidth_hz})
        if len(tuned_hz) == 1:  # a list needs two
            self._set_and_confirm({":FREQ:MODE": "FIX", ":FREQ:FIX": tuned_hz[0]})
        elif commands := self.changes({":FREQ:LIST:DATA": _listed(tuned_hz), ":FREQ:MODE": "LIST"}):
            (count,) = self.link.ask(*commands, ":FREQ:LIST:COUN?")
            confirm(":FREQ:LIST:COUN", count, len(tuned_hz))
        commands = self.changes(
            {
                ":CORR:TCOL:USER": 1,
                ":CORR:ENR:TABL:DATA": _listed(np.ravel(sorted(sweep.enr_db))),
                ":AVER:COUN": sweep.averages,
                ":AVER": int(sweep.averages > 1),
            }
        )
        if commands:
            self.link.ask(*commands, "*OPC?")
        self.dwell()

    def _set_and_confirm(self, wanted: dict[str, str | float]) -> None:
        for header, value in wanted.items():
            if commands := self.changes({header: value}):
                self.link.ask(*commands)  # first alone: the query of an unknown header would only time out
                confirm(header, self.link.ask(f"{header}?")[0], value, tolerance=0.06)
                if header == f"{MODE}:DUT":  # each mode may keep frequencies of its own
                    for tuning in (":FREQ:MODE", ":FREQ:FIX", ":FREQ:LIST:DATA"):
                        self.forget(tuning)


def _tuned_hz(sweep: NoiseSweep) -> Floats:
    """Behind a fixed LO it is given the IF, and works out the RF for the ENR itself."""
    return np.array([round(abs(hz - (sweep.lo_hz or 0))) for hz in sweep.frequencies_hz], dtype=np.float64)


def _what_a_calibration_covers(sweep: NoiseSweep) -> tuple[object, ...]:
    return frozenset(sweep.frequencies_hz), sweep.lo_hz, sweep.bandwidth_hz


def _time_s(sweep: NoiseSweep) -> float:
    return len(sweep.frequencies_hz) * sweep.averages * POINT_S * max(1, WIDEST_HZ / sweep.bandwidth_hz)


def _listed(values: Floats) -> str:
    return ",".join(f"{value:.12g}" for value in values)
