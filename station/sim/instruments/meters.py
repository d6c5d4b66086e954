"""Average-power meters. The sensor adds every tone, and is corrected for the frequency that it is told."""

import math
from typing import ClassVar

from station.sim.instruments.instrument import Instrument
from station.sim.instruments.kinds import Number, choice, count, flag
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
        self._response_db = self.world.hidden.smooth(f"{self.specimen} response", RESPONSE_DB)
        self._offset_mw = UNZEROED_MW
        super().power_on()

    def preset(self) -> None:
        super().preset()
        self._armed = False
        self._invalidate()

    def inspect(self) -> None:
        power_mw = sum(tone.mw for tone in self.world.arriving(self.role).tones)
        self.guard("the power sensor", power_mw, RATING_DBM)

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

    def _sensed_mw(self) -> float:
        tones = self.world.arriving(self.role, self.now).tones
        return sum(tone.mw * 10 ** (float(self._response_db(tone.frequency_hz)) / 10) for tone in tones)

    def _measure(self) -> None:
        averages = AUTOMATIC_AVERAGES if self.values["automatic"] else self.values["averages"]
        averages = averages if self.values["averaging"] else 1
        self.begin(READING_S * averages)
        factor = 10 ** (float(self._response_db(self.values["frequency_hz"])) / 10)
        power_mw = min((self._sensed_mw() + self._offset_mw) / factor, TOP_MW)
        scatter_mw = SCATTER * max(power_mw, QUIET_ABOVE_MW) / math.sqrt(averages)
        self._reading_mw: float | None = self.world.noise.normal(power_mw, scatter_mw)

    def _zero(self, call: Call) -> None:
        choice("ONCE")(call)
        self.begin(ZERO_S)
        if (power_mw := self._sensed_mw()) < ZEROES_BELOW_MW:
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


class KeysightEpm(Meter):
    family = "keysight-epm"
    identity = "Keysight Technologies,N1913A,{},A2.01.15"
    real_format = "%+.8E"
    preset_unit = "DBM"

    def define(self) -> None:
        super().define()
        self.command(":READ#[:SCALar][:POWer][:AC]?", self._read)

    def zero_failed(self) -> None:
        self.complain(ScpiError(-231, "ZERO ERROR"))

    def _read(self, call: Call) -> float:
        if self.values["trigger"] != "IMM":
            raise ScpiError(-214)
        self._abort(call)
        self.initiate(call)
        return self.fetch(call)

    def _count_by_hand(self) -> None:
        super()._count_by_hand()
        self.values["automatic"] = False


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
