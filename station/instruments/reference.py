"""The generators and the analyzer share a 10 MHz reference, without which the LO's error means nothing."""

import logging
from collections.abc import Callable
from typing import ClassVar

from station.instruments import replies
from station.instruments.driver import Driver, confirm
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault

SOURCE = ":ROSC:SOUR?"

log = logging.getLogger(__name__)


class Referenced(Driver):
    select_reference: ClassVar[dict[str, str]] = {"external": ":ROSC:SOUR EXT", "internal": ":ROSC:SOUR INT"}
    always_tells_reference: ClassVar[bool] = True
    lock_query: ClassVar[str | None] = None  # where :ROSC:SOUR? gives the choice, and not the fact

    def watched(self) -> dict[str, Callable[[Field], None]]:
        """Other status queries that go with each ping, and what checks each answer."""
        return {}

    def is_unlocked(self, answer: Field) -> bool:
        """What the answer to `lock_query` means."""
        return replies.whole(answer) != 0

    def take_reference(self) -> None:
        self.link.offer(self.select_reference[self.settings.reference])  # what counts is the read-back
        self._reference_queries = []
        if self.always_tells_reference or self.link.offer(SOURCE):
            self._reference_queries.append(SOURCE)
            if self.lock_query and self.link.offer(self.lock_query):
                self._reference_queries.append(self.lock_query)
        else:
            log.warning("The %s does not tell its frequency reference: see its panel", self.identity.model)
        self.ping()

    def ping(self) -> None:
        with self.channel:
            watched = self.watched()
            answers = self.link.ask(*watched, *self._reference_queries)
            for check in watched.values():
                check(answers.pop(0))
            if answers:
                self._check_reference(*answers)

    def _check_reference(self, source: Field, lock: Field | None = None) -> None:
        fell_back = self.settings.reference == "external" and replies.word(source).startswith("INT")
        if fell_back or (lock is not None and self.is_unlocked(lock)):
            raise InstrumentFault(
                "it is not locked to the shared 10 MHz reference. Check the reference cable; if this "
                'instrument supplies the reference, give it reference = "internal" in station.toml.'
            )
        in_use = "EXT" if replies.word(source) == "E10" else source  # an FSW's name for the 10 MHz input
        confirm(":ROSC:SOUR", in_use, self.settings.reference[:3].upper())
