"""Network analyzers of the ENA's dialect, on one channel. Their data is raw: they hold no calibration."""

import math
from typing import ClassVar

import numpy as np

from station.sim.instruments.instrument import Floats, Instrument
from station.sim.instruments.kinds import Number, choice, count, decades, flag, multiple_of, nearest_of
from station.sim.instruments.scpi import Call, ScpiError, block
from station.sim.signals import Tone

SWEEP_S = 0.020
POINT_S = 0.0003
FLOOR_DBM_HZ = -120.0
TRACE_NOISE = 2e-4
LEAKAGE_DBM = -130.0  # of the source when it is off
RATING_DBM = 15.0


class NetworkAnalyzer(Instrument):
    formats: ClassVar[tuple[str, ...]]
    top_hz = 8.5e9
    _emitted: tuple[Tone, ...] = ()

    def define(self) -> None:
        frequency = Number(100e3, self.top_hz, "Hz", clips=True)
        bandwidth = Number(1, 100e3, "Hz", nearest_of(decades(1, 1.5, 2, 3, 4, 5, 7)), clips=True)
        level = Number(-55, 10, "dBm", multiple_of(0.05), clips=True)
        self.setting(":SENSe#:FREQuency:STARt", "start_hz", frequency, 100e3, lambda: self._push("start_hz"))
        self.setting(
            ":SENSe#:FREQuency:STOP", "stop_hz", frequency, self.top_hz, lambda: self._push("stop_hz")
        )
        self.setting(":SENSe#:SWEep:POINts", "points", count(2, 1601, clips=True), 201, self._restart)
        self.setting(":SENSe#:BANDwidth|BWIDth[:RESolution]", "bandwidth_hz", bandwidth, 70e3, self._restart)
        self.setting(":SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]", "level_dbm", level, 0.0, self._restart)
        self.setting(":SOURce#:POWer:ATTenuation", "attenuation_db", count(0, 0), 0)
        self.setting(":OUTPut[:STATe]", "output", flag, True, self._emit)
        self.setting(":SENSe#:CORRection:STATe", "correction", flag, False, self._refuse_correction)
        self.setting(":CALCulate#:PARameter:COUNt", "traces", count(1, 4), 1)
        self.setting(":CALCulate:PARameter#:DEFine", "parameter_{}", choice("S11", "S21"), "S11")
        self.setting(":CALCulate1:PARameter#:DEFine", "parameter_{}", choice("S11", "S21"), "S11")
        self.command(
            ":CALCulate#:PARameter#:SELect", lambda call: self.values.update(selected=call.suffixes[1])
        )
        for trace in (":CALCulate#[:SELected]", ":CALCulate#:TRACe#"):
            self.setting(f"{trace}:FORMat", "shown_as", choice("MLOGarithmic", "POLar", "SMITh"), "MLOG")
            self.command(f"{trace}:DATA:SDATa?", lambda call: self._send(self._ratios(call)))
            self.command(f"{trace}:DATA:FDATa?", self._send_formatted)
        self.command(":SENSe#:FREQuency:DATA?", lambda _: self._encode(self._frequencies_hz()))
        self.setting(":FORMat:DATA", "format", choice(*self.formats), "ASC")
        self.setting(":FORMat:BORDer", "byte_order", choice("NORMal", "SWAPped"), "NORM")
        self.setting(":TRIGger[:SEQuence]:SOURce", "trigger", choice("INTernal", "BUS"), "INT")
        self.setting(":INITiate#:CONTinuous", "continuous", flag, True)
        self.command(":INITiate#[:IMMediate]", self._initiate)
        self.command(":TRIGger[:SEQuence]:SINGle", lambda _: self._trigger(holds_opc=True))
        self.command(":TRIGger[:SEQuence][:IMMediate]", lambda _: self._trigger(holds_opc=False))
        self.command(":ABORt", lambda _: self._abort())

    def power_on(self) -> None:
        """With the source off, as the last user should have left it. A preset turns it on."""
        self._powering_on = True
        super().power_on()
        self._powering_on = False

    def preset(self) -> None:
        super().preset()
        self.values.update({"selected": 1, "output": not self._powering_on})
        self.values.update({f"parameter_{trace}": "S11" for trace in range(1, 5)})
        self._running: tuple[float, dict[str, np.ndarray]] | None = None
        self._restart()

    def inspect(self) -> None:
        self.guard("the network analyzer", RATING_DBM)

    def _push(self, moved: str) -> None:
        if self.values["start_hz"] > self.values["stop_hz"]:
            self.values["start_hz"] = self.values["stop_hz"] = self.values[moved]
        self._restart()

    def _refuse_correction(self) -> None:
        if self.values["correction"]:
            self.values["correction"] = False
            raise ScpiError(-221, "No calibration")

    def _restart(self) -> None:
        self._abort()
        self._data: dict[str, np.ndarray] = {}
        self._emit()

    def _abort(self) -> None:
        self._collect()
        self._running, self._armed, self.done_at = None, False, self.now

    def _collect(self) -> None:
        if self._running and self.now >= self._running[0]:
            self._data, self._running = self._running[1], None

    def _emit(self) -> None:
        middle_hz = (self.values["start_hz"] + self.values["stop_hz"]) / 2
        tones = (Tone(middle_hz, 10 ** (self.values["level_dbm"] / 10)),) if self.values["output"] else ()
        if tones != self._emitted:
            self._emitted = tones
            self.world.emit(self.role, tones)

    def _initiate(self, call: Call) -> None:
        self._collect()
        if self._armed or self._running or self.values["continuous"]:
            raise ScpiError(-213)
        self._armed = True
        if self.values["trigger"] == "INT":
            self._sweep()

    def _trigger(self, holds_opc: bool) -> None:
        self._collect()
        if self.values["trigger"] != "BUS" or self._running or not (self._armed or self.values["continuous"]):
            raise ScpiError(-211)
        end = self._sweep()
        if holds_opc:
            self.done_at = end

    def _sweep(self) -> float:
        end = self.after(self.figure("network sweep", SWEEP_S + POINT_S * self.values["points"]))
        self._running, self._armed = (end, self._measure()), False
        return end

    def _frequencies_hz(self) -> Floats:
        return np.linspace(self.values["start_hz"], self.values["stop_hz"], int(self.values["points"]))

    def _measure(self) -> dict[str, np.ndarray]:
        """A filter narrower than a point's time allows is no quieter."""
        level_dbm = self.values["level_dbm"] if self.values["output"] else LEAKAGE_DBM
        bandwidth_hz = max(self.values["bandwidth_hz"], 1 / POINT_S)
        floor = min(1.0, math.sqrt(bandwidth_hz * 10 ** ((FLOOR_DBM_HZ - level_dbm) / 10)))
        trace_noise = self.figure("network trace noise", TRACE_NOISE)
        data = {}
        for parameter in sorted({self.values[f"parameter_{n + 1}"] for n in range(self.values["traces"])}):
            ratios = self.world.network(parameter, self._frequencies_hz()) * self.values["output"]
            real, imaginary = self.noise.normal(0, math.sqrt(0.5), (2, len(ratios)))
            data[parameter] = ratios + (real + 1j * imaginary) * np.hypot(floor, trace_noise * np.abs(ratios))
        return data

    def _ratios(self, call: Call) -> np.ndarray:
        self._collect()
        if self.values["continuous"] and self.values["trigger"] == "INT":
            self._data = self._measure()
        trace = call.suffixes[1] if len(call.suffixes) > 1 else self.values["selected"]
        if not 1 <= trace <= self.values["traces"]:
            raise ScpiError(-114)
        return self._data.get(self.values[f"parameter_{trace}"], np.zeros(self.values["points"], complex))

    def _send_formatted(self, call: Call) -> str | bytes:
        ratios = self._ratios(call)
        return self._send(
            20 * np.log10(np.abs(ratios) + 1e-10) if self.values["shown_as"] == "MLOG" else ratios
        )

    def _send(self, values: np.ndarray) -> str | bytes:
        return self._encode(self.readings(np.column_stack([values.real, values.imag]).ravel()))

    def _encode(self, values: Floats) -> str | bytes:
        if self.values["format"] == "ASC":
            return self.show(values.tolist())
        order = ">" if self.values["byte_order"] == "NORM" else "<"
        return block(values.astype(f"{order}f{4 if self.values['format'] == 'REAL32' else 8}").tobytes(), 6)


class KeysightEna(NetworkAnalyzer):
    family = "keysight-ena"
    identity = "Agilent Technologies,E5071C,{},B.13.30"
    formats = ("ASCii", "REAL", "REAL32")


class CopperMountain(NetworkAnalyzer):
    family = "copper-mountain"
    identity = "CMT, M5090, {}, 25.3.1/2"
    whole_format = "%d"
    real_format = "%.9E"
    formats = ("ASCii",)  # its raw socket carries no binary data

    def define(self) -> None:
        super().define()
        units = choice("METers", "FEET", "INCHes")
        self.setting(":CALCulate#:CORRection:EDELay:DISTance:UNITs", "distance_unit", units, "MET")
