"""Keysight (Agilent) EPM and P-series meters on channel A, and U2000 USB sensors."""

from station.instruments import replies
from station.instruments.meters.base import ScpiMeter
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault

SELF_CALIBRATING = ("U2", "N192")  # sensors with a reference of their own
WITHOUT_FACTORS = ("A", "B", "D", "H")  # all that a meter can tell of an 8480-series sensor
TABLE = ":SENS:CORR:CSET1"


class KeysightEpm(ScpiMeter):
    name = "keysight-epm"
    models = r"N191[1-4][AB]|E441[6-9][AB]|U200\d[ABH]"
    preset = (":UNIT:POW DBM", ":SENS:AVER:COUN:AUTO OFF")
    read = (":READ?",)

    def reset(self) -> None:
        super().reset()
        if self.identity.model.upper().startswith(SELF_CALIBRATING):
            return
        if sensor := self._told(":SERV:SENS1:TYPE?"):
            if sensor in WITHOUT_FACTORS:
                self._require_table()
            self.needs_reference = not sensor.startswith(SELF_CALIBRATING) and bool(self._told(":CAL:AUTO?"))

    def to_dbm(self, reading: Field) -> float:
        return replies.number(reading)

    def _require_table(self) -> None:
        """Without a table the frequency corrects nothing, and every factor of DEFAULT is 100 %."""
        state = self._told(f"{TABLE}:STAT?")
        if state and (not replies.flag(state) or self._told(f"{TABLE}?") == "DEFAULT"):
            raise InstrumentFault(
                "its 8480-series sensor has no table of calibration factors. On the meter's panel, enter the "
                "factors from the sensor's label in a sensor table, and turn that table on."
            )

    def _told(self, query: str) -> str | None:
        answers = self.link.offer(query)
        return replies.word(answers[0]) if answers else None
