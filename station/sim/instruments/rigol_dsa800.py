"""Rigol's DSA800, as its programming guide and the notes on it have it."""

import re
from functools import partial
from typing import Any

from station.sim.instruments.analyzer import DETECTORS, FORMAT, TRACE, Analyzer
from station.sim.instruments.kinds import Number, choice, count, decades, flag
from station.sim.instruments.scpi import Call, block

MODELS = ((1.5e9, "DSA815"), (3.2e9, "DSA832"))
SWEEPING = 8
WHOLE = re.compile(r"(FREQuency|BANDwidth|ATTenuation).*\?")  # queries that give a whole number


class RigolDsa800(Analyzer):
    """It senses the reference, and has no FFT and no overload status. *OPC? answers at once, with 0 or 1."""

    family = "rigol-dsa800"
    real_format = "%.6E"
    whole_format = "%d"
    trace_format = " %.6e"
    rbws_hz = tuple(step for step in decades(1, 3) if 10 <= step <= 1e6)
    vbws_hz = tuple(step for step in decades(1, 3) if step <= 3e6)
    attenuation_step_db = 1
    most_attenuation_db = 30
    reference_level = ":DISPlay:WINdow:TRACe:Y:SCALe:RLEVel", Number(-100, 20, "dBm")
    points = count(101, 3001)
    preset_points = 601
    cleared_dbm = -200.0

    def define(self) -> None:
        super().define()
        model = next((name for top_hz, name in MODELS if self.top_hz <= top_hz), "DSA875")
        self.identity = f"Rigol Technologies,{model},{{}},00.01.08.00.03"
        self.lack("[:SENSe]:AVERage:COUNt", "[:SENSe]:AVERage:COUNt?")
        detectors = choice("NEGative", "NORMal", "POSitive", "RMS", "SAMPle", "VAVerage")
        self.setting("[:SENSe]:DETector[:FUNCtion]", "detector", detectors, "POS", self.changed)
        self.setting("[:SENSe]:SWEep:TIME:AUTO:RULes", "rule", choice("NORMal", "ACCuracy"), "NORM")
        self.setting(":CALibration:AUTO", "calibrates", flag, True)
        self.setting(":UNIT:POWer", "unit", choice("DBM"), "DBM")
        self.setting(FORMAT, "format", choice("ASCii"), "ASC")
        self.command("[:SENSe]:EXTRef[:STATe]?", lambda _: self.reference_in_use == "EXT")
        self.command(":STATus:OPERation:CONDition?", lambda _: SWEEPING * self._is_sweeping())
        self.command("*OPC?", lambda _: self.now >= self.settled_at)
        self.command(TRACE, self._send_trace)
        for header, read in list(self._handlers.items()):
            if WHOLE.search(header):
                self.command(header, partial(lambda read, call: round(read(call)), read))

    def detection(self) -> dict[str, Any]:
        detector = self.values["detector"]
        scale = {"RMS": "power", "VAV": "voltage"}.get(detector, "log")
        return {
            "wants_fft": False,
            "detector": (DETECTORS | {"VAV": "average"}).get(detector, "peak"),
            "detector_scale": scale,
            "video_scale": scale,
            "averages": 1,
        }

    def _is_sweeping(self) -> bool:
        return bool(self.values["continuous"] or (self._running and self.now < self._running.end))

    def _send_trace(self, call: Call) -> bytes:
        choice("TRACE1")(call)
        return block(str(self.encode(self.readings(self.trace.levels_dbm))).encode(), 9)
