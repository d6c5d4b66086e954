"""The dialects of the spectrum analyzers."""

from typing import Any

import numpy as np

from station.sim.instruments.kinds import Number, choice, count, decades, flag
from station.sim.instruments.markers import MARKER, Marked
from station.sim.instruments.scpi import Call
from station.sim.instruments.tuning import TUNING_S

TRACE = ":TRACe#[:DATA]?"
FORMAT = ":FORMat[:TRACe][:DATA]"
DETECTORS = {"AVER": "average", "RMS": "average", "SAMP": "sample"}  # the others show a tone's peak
SCALES = {"RMS": "power", "POW": "power", "SCAL": "voltage", "LIN": "voltage", "VOLT": "voltage"}  # or log
E12 = (1, 1.2, 1.5, 1.8, 2.2, 2.7, 3.3, 3.9, 4.7, 5.6, 6.8, 8.2)
E24 = sorted((*E12, 1.1, 1.3, 1.6, 2, 2.4, 3, 3.6, 4.3, 5.1, 6.2, 7.5, 9.1))


class KeysightX(Marked):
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
        super().define()
        self.setting(":INSTrument[:SELect]", "mode", choice("SA"), "SA")
        self.command(":INSTrument:CATalog?", lambda _: '"SA 1"')
        self.command(":CONFigure:SANalyzer", lambda _: self.changed())
        self.command(":CONFigure?", lambda _: "SAN")
        self.command(":CONFigure:CATalog?", lambda _: '"SAN"')
        self.setting(":DISPlay:ENABle", "display", flag, True)
        self.setting(":CALibration:AUTO", "aligns", choice("ON", "LIGHt", "PARTial", "OFF"), "ON")
        self.command("*CAL?", self.align)
        self.command(":CALibration[:ALL]?", self.align)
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
        self.command(":STATus:QUEStionable:INTegrity:CONDition?", self._integrity)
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
        }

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

    def _integrity(self, call: Call) -> int:
        trace = self.trace
        return 16 * trace.overloaded + 8 * self.sweep.too_fast + 4096 * self.stale


class RsFsv(Marked):
    family = "rs-fsv"
    identity = "Rohde&Schwarz,FSV-7,1321.3008K07/{},3.40"
    options = "B22"
    real_format = "%.12g"
    whole_format = "%d"
    trace_format = "%.9E"
    rbws_hz = tuple(step for step in decades(1, 2, 3, 5) if step <= 3e6)
    attenuator = ":INPut#:ATTenuation"
    attenuation_step_db = 5
    preamplifier = ":INPut#:GAIN:STATe"
    points = count(101, 32_001)
    preset_points = 691
    cleared_dbm = -200.0

    def define(self) -> None:
        super().define()
        self.setting(":SYSTem:DISPlay:UPDate", "display", flag, False)
        self.command("*CAL?", self.align)
        self.setting(
            "[:SENSe]:ROSCillator:SOURce", "reference", choice("INTernal", "EXTernal"), "INT", self.changed
        )
        self.setting("[:SENSe]:SWEep:TYPE", "type", choice("SWEep", "FFT", "AUTO"), "AUTO", self.changed)
        self.setting("[:SENSe]:SWEep:COUNt", "averages", count(0, 32_767), 0, self.changed)
        self.setting("[:SENSe]:AVERage:COUNt", "averages", count(0, 32_767), 0, self.changed)
        detectors = choice("APEak", "POSitive", "SAMPle", "RMS", "AVERage")
        self.setting("[:SENSe][:WINDow]:DETector#[:FUNCtion]", "detector", detectors, "APE", self.changed)
        self.setting(
            "[:SENSe]:AVERage:TYPE", "scale", choice("VIDeo", "LINear", "POWer"), "VID", self.changed
        )
        self.setting(
            ":DISPlay[:WINDow#]:TRACe#:MODE", "trace", choice("WRITe", "AVERage"), "WRIT", self.changed
        )
        self.setting(FORMAT, "format", choice("ASCii", "REAL,32"), "ASC")
        self.command(TRACE, self._send_trace)
        self.command(":STATus:QUEStionable:POWer:CONDition?", lambda _: int(self.trace.overloaded))
        self.command(":STATus:QUEStionable:FREQuency:CONDition?", lambda _: 256 * self.unlocked)
        self.setting(f"{MARKER}:COUNt", "counter", flag, False)
        self.setting(f"{MARKER}:COUNt:RESolution", "resolution_hz", Number(0.1, 10e3, "Hz"), 1e3)
        self.command(f"{MARKER}:COUNt:FREQuency?", self.counted)

    def detection(self) -> dict[str, Any]:
        values = self.values
        return {
            "wants_fft": values["type"] == "FFT",
            "detector": DETECTORS.get(values["detector"], "peak"),
            "detector_scale": "power" if values["detector"] == "RMS" else "voltage",
            "video_scale": SCALES.get(values["scale"], "log"),
            "averages": max(values["averages"], 1) if values["trace"] == "AVER" else 1,
        }

    def gate_s(self) -> float:
        return float(self.values["counter"] / self.values["resolution_hz"])

    def _send_trace(self, call: Call) -> str | bytes:
        choice("TRACE1")(call)
        return self.encode(self.readings(self.trace.levels_dbm))


class SiglentSsa(Marked):
    """It senses the reference without telling, has no overload status, and always shows 751 points."""

    family = "siglent-ssa"
    identity = "Siglent Technologies,SSA3075X Plus,{},3.2.2.5.0"
    real_format = "%.9E"
    whole_format = "%d"
    clips = True
    rbws_hz = tuple(step for step in decades(1, 3) if step <= 1e6)
    vbws_hz = tuple(step for step in decades(1, 3) if step <= 3e6)
    attenuation_step_db = 1
    points = count(751, 751, clips=True)
    preset_points = 751
    cleared_dbm = -200.0

    def define(self) -> None:
        super().define()
        self.setting(":INSTrument[:SELect]", "mode", choice("SA"), "SA")
        self.command("[:SENSe]:FREQuency:SPAN:ZERO", self._zero_span)
        self.setting("[:SENSe]:SWEep:MODE", "type", choice("AUTO", "FFT", "SWEep"), "AUTO", self.changed)
        detectors = choice("POSitive", "SAMPle", "AVERage", "NORMAL")
        self.setting("[:SENSe]:DETector:TRACe#[:FUNCtion]", "detector", detectors, "POS", self.changed)
        self.setting(
            "[:SENSe]:AVERage:TYPE", "scale", choice("LOGPower", "POWer", "VOLTage"), "LOGP", self.changed
        )
        self.setting(":TRACe#:MODE", "trace", choice("WRITe", "AVERage"), "WRIT", self.changed)
        self.setting(FORMAT, "format", choice("ASCii", "REAL"), "ASC")
        self.command(TRACE, self._send_trace)

    def detection(self) -> dict[str, Any]:
        values = self.values
        scale = SCALES.get(values["scale"], "log")
        return {
            "wants_fft": values["type"] == "FFT" or (values["rbw_hz"] or 30) < 30,
            "detector": DETECTORS.get(values["detector"], "peak"),
            "detector_scale": scale,
            "video_scale": scale,
            "averages": values["averages"] if values["trace"] == "AVER" else 1,
        }

    def _zero_span(self, call: Call) -> None:
        self.values["span_hz"] = 0.0
        self.changed(TUNING_S)

    def _send_trace(self, call: Call) -> str | bytes:
        choice("1")(call)
        reply = self.encode(self.readings(self.trace.levels_dbm))
        return f"{reply}," if isinstance(reply, str) else reply
