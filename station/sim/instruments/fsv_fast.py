"""The options of an R&S analyzer: list evaluation, the electronic attenuator and the IQ analyzer."""

import math
from functools import partial
from typing import Any

import numpy as np

from station.sim.instruments.analyzer import TRACE
from station.sim.instruments.analyzer_lists import Entry, ListAnalyzer
from station.sim.instruments.baseband import FLAT
from station.sim.instruments.captures import FASTEST_HZ, MOST_SAMPLES, CapturingAnalyzer
from station.sim.instruments.kinds import Kind, Number, choice, count, flag, nearest_of, row_of
from station.sim.instruments.scpi import Call, ScpiError
from station.sim.instruments.sweep import Detector, Scale
from station.sim.instruments.tuning import ELECTRONIC_DB, TUNING_S

MOST_POINTS = 200
RMS_VOLTS = math.sqrt(50 / 1e3)  # of a milliwatt
LIST = "[:SENSe]:LIST:POWer"
IQ = ":TRACe#:IQ"
DETECTORS: tuple[tuple[Detector, Scale], ...] = (
    ("peak", "log"),
    ("average", "power"),
    ("average", "voltage"),
)
RATE = Number(100, FASTEST_HZ, "Hz")
LENGTH = count(1, MOST_SAMPLES)
SLOPE = choice("POSitive", "NEGative")


class FsvFast(ListAnalyzer, CapturingAnalyzer):
    def define_options(self) -> None:
        self.options = "B22,B25"
        self.define_electronic(":INPut#:EATT")
        self.setting(":INPut#:EATT:AUTO", "electronic_follows", choice("OFF", "0"), "0")
        common = row_of(
            flag, flag, flag, choice("IMMediate", "EXTernal"), SLOPE, Number(0, 100, "s"), Number(0, 0, "s")
        )
        self.setting(f"{LIST}:SET", "list_set", common, (True, False, False, "IMM", "POS", 0.0, 0.0))
        self.command(f"{LIST}[:SEQuence]", self._evaluate)
        self.command(f"{LIST}[:SEQuence]?", self._evaluate_and_send)
        self.command(f"{LIST}:RESult?", lambda _: self.encode(self.list_dbm()))
        self.command(f"{LIST}:STATe", self._end_list)
        retune = partial(self.changed, TUNING_S)
        self.setting(f"{IQ}[:STATe]", "iq", flag, False, retune)
        self.setting(f"{IQ}:SRATe", "iq_rate_hz", RATE, FASTEST_HZ, retune)
        self.setting(f"{IQ}:RLENgth", "iq_length", LENGTH, 691, self.changed)
        self.command(f"{IQ}:SET", self._set_capture)
        self.command(f"{IQ}:BWIDth?", lambda _: FLAT * self.values["iq_rate_hz"])
        self.setting(f"{IQ}:DATA:FORMat", "iq_order", choice("IQBLock", "IQPair"), "IQBL")
        self.command(f"{IQ}:DATA?", self._capture_and_send)
        self.command(f"{IQ}:DATA:MEMory?", self._send_samples)
        self.command(":INITiate#[:IMMediate]", self._start)
        self.refuse_if(lambda _: self.values["iq"], TRACE)
        self.refuse_if(lambda _: not self.values["iq"], f"{IQ}:DATA?")

    def _evaluate(self, call: Call) -> None:
        *wanted, source, _, delay_s, _ = self.values["list_set"]
        detectors = tuple(detector for detector, on in zip(DETECTORS, wanted, strict=True) if on)
        if not detectors or self.values["iq"]:
            raise ScpiError(-221)
        kinds: tuple[Kind, ...] = (
            Number(0, self.top_hz, "Hz"),
            Number(-130, 30, "dBm"),
            self.attenuation,
            lambda call: None if call.only.upper() == "OFF" else ELECTRONIC_DB(call),
            choice("NORMal"),
            Number(1, self.rbws_hz[-1], "Hz", nearest_of(self.rbws_hz)),
            Number(1, 10e6, "Hz", nearest_of(self.vbws_hz)),
            Number(1e-6, 16_000, "s"),
            Number(0, 0),
        )
        firsts = range(0, max(len(call.arguments), 1), len(kinds))
        if len(firsts) > MOST_POINTS:
            raise ScpiError(-108)
        rows = (row_of(*kinds)(Call(call.arguments[first : first + len(kinds)])) for first in firsts)
        entries = [
            Entry(hz, db, electronic_db, rbw_hz, vbw_hz, time_s, detectors)
            for hz, _, db, electronic_db, _, rbw_hz, vbw_hz, time_s, _ in rows
        ]
        self.start_list(entries, source == "EXT", delay_s)

    def _evaluate_and_send(self, call: Call) -> Any:
        self._evaluate(call)
        return self.when_done(lambda: self.encode(self.list_dbm()))

    def _end_list(self, call: Call) -> None:
        choice("OFF", "0")(call)
        self.changed()

    def _set_capture(self, call: Call) -> None:
        kinds = choice("NORMal"), Number(0, 50e6, "Hz"), RATE, choice("IMMediate"), SLOPE, count(0, 0), LENGTH
        row = row_of(*kinds)(call)
        self.values.update(iq_rate_hz=row[2], iq_length=row[-1])
        self.changed(TUNING_S)

    def _start(self, call: Call) -> None:
        if self.values["iq"]:
            self.start_capture(self.values["iq_rate_hz"], self.values["iq_length"])
        else:
            self.initiate(call)

    def _capture_and_send(self, call: Call) -> Any:
        self.changed()
        self._start(call)
        return self.when_done(partial(self._send_samples, Call(())))

    def _send_samples(self, call: Call) -> str | bytes:
        samples = RMS_VOLTS * self.captured()
        if call.arguments:
            first, length = row_of(count(0, len(samples) - 1), LENGTH)(call)
            if first + length > len(samples):
                raise ScpiError(-222)
            samples = samples[first : first + length]
        paired = self.values["iq_order"] == "IQP"
        return self.send_volts(samples.view(np.float64) if paired else np.append(samples.real, samples.imag))
