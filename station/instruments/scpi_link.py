"""SCPI over a channel: commands go out with a check of the error queue, and replies come back counted."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from station.instruments import replies
from station.instruments.channel import Channel
from station.instruments.replies import Field
from station.instruments.roles import Identity, InstrumentFault

NEXT_ERROR = ":SYST:ERR?"
LONGEST_QUEUE = 100
OFFER_S = 0.25
POLL_S = 0.005
NO_ERROR = "No error"
# The bits of *ESR?, as the entries that an error queue would hold.
EVENTS = {32: "-100,Command error", 16: "-200,Execution error", 8: "-300,Device error", 4: "-400,Query error"}

Check = Callable[[list[Field]], None]


class _Posted(NamedTuple):
    commands: Sequence[str]  # those still to be answered
    within_s: float
    check: Check


def _check_both(first: _Posted, second: Check, answers: list[Field]) -> None:
    count = len(first.commands) - first.commands.count("*OPC?")
    first.check(answers[:count])
    second(answers[count:])


class Link:
    """Use it inside `with link.channel`. Each command starts with `:` or `*`, so that any can follow any."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.joins = True  # whether the family takes several commands in one message
        self.notice: re.Pattern[str] | None = None  # entries of the error queue that are news, not errors
        self.notices: list[str] = []
        self.error_query: str | None = NEXT_ERROR
        self._posted: _Posted | None = None
        self._deferred: _Posted | None = None

    def identify(self) -> Identity:
        self.channel.send("*IDN?", self.channel.timeout_s)
        reply = ";".join(map(str, self.channel.receive(self.channel.timeout_s)))
        parts = [part.strip() for part in reply.strip('"').split(",", 3)]
        if len(parts) < 4 or not (reply.isascii() and reply.isprintable()):
            raise replies.garbled(reply)
        return Identity(*parts)

    def find_error_queue(self) -> None:
        """For a family whose older firmware has none, and whose driver therefore reads every setting back."""
        self.error_query = "*OPC?"  # at least it is in step
        self.ask("*CLS")
        if self.offer(NEXT_ERROR) is not None:
            self.error_query = NEXT_ERROR

    def ask(self, *commands: str, takes_s: float = 0) -> list[Field]:
        """Do the commands, which should take about so long, and return a field for each query but *OPC?."""
        answers: list[Field] = []
        self.post(commands, answers.extend, takes_s)
        self.collect()
        return answers

    def post(self, commands: Sequence[str], check: Check, takes_s: float = 0) -> None:
        """Start the commands. Their answers go to `check` at `collect`, or before the next message."""
        self.collect()
        within_s = self.channel.timeout_s + 2 * takes_s
        if deferred := self._deferred:
            self._deferred = None
            commands, check = (*deferred.commands, *commands), partial(_check_both, deferred, check)
            within_s += deferred.within_s
        if self.joins:
            self.channel.send(";".join((*commands, f"{self.error_query}")), within_s)
        else:
            while commands and "?" not in commands[0]:
                self.channel.send(commands[0])
                commands = commands[1:]
        self._posted = _Posted(commands, within_s, check)

    def tell(self, commands: Sequence[str], queries: Sequence[str], check: Check, takes_s: float = 0) -> None:
        """Like `post`, but the queries lead the next message, which so need not wait for a reply first."""
        self.collect()
        if self._deferred or not self.joins:
            self.post([*commands, *queries], check, takes_s)
        else:
            self.channel.send(";".join(commands))
            self._deferred = _Posted(queries, 2 * takes_s, check)

    def collect(self) -> None:
        posted, self._posted = self._posted, None
        if posted is None:
            return
        if self.joins:
            *fields, last = self.channel.receive(posted.within_s)
            error = self._as_entry(last)
        else:
            fields = [field for command in posted.commands for field in self._one(command, posted.within_s)]
            error = self._next_error()
        if replies.error_code(error) != 0 and (errors := self._errors(error)):
            raise InstrumentFault("it reports the error {error}.", error=errors[0][:200])
        queries = [command for command in posted.commands if "?" in command]
        if len(fields) != len(queries):
            raise replies.garbled(fields)
        answers = []
        for query, field in zip(queries, fields, strict=True):
            if query != "*OPC?":
                answers.append(field)
            elif field != "1" and not replies.flag(field):
                raise replies.garbled(field)
        posted.check(answers)

    def offer(self, command: str) -> list[Field] | None:
        """Try a command that some models lack. None means that this one does, and is no fault."""
        self.collect()
        answers: list[Field] = []
        if "?" in command:
            self.channel.send(command, OFFER_S)
            answers = self.channel.listen(OFFER_S) or []
        else:
            self.channel.send(command)
        error = self._next_error()
        if "?" in command and not answers and replies.error_code(error) is None:
            answers = [error]  # it was only slow
            error = self._single(self.channel.receive(self.channel.timeout_s))
        if self._errors(error) or ("?" in command and not answers):
            return None
        return answers

    def takes(self, *commands: str) -> bool:
        """Offer settings in turn, until one is refused."""
        return all(self.offer(command) is not None for command in commands)

    def query(self, message: str, takes_s: float = 0) -> Field:
        """The reply to a message that need not look like a query. No error is looked for."""
        self.collect()
        return self._single(self._exchange(message, self.channel.timeout_s + 2 * takes_s))

    def poll(self, query: str, is_done: Callable[[Field], bool], takes_s: float = 0) -> Field:
        """Ask until the answer tells that the work is done."""
        self.collect()
        return self._poll(query, is_done, self.channel.timeout_s + 2 * takes_s)

    def _poll(self, query: str, is_done: Callable[[Field], bool], within_s: float) -> Field:
        deadline = self.channel.clock.now() + within_s
        while not is_done(answer := self._single(self._exchange(query, within_s))):
            if self.channel.clock.now() > deadline:
                raise InstrumentFault("it is still busy after {seconds} s.", seconds=f"{within_s:.3g}")
            self.channel.pause(POLL_S)
        return answer

    def _one(self, command: str, within_s: float) -> list[Field]:
        if "?" not in command:
            self.channel.send(command)
            return []
        if command == "*OPC?":  # some answer 0 in place of waiting
            return [self._poll(command, lambda answer: answer != "0", within_s)]
        return self._exchange(command, within_s)

    def _exchange(self, command: str, within_s: float) -> list[Field]:
        self.channel.send(command, within_s)
        return self.channel.receive(within_s)

    def _next_error(self) -> Field:
        if self.error_query is None:
            return NO_ERROR
        return self._as_entry(self._single(self._one(self.error_query, self.channel.timeout_s)))

    def _as_entry(self, answer: Field) -> Field:
        if self.error_query == "*ESR?":
            return next((entry for bit, entry in EVENTS.items() if replies.whole(answer) & bit), NO_ERROR)
        return NO_ERROR if (self.error_query, answer) == ("*OPC?", "1") else answer

    @staticmethod
    def _single(fields: list[Field]) -> Field:
        if len(fields) != 1:
            raise replies.garbled(fields)
        return fields[0]

    def _errors(self, first: Field) -> list[str]:
        """Empty the queue, and set its notices aside."""
        entries = self._drain(first)
        notices = [entry for entry in entries if self.notice and self.notice.search(entry)]
        self.notices = (self.notices + notices)[-LONGEST_QUEUE:]
        return [entry for entry in entries if entry not in notices]

    def _drain(self, entry: Field) -> list[str]:
        entries: list[str] = []
        while (code := replies.error_code(entry)) != 0:
            if code is None:
                raise replies.garbled(entry)
            entries.append(str(entry))
            if len(entries) == LONGEST_QUEUE:
                raise InstrumentFault("it reports the error {error}.", error=entries[0][:200])
            entry = self._next_error()
        return entries
