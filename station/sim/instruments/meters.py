"""Average-power meters. The sensor adds every tone, and is corrected for the frequency that it is told."""

import math
from typing import ClassVar

import numpy as np

from station.sim.instruments.instrument import Instrument
from station.sim.instruments.kinds import Number, choice, count, flag
from station.sim.instruments.room_signals import on_air
from station.sim.instruments.scpi import NOT_A_NUMBER, Call, ScpiError

READING_S = 0.05
ZERO_S = 5.0
SCATTER = 10 ** (0.02 / 10) - 1
QUIET_ABOVE_MW = 1e-3  # below this the noise is a fixed power
TOP_MW = 100.0
RATING_DBM = 23.0
RESPONSE_DB = 0.2
UNZEROED_MW = 2e-5
ZEROES_BELOW_MW = 1e-4
AUTOMATIC_AVERAGES = 4


class Meter(Instrument):
    top_hz = 18e9
    preset_unit: ClassVar[str]

    def zero_failed(self) -> None:
        raise NotImplementedError

    def define(self) -> None:
        frequency = Number(9e3, self.top_hz, "Hz")
        self.setting("[:SENSe#]:FREQuency[:CW|FIXed]", "frequency_hz", frequency, 50e6, self._invalidate)
        self.setting("[:SENSe#]:AVERage:COUNt", "averages", count(1, 1024), 4, self._count_by_hand)
        self.setting("[:SENSe#]:AVERage:COUNt:AUTO", "automatic", flag, True)
        self.setting("[:SENSe#]:AVERage[:STATe]", "averaging", flag, True)
        self.setting(":UNIT#:POWer", "unit", choice("DBM", "W"), self.preset_unit)
        self.setting(":INITiate#:CONTinuous", "continuous", flag, False)
        self.setting(":TRIGger#[:SEQuence]:SOURce", "trigger", choice("IMMediate", "BUS", "HOLD"), "IMM")
        self.command(":INITiate#[:IMMediate]", self.initiate)
        self.command(":TRIGger#[:SEQuence][:IMMediate]", self._trigger)
        self.command("*TRG", self._trigger)
        self.command(":ABORt#", self._abort)
        self.command(":FETCh#[:SCALar][:POWer][:AC|AVG]?", self.fetch)
        self.command(":CALibration#:ZERO:AUTO", self._zero)

    def power_on(self) -> None:
        self._response_db = self.world.hidden.smooth(
            f"{self.specimen} response", self.figure("sensor response", RESPONSE_DB)
        )
        self._offset_mw = self.figure("sensor offset", UNZEROED_MW)
        super().power_on()

    def preset(self) -> None:
        super().preset()
        self._armed = False
        self._invalidate()

    def inspect(self) -> None:
        self.guard("the power sensor", RATING_DBM)

    def initiate(self, call: Call) -> None:
        if self.values["continuous"] or self.now < self.done_at:
            raise ScpiError(-213)
        self._invalidate()
        self._armed = self.values["trigger"] != "IMM"
        if not self._armed:
            self._measure()

    def fetch(self, call: Call) -> float:
        if self.values["continuous"]:
            self._measure()
        if self._reading_mw is None:
            raise ScpiError(-230)
        self.finish()
        reading = self._reading_mw / 1e3
        if self.values["unit"] == "DBM":
            if reading <= 0:
                self.complain(ScpiError(-231, "Log error"))
            reading = 10 * math.log10(self._reading_mw) if reading > 0 else NOT_A_NUMBER
        return float(self.readings(reading))

    def efficiency(self, frequency_hz: float) -> float:
        return float(10 ** (float(self._response_db(frequency_hz)) / 10))

    def assumed_efficiency(self) -> float:
        return self.efficiency(self.values["frequency_hz"])

    def _sense_mw(self, time_s: float) -> float:
        """Begin to listen for so long."""
        signal, start = self.world.arriving(self.role, self.now), np.array([self.air_time(self.now)])
        self.begin(time_s)
        parts = [(tone.frequency_hz, tone.mw) for tone in signal.tones]
        for band in signal.bands:
            parts.append((band.low_hz, (band.high_hz - band.low_hz) * float(on_air(band, start, time_s)[0])))
        return sum(mw * self.efficiency(hz) for hz, mw in parts)

    def _measure(self) -> None:
        averages = AUTOMATIC_AVERAGES if self.values["automatic"] else self.values["averages"]
        averages = averages if self.values["averaging"] else 1
        sensed_mw = self._sense_mw(self.figure("meter reading", READING_S) * averages)
        power_mw = min((sensed_mw + self._offset_mw) / self.assumed_efficiency(), TOP_MW)
        scatter_mw = (
            self.figure("meter scatter", SCATTER) * max(power_mw, QUIET_ABOVE_MW) / math.sqrt(averages)
        )
        self._reading_mw: float | None = self.noise.normal(power_mw, scatter_mw)

    def _zero(self, call: Call) -> None:
        choice("ONCE")(call)
        if (power_mw := self._sense_mw(self.figure("meter zero", ZERO_S))) < ZEROES_BELOW_MW:
            self._offset_mw = -power_mw
        else:
            self.zero_failed()

    def _trigger(self, call: Call) -> None:
        if not self._armed:
            raise ScpiError(-211)
        self._armed = False
        self._measure()

    def _abort(self, call: Call) -> None:
        if self.now < self.done_at:
            self._invalidate()
        self.done_at, self._armed = self.now, False

    def _invalidate(self) -> None:
        self._reading_mw = None

    def _count_by_hand(self) -> None:
        self._invalidate()


class RsNrp(Meter):
    family = "rs-nrp"
    identity = "ROHDE&SCHWARZ,NRP18SN,{},02.40.21022601"
    real_format = "%.9E"
    whole_format = "%d"
    preset_unit = "W"

    def define(self) -> None:
        super().define()
        self.setting("[:SENSe#]:FUNCtion", "function", choice("POWer:AVG"), "POW:AVG")
        self.command(":SYSTem:SERRor?", lambda _: self.entry(self._lasting))

    def power_on(self) -> None:
        self._lasting = ScpiError(0)
        super().power_on()

    def zero_failed(self) -> None:
        self._lasting = ScpiError(-240, "Zeroing failed")

    def _zero(self, call: Call) -> None:
        self._lasting = ScpiError(0)
        super()._zero(call)
