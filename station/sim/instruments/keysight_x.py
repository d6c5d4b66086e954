"""Keysight's X-series spectrum analyzers."""

from typing import Any

import numpy as np

from station.sim.instruments.analyzer import DETECTORS, FORMAT, SCALES, TRACE
from station.sim.instruments.kinds import Number, choice, count, decades, flag
from station.sim.instruments.markers import MARKER
from station.sim.instruments.scpi import Call
from station.sim.instruments.sweep import Sweep
from station.sim.instruments.x_electronic import XElectronic
from station.sim.instruments.x_status import XStatus
from station.sim.signals import ratio

E12 = (1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2)
E24 = sorted((*E12, 1.1, 1.3, 1.6, 2, 2.4, 3, 3.6, 4.3, 5.1, 6.2, 7.5, 9.1))
ACCURATE_SLOWER = 3.0
ACCURATE_FROM_S = 0.02
HURRIED_DB = 0.1


class KeysightX(XStatus, XElectronic):
    family = "keysight-x"
    identity = "Keysight Technologies,N9020B,{},A.18.12"
    options = '"508,P08"'
    real_format = "%+.10E"
    rbws_hz = tuple(step for step in decades(*E24) if step <= 3e6)
    vbws_hz = (*rbws_hz, 4e6, 5e6, 6e6, 8e6, 50e6)
    attenuation_step_db = 2
    points = count(1, 40_001)
    preset_points = 1001
    cleared_dbm = -1000.0

    def define(self) -> None:
        if self.imperfect and self.world.hidden.rng("fine attenuator").random() < 0.5:
            self.identity, self.attenuation_step_db = self.identity.replace("N9020B", "N9010B"), 10
        super().define()
        self.setting(":INSTrument[:SELect]", "mode", choice("SA"), "SA")
        self.command(":INSTrument:CATalog?", lambda _: '"SA 1"')
        self.command(":CONFigure:SANalyzer", lambda _: self.changed())
        self.command(":CONFigure?", lambda _: "SAN")
        self.command(":CONFigure:CATalog?", lambda _: '"SAN"')
        self.setting(":DISPlay:ENABle", "display", flag, True)
        rules = choice("NORMal", "ACCuracy", "SRESponse")
        self.setting("[:SENSe]:SWEep:TIME:AUTO:RULes", "rule", rules, "NORM", self.changed)
        source = choice("INTernal", "EXTernal", "SENSe")
        self.setting("[:SENSe]:ROSCillator:SOURce:TYPE", "reference", source, "SENS", self.changed)
        self.command("[:SENSe]:ROSCillator:SOURce?", lambda _: self.reference_in_use)
        self.setting("[:SENSe]:POWer[:RF]:GAIN:BAND", "preamplifier_band", choice("LOW", "FULL"), "LOW")
        self.setting("[:SENSe]:SWEep:TYPE", "type", choice("SWEep", "FFT"), "AUTO", self.changed)
        self.command("[:SENSe]:SWEep:TYPE?", lambda _: "FFT" if self.sweep.fft else "SWE")
        self.refuse_if(lambda _: self.values["span_hz"] == 0, "[:SENSe]:SWEep:TYPE")
        self.refuse_if(lambda _: self.sweep.fft, "[:SENSe]:SWEep:TIME")
        self.refuse_if(lambda call: flag(call) and self.values["span_hz"] == 0, "[:SENSe]:SWEep:TIME:AUTO")
        detectors = choice("NORMal", "AVERage", "POSitive", "SAMPle")
        self.setting("[:SENSe]:DETector:TRACe#", "detector", detectors, "NORM", self.changed)
        self.setting("[:SENSe]:AVERage:TYPE", "scale", choice("RMS", "LOG", "SCALar"), "LOG", self.changed)
        self.setting(":TRACe#:TYPE", "trace", choice("WRITe", "AVERage"), "WRIT", self.changed)
        self.setting(FORMAT, "format", choice("ASCii", "REAL,32", "REAL,64"), "ASC")
        self.setting(":FORMat:BORDer", "byte_order", choice("NORMal", "SWAPped"), "NORM")
        self.command(TRACE, self._send_trace)
        self.command(":READ:SANalyzer#?", self._read_pairs)
        self.setting(f"{MARKER}:FCOunt[:STATe]", "counter", flag, False)
        self.setting(f"{MARKER}:FCOunt:GATetime", "gate_s", Number(1e-6, 0.5, "s"), 0.1)
        self.command(f"{MARKER}:FCOunt:X?", self.counted)
        self.setting(f"{MARKER}:FUNCtion", "function", choice("NOISe", "OFF"), "OFF", self._suit_noise_marker)

    def detection(self) -> dict[str, Any]:
        values = self.values
        scale = SCALES.get(values["scale"], "log")
        narrow = (values["rbw_hz"] or values["span_hz"] / 100) <= 210
        return {
            "wants_fft": values["type"] == "FFT" or (values["type"] == "AUTO" and narrow),
            "detector": DETECTORS.get(values["detector"], "peak"),
            "detector_scale": scale,
            "video_scale": scale,
            "averages": values["averages"] if values["trace"] == "AVER" else 1,
            "slowed": ACCURATE_SLOWER if self.imperfect and values["rule"] == "ACC" else 1.0,
        }

    def tone_share(self, sweep: Sweep) -> float:
        """Its levels hold only in a sweep that is slow enough for the accuracy rule, and long enough."""
        if not self.imperfect or sweep.fft or not sweep.span_hz:
            return 1.0
        fast = (ACCURATE_SLOWER * sweep.coupled_s / sweep.time_s - 1) / (ACCURATE_SLOWER - 1)
        hurry = min(max(fast, 1 - sweep.time_s / ACCURATE_FROM_S, 0), 1)
        return ratio(-self.figure("hurried sweep", HURRIED_DB) * hurry)

    def gate_s(self) -> float:
        return float(self.values["counter"] * self.values["gate_s"])

    def level(self, call: Call) -> float:
        return self.density(call) if self.values["function"] == "NOIS" else super().level(call)

    def _suit_noise_marker(self) -> None:
        if self.values["function"] == "NOIS":
            self.values.update(detector="AVER", scale="RMS")
            self.changed()

    def _send_trace(self, call: Call) -> str | bytes:
        choice("TRACE1")(call)
        return self.encode(self.readings(self.trace.levels_dbm))

    def _read_pairs(self, call: Call) -> str | bytes:
        self.changed()
        trace = self.initiate(call)
        self.finish()
        self.start(trace)
        return self.encode(np.column_stack([trace.sweep.frequencies_hz, trace.levels_dbm]).ravel())
