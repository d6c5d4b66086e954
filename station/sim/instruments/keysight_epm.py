"""Keysight's EPM meters: one whose sensor knows its own response, and an older one that has to be told."""

import numpy as np

from station.sim.instruments.kinds import Number, choice, flag
from station.sim.instruments.meters import ZERO_S, Meter
from station.sim.instruments.scpi import Call, ScpiError

CALIBRATION_S = 5.0
REFERENCE_HZ = 50e6
GAIN_ERROR = 0.02  # until it has been calibrated with this sensor
ROLL_OFF = 0.03  # of a thermocouple sensor's efficiency, at 3 GHz
TABLE = "[:SENSe#]:CORRection:CSET1"


class KeysightEpm(Meter):
    family = "keysight-epm"
    identity = "Keysight Technologies,N1913A,{},A2.01.15"
    real_format = "%+.8E"
    preset_unit = "DBM"
    sensor = ""

    def define(self) -> None:
        super().define()
        self.sensor = self.sensor or ("E9304A" if self.imperfect else "U2000A")  # a U2000 needs no reference
        self.command(":READ#[:SCALar][:POWer][:AC]?", self._read)
        self.command(":SERVice:SENSor#:TYPE?", lambda _: self.sensor)
        self.setting(":OUTPut:ROSCillator[:STATe]", "reference_output", flag, False)
        self.setting(":CALibration#:RCFactor", "reference_factor", _percent, 100.0)
        self.command(":CALibration#:AUTO", self._calibrate_once)
        self.command(":CALibration#:AUTO?", lambda _: 0)
        self.command(":CALibration#[:ALL]", lambda _: self._calibrate(zeroes=True))
        self.command(":CALibration#[:ALL]?", self._calibrate_and_tell)
        self.command(f"{TABLE}:STATe", self._use_table)
        self.command(f"{TABLE}:STATe?", lambda _: self.values.get("uses_table", False))

    def zero_failed(self) -> None:
        self.complain(ScpiError(-231, "ZERO ERROR"))

    def calibrated(self) -> None:
        """The sensor has been on the 50 MHz reference."""

    def _calibrate(self, zeroes: bool) -> bool:
        """The sensor is on the meter's reference output whenever it is in no nest."""
        self.begin(
            self.figure("meter calibration", CALIBRATION_S) + zeroes * self.figure("meter zero", ZERO_S)
        )
        if any(nest.occupant.final == "sensor" for nest in self.world.nests.values()):
            self.complain(ScpiError(-231, "CAL ERROR"))
            return False
        if zeroes:
            self._offset_mw = 0.0
        self.calibrated()
        return True

    def _calibrate_once(self, call: Call) -> None:
        choice("ONCE")(call)
        self._calibrate(zeroes=False)

    def _calibrate_and_tell(self, call: Call) -> int:
        passed = self._calibrate(zeroes=True)
        self.finish()
        return int(not passed)

    def _use_table(self, call: Call) -> None:
        if flag(call):
            raise ScpiError(-241)  # such a sensor carries its own

    def _read(self, call: Call) -> float:
        if self.values["trigger"] != "IMM":
            raise ScpiError(-214)
        self._abort(call)
        self.initiate(call)
        return self.fetch(call)

    def _count_by_hand(self) -> None:
        super()._count_by_hand()
        self.values["automatic"] = False


class KeysightE4418b(KeysightEpm):
    """With an 8481A. The table CUSTOM_0, which is chosen but off, holds the factors on its label."""

    family = "keysight-e4418b"
    identity = "Agilent Technologies,E4418B,{},A1.09.01"
    sensor = "A"

    def define(self) -> None:
        super().define()
        self.setting("[:SENSe#]:CORRection:CFACtor|GAIN1[:INPut][:MAGNitude]", "factor", _percent, 100.0)
        self.command(f"{TABLE}[:SELect]", self._choose_table)
        self.command(f"{TABLE}[:SELect]?", lambda _: f'"{self.values["table"]}"')

    def power_on(self) -> None:
        rng = self.world.hidden.rng(f"{self.specimen} gain")
        self._gain = 1 - self.figure("meter gain", GAIN_ERROR) * rng.uniform(0.5, 1)
        self.values.update(table="CUSTOM_0", uses_table=False)  # a preset leaves both as they are
        super().power_on()

    def efficiency(self, frequency_hz: float) -> float:
        return self._gain * self._tabled("CUSTOM_0", frequency_hz)

    def assumed_efficiency(self) -> float:
        if self.values["uses_table"]:
            return self._tabled(self.values["table"], self.values["frequency_hz"])
        return float(self.values["factor"] / 100)

    def calibrated(self) -> None:
        self._gain = 1.0 if self.values["uses_table"] else self.values["reference_factor"] / 100

    def _tabled(self, table: str, frequency_hz: float) -> float:
        """The table named for the model is that of a typical sensor, and not of this one."""
        typical = 1 - self.figure("sensor roll-off", ROLL_OFF) * float(
            np.sqrt(max(frequency_hz - REFERENCE_HZ, 0) / 2.95e9)
        )
        own = (super().efficiency(frequency_hz) / super().efficiency(REFERENCE_HZ)) ** 0.25
        return float({"DEFAULT": 1.0, "8481A": typical, "CUSTOM_0": typical * own}[table])

    def _choose_table(self, call: Call) -> None:
        name = call.only.strip("\"'")
        if name not in ("DEFAULT", "8481A", "CUSTOM_0"):
            raise ScpiError(-256)
        self.values["table"] = name

    def _use_table(self, call: Call) -> None:
        self.values["uses_table"] = flag(call)
        self._invalidate()


def _percent(call: Call) -> float:
    return Number(1, 150)(Call((call.only.upper().removesuffix("PCT"),)))
