"""An instrument that runs from a 10 MHz reference: the bench's shared one, or its own."""

from station.sim.instruments.instrument import Instrument

SHARED_ERROR = 0.05e-6
OWN_ERRORS = {"generator_1": 1e-6, "generator_2": -1e-6, "analyzer": -1e-6}


class Referenced(Instrument):
    """`values["reference"]` is INT, EXT or SENS. A family without the setting senses the reference."""

    @property
    def supplies_reference(self) -> bool:
        """The cables follow the station file, so such an instrument has nothing at its reference input."""
        return self.settings.reference == "internal"

    @property
    def reference_in_use(self) -> str:
        chosen: str = self.values.get("reference", "SENS")
        return chosen if chosen != "SENS" else "INT" if self.supplies_reference else "EXT"

    @property
    def unlocked(self) -> bool:
        return self.supplies_reference and self.reference_in_use == "EXT"

    @property
    def frequency_scale(self) -> float:
        shares = self.supplies_reference == (self.reference_in_use == "INT")
        if shares:
            return 1 + self.figure("shared reference", SHARED_ERROR)
        return 1 + self.figure("own reference", OWN_ERRORS[self.role])
