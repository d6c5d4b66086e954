"""The electronic attenuator of an X-series analyzer, which is an option."""

import math

from station.sim.instruments.analyzer import Analyzer
from station.sim.instruments.kinds import flag
from station.sim.instruments.scpi import Call, ScpiError
from station.sim.instruments.tuning import ELECTRONIC_DB

RESTING_DB = 10.0  # of the mechanical attenuator, when the electronic one is switched in
ELECTRONIC = "[:SENSe]:POWer[:RF]:EATTenuation"


class XElectronic(Analyzer):
    def define_options(self) -> None:
        self.options = '"508,P08,EA3,B25"'
        self.define_electronic(ELECTRONIC)
        self.command(f"{ELECTRONIC}:STATe", self._switch_electronic)
        self.refuse_if(lambda call: flag(call) and self.values["electronic"], self.preamplifier)
        self.refuse_if(lambda _: not self.values["electronic"], ELECTRONIC)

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
