"""The options of an X-series analyzer: List Sweep, the electronic attenuator and the IQ Analyzer mode."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from station.sim.instruments.analyzer import TRACE
from station.sim.instruments.analyzer_lists import Entry, ListAnalyzer
from station.sim.instruments.baseband import FLAT
from station.sim.instruments.captures import FASTEST_HZ, WIDEST_HZ, CapturingAnalyzer
from station.sim.instruments.kinds import Number, choice, filled, flag, list_of, nearest_of
from station.sim.instruments.scpi import Call, ScpiError
from station.sim.instruments.sweep import Detector, Scale
from station.sim.instruments.tuning import ELECTRONIC_DB, TUNING_S

MODE_S = 0.05
MOST_POINTS = 1000
RESTING_DB = 10.0  # of the mechanical attenuator, when the electronic one is switched in
PEAK_VOLTS = math.sqrt(2 * 50 / 1e3)  # of a milliwatt
ELECTRONIC = "[:SENSe]:POWer[:RF]:EATTenuation"
LIST = "[:SENSe]:LIST"
WAVEFORM = "[:SENSe]:WAVeform"
DETECTORS: dict[str, tuple[Detector, Scale]] = {
    "LAVG": ("average", "log"),
    "VAVG": ("average", "voltage"),
    "RMS": ("average", "power"),
    "POS": ("peak", "log"),
    "SAMP": ("sample", "log"),
}


class XFast(ListAnalyzer, CapturingAnalyzer):
    def define_options(self) -> None:
        self.options = '"508,P08,EA3,B25"'
        self.command(":INSTrument:CATalog?", lambda _: '"SA 1,BASIC 8"')
        self.command(":INSTrument[:SELect]", self._select_mode)
        self.command(":CONFigure?", lambda _: self.values["measurement"])
        self.command(
            ":CONFigure:CATalog?", lambda _: '"SAN,LIST"' if self.values["mode"] == "SA" else '"WAV"'
        )
        self._presets["measurement"] = "SAN"
        self.command(":INITiate#[:IMMediate]", lambda call: self._start(self.values["measurement"], call))
        for keyword, name in (("SANalyzer", "SAN"), ("LIST", "LIST"), ("WAVeform", "WAV")):
            self.command(f":CONFigure:{keyword}", partial(self._configure, name))
            self.command(f":INITiate:{keyword}", partial(self._start, name))
        for header, name, send in (
            ("LIST?", "LIST", self._send_list),
            ("WAVeform#?", "WAV", self._send_waveform),
        ):
            self.command(f":FETCh:{header}", partial(self._fetch, name, send))
            self.command(f":READ:{header}", partial(self._read, name, send))
        for header in (TRACE, ":READ:SANalyzer#?"):
            self.refuse_if(lambda _: self.values["measurement"] != "SAN", header)
        self.refuse_if(
            lambda call: flag(call) and self.values["measurement"] == "LIST", ":INITiate#:CONTinuous"
        )
        self._define_electronic()
        self._define_list()
        self._define_waveform()

    def _define_electronic(self) -> None:
        self.define_electronic(ELECTRONIC)
        self.command(f"{ELECTRONIC}:STATe", self._switch_electronic)
        self.refuse_if(lambda call: flag(call) and self.values["electronic"], self.preamplifier)
        self.refuse_if(lambda _: not self.values["electronic"], ELECTRONIC)

    def _define_list(self) -> None:
        for node, name, kind in (
            ("FREQuency", "hz", Number(0, self.top_hz, "Hz")),
            ("ATTenuation", "db", self.attenuation),
            ("EATTenuation", "electronic_db", ELECTRONIC_DB),
            ("BANDwidth|BWIDth:RESolution", "rbw_hz", Number(1, 3e6, "Hz", nearest_of(self.rbws_hz))),
            ("BANDwidth|BWIDth:VIDeo", "vbw_hz", Number(1, 50e6, "Hz", nearest_of(self.vbws_hz))),
            ("SWEep:TIME", "time_s", Number(1e-6, 4000, "s")),
            ("DETector", "detector", choice("LAVG", "VAVG", "RMS", "POSitive", "SAMPle")),
        ):
            self.list_setting(f"{LIST}:{node}", f"list_{name}", list_of(kind, MOST_POINTS), self.changed)
        source = choice("IMMediate", "EXTernal1", "EXTernal")
        self.setting(f"{LIST}:TRIGger:SOURce", "list_trigger", source, "IMM", self.changed)
        self.setting(f"{LIST}:TRIGger:DELay", "list_delay_s", Number(0, 0.5, "s"), 0.0, self.changed)

    def _define_waveform(self) -> None:
        retune, width = partial(self.changed, TUNING_S), Number(10, WIDEST_HZ, "Hz")
        self.setting(f"{WAVEFORM}:SRATe", "iq_rate_hz", Number(12.5, FASTEST_HZ, "Hz"), 125e3, retune)
        self.setting(f"{WAVEFORM}:SWEep:TIME", "iq_time_s", Number(1e-6, 100, "s"), 0.002, self.changed)

        def set_width(call: Call) -> None:
            self.values["iq_rate_hz"] = width(call) / FLAT
            retune()

        self.command(f"{WAVEFORM}:DIF:BANDwidth", set_width)
        self.command(f"{WAVEFORM}:DIF:BANDwidth?", lambda _: FLAT * self.values["iq_rate_hz"])
        self.setting(f"{WAVEFORM}:AVERage[:STATe]", "iq_averaging", choice("OFF", "0"), "0")

    def _select_mode(self, call: Call) -> None:
        if (mode := choice("SA", "BASIC")(call)) != self.values["mode"]:
            self.values.update(mode=mode, measurement="SAN" if mode == "SA" else "WAV")
            self.changed(MODE_S)

    def _configure(self, name: str, call: Call) -> None:
        if (name == "WAV") != (self.values["mode"] == "BASIC"):
            raise ScpiError(-113)  # a measurement of the other mode
        self.values["measurement"] = name
        self.values["continuous"] &= name != "LIST"
        self.changed()

    def _start(self, name: str, call: Call) -> None:
        values = self.values
        if name != values["measurement"]:
            self._configure(name, call)
        if name == "SAN":
            self.initiate(call)
        elif name == "LIST":
            self.start_list(self._entries(), values["list_trigger"] != "IMM", values["list_delay_s"])
        else:
            self.start_capture(values["iq_rate_hz"], round(values["iq_time_s"] * values["iq_rate_hz"]))

    def _entries(self) -> list[Entry]:
        """A list that has not been given holds the swept measurement's value."""
        sweep, electronic_db = self.sweep, self.front_end.electronic_db
        if self.values["list_electronic_db"] and electronic_db is None:
            raise ScpiError(-221, "Electronic attenuator is disabled")
        held = {
            "hz": sweep.center_hz,
            "db": self.attenuation_db,
            "electronic_db": electronic_db,
            "rbw_hz": sweep.rbw_hz,
            "vbw_hz": sweep.vbw_hz,
            "time_s": sweep.time_s,
            "detector": "LAVG",
        }
        rows = filled(*(self.values[f"list_{name}"] or (value,) for name, value in held.items()))
        return [Entry._make((*row[:-1], (DETECTORS[row[-1]],))) for row in rows]

    def _fetch(self, name: str, send: Callable[[Call], Any], call: Call) -> Any:
        if name != self.values["measurement"]:
            raise ScpiError(-230)
        return self.when_done(partial(send, call))

    def _read(self, name: str, send: Callable[[Call], Any], call: Call) -> Any:
        self.changed()
        self._start(name, call)
        return self._fetch(name, send, call)

    def _send_list(self, call: Call) -> str | bytes:
        return self.encode(self.list_dbm())

    def _send_waveform(self, call: Call) -> str | bytes:
        """0 is the samples, I and Q by turns; 1 is their summary; 2 is their envelope."""
        samples = self.captured()
        if call.suffixes[0] == 0:
            return self.send_volts(PEAK_VOLTS * samples.view(np.float64))
        powers_mw = np.abs(samples) ** 2
        if call.suffixes[0] == 2:
            return self.send_volts(10 * np.log10(powers_mw))
        if call.suffixes[0] != 1:
            raise ScpiError(-114)
        mean, most, least = 10 * np.log10([powers_mw.mean(), powers_mw.max(), powers_mw.min()])
        summary = 1 / self.values["iq_rate_hz"], mean, mean, len(samples), most - mean, most, least
        return self.encode(self.readings(summary))

    def _switch_electronic(self, call: Call) -> None:
        """The total is kept if it can be, so the mechanical attenuator may move."""
        values, wanted, front_end = self.values, flag(call), self.front_end
        if wanted == values["electronic"]:
            return
        total_db, step_db = (
            front_end.attenuation_db + (front_end.electronic_db or 0),
            self.attenuation_step_db,
        )
        if wanted and values["preamplifier"]:
            raise ScpiError(-221, "Preamp is on")
        if wanted:
            values.update(
                attenuation_db=RESTING_DB,
                electronic_db=min(max(total_db - RESTING_DB, 0.0), ELECTRONIC_DB.high),
            )
        else:
            values["attenuation_db"] = min(math.ceil(total_db / step_db) * step_db, self.attenuation.high)
        values["electronic"] = wanted
        self.switch_input()
