"""The generators and the analyzer share a 10 MHz reference, without which the LO's error means nothing."""

import logging
from collections.abc import Callable
from typing import ClassVar

from station.instruments import replies
from station.instruments.driver import Driver, confirm
from station.instruments.replies import Field
from station.instruments.roles import InstrumentFault

log = logging.getLogger(__name__)


class Referenced(Driver):
    select_reference: ClassVar[dict[str, str]] = {"external": ":ROSC:SOUR EXT", "internal": ":ROSC:SOUR INT"}
    reference_query: ClassVar[str] = ":ROSC:SOUR?"
    always_tells_reference: ClassVar[bool] = True
    lock_query: ClassVar[str | None] = None  # where :ROSC:SOUR? gives the choice, and not the fact

    def watched(self) -> dict[str, Callable[[Field], None]]:
        """Other status queries that go with each ping, and what checks each answer."""
        return {}

    def reference_in_use(self, answer: Field) -> str:
        """What the answer to `reference_query` means: INT or EXT."""
        word = replies.word(answer)
        return "EXT" if word == "E10" else word  # an FSW's name for the 10 MHz input

    @property
    def tells_reference(self) -> bool:
        return bool(self._reference_queries)

    def is_unlocked(self, answer: Field) -> bool:
        """What the answer to `lock_query` means."""
        return replies.whole(answer) != 0

    def take_reference(self) -> None:
        if command := self.select_reference.get(self.settings.reference):
            self.link.offer(command)  # what counts is the read-back
        self._reference_queries = []
        if self.always_tells_reference or self.link.offer(self.reference_query):
            self._reference_queries.append(self.reference_query)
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
        in_use = self.reference_in_use(source)
        fell_back = self.settings.reference == "external" and in_use.startswith("INT")
        if fell_back or (lock is not None and self.is_unlocked(lock)):
            raise InstrumentFault(
                "it is not locked to the shared 10 MHz reference. Check the reference cable; if this "
                'instrument supplies the reference, give it reference = "internal" in station.toml.'
            )
        confirm(self.reference_query.removesuffix("?"), in_use, self.settings.reference[:3].upper())
