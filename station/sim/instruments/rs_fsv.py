"""Rohde & Schwarz's spectrum analyzers."""

from typing import Any

from station.sim.instruments.analyzer import DETECTORS, FORMAT, SCALES, TRACE
from station.sim.instruments.kinds import Number, choice, count, decades, flag
from station.sim.instruments.markers import MARKER, Marked
from station.sim.instruments.scpi import Call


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
    quirks = (*Marked.quirks, "input_protection", "alignment_due")

    def define(self) -> None:
        super().define()
        self.setting(":SYSTem:DISPlay:UPDate", "display", flag, False)
        self.command("*CAL?", self.align)
        self.setting(
            "[:SENSe]:ROSCillator:SOURce", "reference", choice("INTernal", "EXTernal"), "INT", self.changed
        )
        self.setting("[:SENSe]:SWEep:TYPE", "type", choice("SWEep", "FFT", "AUTO"), "AUTO", self.changed)
        self.command("[:SENSe]:SWEep:DURation?", lambda _: self.sweep.time_s)
        if self.imperfect:
            self.refuse_if(lambda _: self.values["span_hz"] == 0, "[:SENSe]:SWEep:TYPE")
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
        self.command(":STATus:QUEStionable:POWer:CONDition?", self._power_status)
        self.command(
            ":STATus:QUEStionable:TEMPerature:CONDition?", lambda _: int("alignment_due" in self.suffering)
        )
        self.command(":INPut#:ATTenuation:PROTection:RESet", self._reconnect)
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

    def align(self, call: Call) -> int:
        self.suffering.discard("alignment_due")
        return super().align(call)

    def inspect(self) -> None:
        super().inspect()
        if self.imperfect and "the analyzer's mixer" in self._overdriven:
            self.suffering.add("input_protection")

    def _reconnect(self, call: Call) -> None:
        self.suffering.discard("input_protection")
        self.switch_input()

    def _power_status(self, call: Call) -> int:
        trace = self.trace
        return trace.overloaded + 4 * trace.clipped + 8 * ("input_protection" in self.suffering)

    def _of_sweep(self, name: str) -> float:
        """The time that it reports for an FFT is that of the captures alone."""
        sweep = self.sweep
        if name == "time_s" and sweep.fft and (self.imperfect or "slow_fft" in self.suffering):
            return sweep.segments * sweep.point_s
        return super()._of_sweep(name)

    def _send_trace(self, call: Call) -> str | bytes:
        choice("TRACE1")(call)
        return self.encode(self.readings(self.trace.levels_dbm))

    def define_options(self) -> None:
        self.options = "B22,B25"
        self.define_electronic(":INPut#:EATT")
        self.setting(":INPut#:EATT:AUTO", "electronic_follows", choice("OFF", "0"), "0")
