"""Network analyzers of the ENA's dialect, on one channel."""

from typing import ClassVar

import numpy as np

from station.sim.instruments.instrument import Floats
from station.sim.instruments.kinds import Number, choice, count, decades, flag, multiple_of, nearest_of
from station.sim.instruments.network import POINT_S, NetworkAnalyzer
from station.sim.instruments.scpi import Call, ScpiError, block

SWEEP_S = 0.020


class Ena(NetworkAnalyzer):
    formats: ClassVar[tuple[str, ...]]
    top_hz = 8.5e9

    def define(self) -> None:
        frequency = Number(100e3, self.top_hz, "Hz", clips=True)
        bandwidth = Number(1, 100e3, "Hz", nearest_of(decades(1, 1.5, 2, 3, 4, 5, 7)), clips=True)
        level = Number(-55, 10, "dBm", multiple_of(0.05), clips=True)
        self.setting(":SENSe#:FREQuency:STARt", "start_hz", frequency, 100e3, lambda: self.push("start_hz"))
        self.setting(
            ":SENSe#:FREQuency:STOP", "stop_hz", frequency, self.top_hz, lambda: self.push("stop_hz")
        )
        self.setting(":SENSe#:SWEep:POINts", "points", count(2, 1601, clips=True), 201, self.restart)
        self.setting(":SENSe#:BANDwidth|BWIDth[:RESolution]", "bandwidth_hz", bandwidth, 70e3, self.restart)
        self.setting(":SOURce#:POWer[:LEVel][:IMMediate][:AMPLitude]", "level_dbm", level, 0.0, self.restart)
        self.setting(":SOURce#:POWer:ATTenuation", "attenuation_db", count(0, 0), 0)
        self.setting(":OUTPut[:STATe]", "output", flag, False, self.emit)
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
        self.command(":SENSe#:FREQuency:DATA?", lambda _: self._encode(self.frequencies_hz()))
        self.setting(":FORMat:DATA", "format", choice(*self.formats), "ASC")
        self.setting(":FORMat:BORDer", "byte_order", choice("NORMal", "SWAPped"), "NORM")
        self.setting(":TRIGger[:SEQuence]:SOURce", "trigger", choice("INTernal", "BUS"), "INT")
        self.setting(":INITiate#:CONTinuous", "continuous", flag, True)
        self.command(":INITiate#[:IMMediate]", self._initiate)
        self.command(":TRIGger[:SEQuence]:SINGle", lambda _: self._trigger(holds_opc=True))
        self.command(":TRIGger[:SEQuence][:IMMediate]", lambda _: self._trigger(holds_opc=False))
        self.command(":ABORt", lambda _: self.abort())

    def power_on(self) -> None:
        """With the source off, as the last user should have left it. A preset turns it on."""
        self._powering_on = True
        super().power_on()
        self._powering_on = False

    def preset(self) -> None:
        super().preset()
        self.values.update({"selected": 1, "output": not self._powering_on})
        self.values.update({f"parameter_{trace}": "S11" for trace in range(1, 5)})
        self.emit()

    def abort(self) -> None:
        super().abort()
        self._armed = False

    def _shown(self) -> list[str]:
        return sorted({self.values[f"parameter_{n + 1}"] for n in range(self.values["traces"])})

    def _refuse_correction(self) -> None:
        if self.values["correction"]:
            self.values["correction"] = False
            raise ScpiError(-221, "No calibration")

    def _initiate(self, call: Call) -> None:
        self.collect()
        if self._armed or self._running or self.values["continuous"]:
            raise ScpiError(-213)
        self._armed = True
        if self.values["trigger"] == "INT":
            self._sweep()

    def _trigger(self, holds_opc: bool) -> None:
        self.collect()
        if self.values["trigger"] != "BUS" or self._running or not (self._armed or self.values["continuous"]):
            raise ScpiError(-211)
        end = self._sweep()
        if holds_opc:
            self.done_at = end

    def _sweep(self) -> float:
        self._armed = False
        return self.sweep(
            self.figure("network sweep", SWEEP_S + POINT_S * self.values["points"]), self._shown()
        )

    def _ratios(self, call: Call) -> np.ndarray:
        self.collect()
        if self.values["continuous"] and self.values["trigger"] == "INT":
            self.data = self.measure(self._shown())
        trace = call.suffixes[1] if len(call.suffixes) > 1 else self.values["selected"]
        if not 1 <= trace <= self.values["traces"]:
            raise ScpiError(-114)
        return self.data.get(self.values[f"parameter_{trace}"], np.zeros(self.values["points"], complex))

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


class KeysightEna(Ena):
    family = "keysight-ena"
    identity = "Agilent Technologies,E5071C,{},B.13.30"
    formats = ("ASCii", "REAL", "REAL32")


class CopperMountain(Ena):
    family = "copper-mountain"
    identity = "CMT, M5090, {}, 25.3.1/2"
    whole_format = "%d"
    real_format = "%.9E"
    formats = ("ASCii",)  # its raw socket carries no binary data

    def define(self) -> None:
        super().define()
        units = choice("METers", "FEET", "INCHes")
        self.setting(":CALCulate#:CORRection:EDELay:DISTance:UNITs", "distance_unit", units, "MET")
