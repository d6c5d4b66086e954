"""Keysight (Agilent) EPM and P-series meters on channel A, and U2000 USB sensors."""

from station.instruments import replies
from station.instruments.meters.base import ScpiMeter
from station.instruments.replies import Field


class KeysightEpm(ScpiMeter):
    name = "keysight-epm"
    models = r"N191[1-4][AB]|E441[6-9][AB]|U200\d[ABH]"
    preset = (":UNIT:POW DBM", ":SENS:AVER:COUN:AUTO OFF")
    read = (":READ?",)

    def to_dbm(self, reading: Field) -> float:
        return replies.number(reading)
