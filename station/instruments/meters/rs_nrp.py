"""Rohde & Schwarz NRP sensors with a USB or LAN port of their own."""

import math

from station.instruments import replies
from station.instruments.meters.base import ScpiMeter
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault


class RsNrp(ScpiMeter):
    name = "rs-nrp"
    models = r"NRP"
    preset = (':SENS:FUNC "POW:AVG"', ":SENS:AVER:COUN:AUTO OFF", ":SENS:AVER:STAT ON")
    read = (":INIT:IMM", "*OPC?", ":FETCH?")

    def zero(self) -> None:
        with self.channel:
            super().zero()
            for lasting in self.link.offer(":SYST:SERR?") or []:  # where a failed zero is reported
                if replies.error_code(lasting) != 0:
                    raise InstrumentFault("it reports the error {error}.", error=lasting)

    def to_dbm(self, reading: Field) -> float:
        power_w = replies.number(replies.word(reading).split(",")[0])
        if power_w <= 0:
            raise InstrumentFault("it reads no power. Check the cable to its sensor.")
        return 10 * math.log10(power_w) + 30
