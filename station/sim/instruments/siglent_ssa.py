"""Siglent's spectrum analyzers."""

from typing import Any

from station.sim.instruments.analyzer import DETECTORS, FORMAT, SCALES, TRACE
from station.sim.instruments.kinds import choice, count, decades
from station.sim.instruments.markers import Marked
from station.sim.instruments.scpi import Call
from station.sim.instruments.tuning import TUNING_S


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
        if self.imperfect:
            self.refuse_if(lambda _: self.values["span_hz"] == 0, "[:SENSe]:SWEep:MODE")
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
