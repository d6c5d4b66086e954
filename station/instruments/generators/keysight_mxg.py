"""Keysight (Agilent) MXG and EXG."""

from typing import ClassVar

from station.instruments.generators.base import ScpiGenerator


class KeysightMxg(ScpiGenerator):
    name = "keysight-mxg"
    models = r"N51[678]\d[AB]"
    preset = (":OUTP:MOD OFF",)
    level_query = ":STAT:QUES:POW:COND?"
    unlevelled_bits = 0b11  # reverse-power trip, unlevelled
    # It takes an external reference whenever it senses one, and :ROSC:SOUR? tells which is in use.
    select_reference: ClassVar = {"external": ":ROSC:SOUR:AUTO 1", "internal": ":ROSC:SOUR:AUTO 0"}
