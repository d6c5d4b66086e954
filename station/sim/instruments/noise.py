"""A noise figure analyzer of the NFA's A models. It believes its ENR table and its cold temperature."""

import math
from functools import partial
from typing import Literal

import numpy as np

from station.sim.instruments.instrument import Floats, Instrument
from station.sim.instruments.kinds import Number, choice, count, flag, nearest_of, numbers, pairs
from station.sim.instruments.room_signals import on_air
from station.sim.instruments.scpi import NOT_A_NUMBER, Call, ScpiError
from station.sim.signals import BOLTZMANN_MW, Signal

POINT_S = 0.05
SCATTER = 10 ** (0.04 / 10) - 1
COLD_SCATTER = 1e-3  # matters only where the source hardly shows
STANDARD_K = 290.0
ASSUMED_COLD_K = 296.5
OWN_NOISE_K = 865.0  # a noise figure of 6 dB
RESPONSE_DB = 0.3
RATING_DBM = 15.0
BANDWIDTHS_HZ = (100e3, 200e3, 400e3, 1e6, 2e6, 4e6)
MODE = "[:SENSe]:CONFigure:MODE"
CORRECTION = "[:SENSe]:CORRection"


class KeysightNfa(Instrument):
    family = "keysight-nfa"
    identity = "Agilent Technologies, N8973A, {}, A.01.12"
    real_format = "%+.9E"

    def define(self) -> None:
        frequency = Number(10e6, self.top_hz, "Hz")
        bandwidth = Number(100e3, 4e6, "Hz", nearest_of(BANDWIDTHS_HZ))
        for header, name, kind, preset in (
            (f"{MODE}:DUT", "device", choice("AMPLifier", "DOWNconv"), "AMPL"),
            (f"{MODE}:DUT:LOSCillator", "lo", choice("FIXed"), "FIX"),
            (f"{MODE}:DOWNconv:LOSCillator:OFFSet", "sideband", choice("LSB", "USB"), "LSB"),
            (f"{MODE}:DOWNconv:LOSCillator:FREQuency", "lo_hz", Number(1, 300e9, "Hz"), 30e9),
            ("[:SENSe]:FREQuency:MODE", "tuning", choice("SWEep", "FIXed", "LIST"), "SWE"),
            ("[:SENSe]:FREQuency:STARt", "start_hz", frequency, 10e6),
            ("[:SENSe]:FREQuency:STOP", "stop_hz", frequency, self.top_hz),
            ("[:SENSe]:FREQuency:FIXed", "fixed_hz", frequency, 1.505e9),
            ("[:SENSe]:FREQuency:LIST:DATA", "list_hz", self._listed, ()),
            ("[:SENSe]:SWEep:POINts", "points", count(2, 401), 11),
            ("[:SENSe]:BANDwidth|BWIDth[:RESolution]", "bandwidth_hz", bandwidth, 4e6),
            ("[:SENSe]:AVERage[:STATe]", "averaging", flag, False),
            ("[:SENSe]:AVERage:COUNt", "averages", count(1, 999), 1),
            ("[:SENSe]:AVERage:MODE", "averaged_by", choice("POINt", "SWEep"), "POIN"),
            (f"{CORRECTION}:ENR:COMMon[:STATe]", "common_table", flag, True),
            (f"{CORRECTION}:ENR:MODE", "enr_mode", choice("TABLe", "SPOT"), "TABL"),
            (f"{CORRECTION}:ENR:SPOT", "spot_enr_db", Number(-7, 50, "dB"), 15.2),
            (f"{CORRECTION}:ENR[:MEASurement]:TABLe:DATA", "enr_table", pairs, ()),
            (f"{CORRECTION}:TCOLd:USER[:STATe]", "knows_cold", flag, False),
            (f"{CORRECTION}:TCOLd:USER:VALue", "cold_k", Number(0, 29_650_000, "K"), ASSUMED_COLD_K),
            (f"{CORRECTION}:LOSS:BEFore[:STATe]", "before", flag, False),
            (f"{CORRECTION}:LOSS:BEFore:VALue", "before_db", Number(-100, 100, "dB"), 0.0),
            (f"{CORRECTION}:LOSS:AFTer[:STATe]", "after", flag, False),
            (f"{CORRECTION}:LOSS:AFTer:VALue", "after_db", Number(-100, 100, "dB"), 0.0),
            (":INITiate:CONTinuous[:ALL]", "continuous", flag, True),
        ):
            self.setting(header, name, kind, preset)
        self.command("[:SENSe]:FREQuency:LIST:COUNt?", lambda _: len(self.values["list_hz"]))
        self.command(f"{CORRECTION}:COLLect[:ACQuire]", self._calibrate)
        self.command(":INITiate[:IMMediate]", self._initiate)
        self.command(":ABORt", self._abort)
        for index, result in enumerate(("NFIGure", "GAIN")):
            self.command(f":FETCh[:ARRay][:DATA]:CORRected:{result}?", partial(self._fetch, index, "\0"))
            self.command(f":FETCh:SCALar[:DATA]:CORRected:{result}?", partial(self._fetch, index, ""))

    def power_on(self) -> None:
        self._response_db = self.world.hidden.smooth(
            f"{self.specimen} response", self.figure("noise analyzer response", RESPONSE_DB)
        )
        super().power_on()

    def preset(self) -> None:
        super().preset()
        self._calibration: tuple[float, Floats, Floats, Floats] | None = None  # bandwidth, Hz, gain, kelvin
        self._shown = self._coming = np.full((2, 1), NOT_A_NUMBER)

    def inspect(self) -> None:
        self.guard("the noise figure analyzer", RATING_DBM)

    def _listed(self, call: Call) -> tuple[float, ...]:
        listed_hz = tuple(sorted(numbers(call)))
        if not (2 <= len(listed_hz) <= 401 and listed_hz[0] >= 10e6 and listed_hz[-1] <= self.top_hz):
            raise ScpiError(-222)
        return listed_hz

    def _tuned_hz(self) -> Floats:
        values = self.values
        if values["tuning"] == "SWE":
            return np.linspace(values["start_hz"], values["stop_hz"], int(values["points"]))
        if values["tuning"] == "LIST" and not values["list_hz"]:
            raise ScpiError(-221, "Frequency list is empty")
        return np.array(values["list_hz"] if values["tuning"] == "LIST" else [values["fixed_hz"]])

    def _hot_k(self, frequencies_hz: Floats) -> Floats:
        enr_db = np.full(len(frequencies_hz), self.values["spot_enr_db"])
        if (table := self.values["enr_table"]) and self.values["enr_mode"] == "TABL":
            rows = np.array(sorted(zip(table[::2], table[1::2], strict=True)))
            enr_db = np.interp(frequencies_hz, rows[:, 0], rows[:, 1])
        return np.asarray(STANDARD_K * (1 + 10 ** (enr_db / 10)))

    def _received_k(self, signal: Signal, frequency_hz: float) -> float:
        """A tone in its band passes for noise."""
        width_hz = self.values["bandwidth_hz"]
        tones_mw = sum(
            tone.mw for tone in signal.tones if abs(tone.frequency_hz - frequency_hz) < width_hz / 2
        )
        total_k = signal.noise_k(frequency_hz) + OWN_NOISE_K + tones_mw / (BOLTZMANN_MW * width_hz)
        return float(total_k * 10 ** (self._response_db(frequency_hz) / 10))

    def _heard_k(self, signal: Signal, tuned_hz: Floats, starts: Floats, length_s: float) -> Floats:
        """So do the room's transmitters. `starts` has a row for each point, and a column for each average."""
        width_hz, heard_mw_hz = self.values["bandwidth_hz"], np.zeros(len(tuned_hz))
        for band in signal.bands:
            low, high = (np.clip((hz - tuned_hz) / width_hz, -0.5, 0.5) for hz in (band.low_hz, band.high_hz))
            if (near := high > low).any():
                heard_mw_hz[near] += (high - low)[near] * on_air(band, starts[near], length_s).mean(axis=1)
        return np.asarray(heard_mw_hz / BOLTZMANN_MW * 10 ** (self._response_db(tuned_hz) / 10))

    def _y_factor(self, tuned_hz: Floats, source_hz: Floats) -> tuple[Floats, Floats]:
        """The gain and the noise temperature of all that follows the source, the analyzer included."""
        averages = self.values["averages"] if self.values["averaging"] else 1
        point_s, turns = self.figure("noise analyzer point", POINT_S), np.arange(len(tuned_hz) * averages)
        order: Literal["C", "F"] = "C" if self.values["averaged_by"] == "POIN" else "F"
        starts = self.air_time(self.now) + point_s * turns.reshape((-1, averages), order=order)
        self.begin(point_s * len(turns))
        signals = [self.world.arriving(self.role, self.now, noise_source_on=on) for on in (True, False)]
        hot, cold = np.array(
            [[self._received_k(signal, hz) for hz in tuned_hz.tolist()] for signal in signals]
        )
        hot += self._heard_k(signals[0], tuned_hz, starts, point_s / 2)
        cold += self._heard_k(signals[1], tuned_hz, starts + point_s / 2, point_s / 2)
        scatter = self.figure("noise analyzer scatter", 1.0) / math.sqrt(averages)
        of_excess, of_cold = self.noise.normal(0, scatter, (2, len(tuned_hz)))
        excess = (hot - cold) * (1 + SCATTER * of_excess) + cold * COLD_SCATTER * of_cold
        cold_k = self.values["cold_k"] if self.values["knows_cold"] else ASSUMED_COLD_K
        gain = excess / (self._hot_k(source_hz) - cold_k)
        return gain, cold / gain - cold_k

    def _calibrate(self, call: Call) -> None:
        choice("STANdard")(call)
        tuned_hz = np.sort(self._tuned_hz())
        self._calibration = (self.values["bandwidth_hz"], tuned_hz, *self._y_factor(tuned_hz, tuned_hz))

    def _initiate(self, call: Call) -> None:
        if self.now < self.done_at:
            raise ScpiError(-213)
        values, tuned_hz = self.values, self._tuned_hz()
        side = 1 if values["sideband"] == "USB" else -1
        source_hz = values["lo_hz"] + side * tuned_hz if values["device"] == "DOWN" else tuned_hz
        self._shown, self._coming = (
            self._coming,
            self._corrected(tuned_hz, *self._y_factor(tuned_hz, source_hz)),
        )

    def _corrected(self, tuned_hz: Floats, gain: Floats, system_k: Floats) -> Floats:
        """Noise figures and gains, without the second stage or the losses, which it takes to be at 290 K."""
        if self._calibration:
            bandwidth_hz, known_hz, own_gain, own_k = self._calibration
            inside = known_hz[0] <= tuned_hz.min() and tuned_hz.max() <= known_hz[-1]
            if inside and bandwidth_hz == self.values["bandwidth_hz"]:
                before, after = (
                    10 ** (self.values[f"{at}_db"] * self.values[at] / 10) for at in ("before", "after")
                )
                gain = gain / np.interp(tuned_hz, known_hz, own_gain) * before * after
                second_k = (after - 1) * STANDARD_K + after * np.interp(tuned_hz, known_hz, own_k)
                device_k = (system_k - (before - 1) * STANDARD_K) / before - second_k / gain
                return np.array([1 + device_k / STANDARD_K, gain])
        self._calibration = None
        return np.full((2, len(tuned_hz)), NOT_A_NUMBER)

    def _abort(self, call: Call) -> None:
        if self.now < self.done_at:
            self._coming, self.done_at = self._shown, self.now

    def _fetch(self, index: int, ending: str, call: Call) -> str:
        """An array ends with NUL."""
        results = (self._coming if self.now >= self.done_at else self._shown)[index]
        if not ending and len(results) > 1:
            raise ScpiError(-221)
        if not call.arguments or choice("DB", "LINear")(call) == "DB":
            valid = (results > 0) & (results < NOT_A_NUMBER)
            results = np.where(valid, 10 * np.log10(np.abs(results)), NOT_A_NUMBER)
        return ",".join(f"{value:+.5E}" for value in self.readings(results)) + ending
