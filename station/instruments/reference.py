"""The generators and the analyzer share a 10 MHz reference, without which the LO's error means nothing."""

from typing import ClassVar

from station.instruments import replies
from station.instruments.driver import Driver, confirm
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault


class Referenced(Driver):
    select_reference: ClassVar[dict[str, str]] = {"external": ":ROSC:SOUR EXT", "internal": ":ROSC:SOUR INT"}
    # Where :ROSC:SOUR? gives the choice and not the fact: the frequency status bits of a lost lock.
    unlocked_bits: ClassVar[int] = 0

    def take_reference(self) -> None:
        self.link.offer(self.select_reference[self.settings.reference])  # what counts is the read-back
        self.ping()

    def ping(self) -> None:
        with self.channel:
            self.check_reference(self.link.ask(*self.reference_queries()))

    def reference_queries(self) -> list[str]:
        return [":ROSC:SOUR?", ":STAT:QUES:FREQ:COND?"] if self.unlocked_bits else [":ROSC:SOUR?"]

    def check_reference(self, answers: list[Field]) -> None:
        source, *status = answers
        unlocked = any(replies.whole(bits) & self.unlocked_bits for bits in status)
        if unlocked or (self.settings.reference == "external" and replies.word(source).startswith("INT")):
            raise InstrumentFault(
                "it is not locked to the shared 10 MHz reference. Check the reference cable; if this "
                'instrument supplies the reference, give it reference = "internal" in station.toml.'
            )
        confirm(":ROSC:SOUR", source, self.settings.reference[:3].upper())
