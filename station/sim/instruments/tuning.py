"""A spectrum analyzer's settings, and the ways in which they are coupled."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

from station.sim.instruments.front_end import FrontEnd
from station.sim.instruments.kinds import Kind, Number, count, decades, flag, multiple_of, nearest_of
from station.sim.instruments.reference import Referenced
from station.sim.instruments.scpi import Call, ScpiError
from station.sim.instruments.sweep import Pace, Sweep

TUNING_S = 0.010
INPUT_S = 0.020
ELECTRONIC_S = 0.001
ELECTRONIC_DB = Number(0, 24, "dB", multiple_of(1))
ELECTRONIC_TOP_HZ = 3.6e9
BIN_S = 5e-6
SLOW_BIN_S = 100e-6
NARROWEST_SPAN_HZ = 10.0
BANDWIDTH = "[:SENSe]:BANDwidth|BWIDth"


class Tuned(Referenced):
    top_hz = 7.5e9
    clips: ClassVar[bool] = False
    rbws_hz: ClassVar[tuple[float, ...]]
    vbws_hz: ClassVar[tuple[float, ...]] = decades(1, 2, 3, 5)
    attenuator: ClassVar[str] = "[:SENSe]:POWer[:RF]:ATTenuation"
    attenuation_step_db: float
    most_attenuation_db: ClassVar[float] = 50
    reference_level: ClassVar = ":DISPlay[:WINDow#]:TRACe#:Y[:SCALe]:RLEVel", Number(-170, 30, "dBm")
    preamplifier: ClassVar[str] = "[:SENSe]:POWer[:RF]:GAIN[:STATe]"
    points: ClassVar[Number]
    preset_points: ClassVar[int]
    settled_at: float
    switched = FrontEnd(10.0, False)  # as its switches stand, which a list may leave unlike its settings

    def detection(self) -> dict[str, Any]:
        """The fields of a `Sweep` that each family commands in its own way."""
        raise NotImplementedError

    def changed(self, time_s: float = 0) -> None:
        """A setting has changed, which ends the sweep in progress. Changes settle side by side."""
        if time_s:
            self.settled_at = max(self.settled_at, self.after(self.settling_s(time_s)))
        self.complete(max(self.now, self.settled_at))

    def settling_s(self, nominal_s: float) -> float:
        return self.figure(f"settling {nominal_s}", nominal_s)

    def define(self) -> None:
        self.wear = {"attenuator": 0, "preamplifier": 0}
        retune = partial(self.changed, TUNING_S)
        frequency = Number(0, self.top_hz, "Hz", clips=self.clips)
        self.setting("[:SENSe]:FREQuency:CENTer", "center_hz", frequency, self.top_hz / 2, self._cut_span)
        self.setting("[:SENSe]:FREQuency:SPAN", "span_hz", frequency, self.top_hz, self._move_center)
        self.command("[:SENSe]:FREQuency:SPAN:FULL", lambda _: self._tune(0, self.top_hz))
        self.command("[:SENSe]:FREQuency:STARt", lambda call: self._set_start(frequency(call)))
        self.command("[:SENSe]:FREQuency:STOP", lambda call: self._set_stop(frequency(call)))
        self.command("[:SENSe]:FREQuency:STARt?", lambda _: self._edge_hz(-1))
        self.command("[:SENSe]:FREQuency:STOP?", lambda _: self._edge_hz(1))
        for node, name, steps in (
            ("[:RESolution]", "rbw_hz", self.rbws_hz),
            (":VIDeo", "vbw_hz", self.vbws_hz),
        ):
            bandwidth = Number(steps[0], steps[-1], "Hz", nearest_of(steps), self.clips)
            self.coupled(BANDWIDTH + node, name, bandwidth, partial(self._of_sweep, name), retune)
        time = Number(1e-6, 4000, "s", clips=self.clips)
        self.coupled("[:SENSe]:SWEep:TIME", "time_s", time, partial(self._of_sweep, "time_s"), self.changed)
        self.setting("[:SENSe]:SWEep:POINts", "points", self.points, self.preset_points, self.changed)
        self.setting("[:SENSe]:AVERage:COUNt", "averages", count(1, 10_000), 100, self.changed)
        self.attenuation = Number(
            0, self.most_attenuation_db, "dB", multiple_of(self.attenuation_step_db), self.clips
        )
        self.coupled(
            self.attenuator,
            "attenuation_db",
            self.attenuation,
            lambda: self.attenuation_db,
            self.switch_input,
        )
        self.setting(self.preamplifier, "preamplifier", flag, False, self.switch_input)
        header, level = self.reference_level
        self.setting(header, "reference_dbm", replace(level, clips=self.clips), 0.0, self._follow_reference)

    def define_electronic(self, header: str) -> None:
        self.setting(f"{header}:STATe", "electronic", flag, False, self.switch_input)
        self.setting(header, "electronic_db", ELECTRONIC_DB, 0.0, partial(self.switch_input, ELECTRONIC_S))

    def require_reach(self, front_end: FrontEnd, frequency_hz: float) -> None:
        if front_end.electronic_db is not None and frequency_hz > ELECTRONIC_TOP_HZ:
            raise ScpiError(-221, "Electronic attenuator unavailable above 3.6 GHz")

    def preset(self) -> None:
        super().preset()
        self.settled_at = self.now
        self.changed(INPUT_S)
        self.switch_to(self.front_end)

    def state(self) -> dict[str, Any]:
        return super().state() | {"wear": dict(self.wear), "attenuation_step_db": self.attenuation_step_db}

    def switch_to(self, front_end: FrontEnd) -> bool:
        """True if that moved a mechanical switch."""
        before, self.switched = self.switched, front_end
        attenuator = before.attenuation_db != front_end.attenuation_db
        preamplifier = before.preamplifier != front_end.preamplifier
        self.wear["attenuator"] += attenuator
        self.wear["preamplifier"] += preamplifier
        self.world.set_vswr(self.role, front_end.vswr)
        return attenuator or preamplifier

    def coupled(self, header: str, name: str, kind: Kind, actual: Callable[[], float], then: Any) -> None:
        """A setting that follows the others until it is given a value. None stands for that."""

        def couple(call: Call) -> None:
            self.values[name] = None if flag(call) else actual()
            then()

        self.setting(header, name, kind, None, then)
        self.command(f"{header}?", lambda call: kind(call) if call.arguments else actual())
        self.command(f"{header}:AUTO", couple)
        self.command(f"{header}:AUTO?", lambda _: self.values[name] is None)

    @property
    def attenuation_db(self) -> float:
        if self.values["attenuation_db"] is not None:
            return float(self.values["attenuation_db"])
        return multiple_of(self.attenuation_step_db)(max(10, self.values["reference_dbm"] + 10))

    @property
    def front_end(self) -> FrontEnd:
        scales = (self.figure(f"analyzer {name}", 1.0) for name in ("noise", "distortion", "match"))
        electronic_db = self.values["electronic_db"] if self.values.get("electronic") else None
        return FrontEnd(self.attenuation_db, self.values["preamplifier"], electronic_db, *scales)

    @cached_property
    def pace(self) -> Pace:
        usual = Pace(bin_s=BIN_S * self.imperfect)
        names = ("retrace_s", "sweep_factor", "segment_s", "capture", "bin_s")
        moved = {name: self.figure(f"analyzer {name}", getattr(usual, name)) for name in names}
        return Pace(**moved, widest_fft_hz=math.inf if self.imperfect else usual.widest_fft_hz)

    @property
    def sweep(self) -> Sweep:
        values = self.values
        span_hz = values["span_hz"]
        rbw_hz = values["rbw_hz"] or nearest_of(self.rbws_hz)(min(span_hz / 100 or 3e6, 3e6))
        vbw_hz = values["vbw_hz"] or rbw_hz
        return Sweep(
            values["center_hz"],
            span_hz,
            rbw_hz,
            vbw_hz,
            values["points"],
            values["time_s"],
            pace=replace(self.pace, bin_s=SLOW_BIN_S) if "slow_fft" in self.suffering else self.pace,
            **self.detection(),
        )

    def _of_sweep(self, name: str) -> float:
        return float(getattr(self.sweep, name))

    def switch_input(self, time_s: float = INPUT_S) -> None:
        self.changed(INPUT_S if self.switch_to(self.front_end) else time_s)
        self.inspect()

    def restore_input(self) -> None:
        if self.switched != self.front_end:
            self.switch_input(ELECTRONIC_S)

    def _follow_reference(self) -> None:
        if self.values["attenuation_db"] is None:
            self.switch_input()

    def _edge_hz(self, side: int) -> float:
        return float(self.values["center_hz"] + side * self.values["span_hz"] / 2)

    def _set_start(self, start_hz: float) -> None:
        self._tune(start_hz, max(self._edge_hz(1), start_hz + NARROWEST_SPAN_HZ))

    def _set_stop(self, stop_hz: float) -> None:
        self._tune(min(self._edge_hz(-1), stop_hz - NARROWEST_SPAN_HZ), stop_hz)

    def _tune(self, start_hz: float, stop_hz: float) -> None:
        self.values.update(center_hz=(start_hz + stop_hz) / 2, span_hz=float(stop_hz - start_hz))
        self.changed(TUNING_S)

    def _cut_span(self) -> None:
        room_hz = min(self.values["center_hz"], self.top_hz - self.values["center_hz"])
        self.values["span_hz"] = min(self.values["span_hz"], 2 * room_hz)
        self.changed(TUNING_S)

    def _move_center(self) -> None:
        half_hz = self.values["span_hz"] / 2
        self.values["center_hz"] = min(max(self.values["center_hz"], half_hz), self.top_hz - half_hz)
        self.changed(TUNING_S)
