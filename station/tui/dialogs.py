"""The questions that the screen asks. A dialog sits below the verdicts and never covers one."""

import re
import unicodedata
from dataclasses import dataclass, field

from pydantic import ValidationError

from station.client.messages import Approve, EnterAmbient, Reply, Request, Scan, SelectPlan
from station.language.translation import _, translate
from station.standard.words import Words, say
from station.tui.canvas import Area, Span, wrap
from station.tui.entry import Entry

_NUMBER = re.compile(r"[-+]?[0-9]{1,3}([.,][0-9]+)?")


@dataclass
class Dialog:
    """It sees each key and entry first. What they return is sent to the station."""

    closed: bool = field(default=False, init=False)
    complaint: Words | None = field(default=None, init=False)

    def press(self, key: str) -> Request | None:
        return None

    def enter(self, entry: Entry) -> Request | None:
        """An entry that is no answer to the dialog is a unit's label, and must not be lost."""
        self.closed = True
        return Scan(text=entry.text)

    def draw(self, area: Area, typed: str) -> None:
        raise NotImplementedError

    def _frame(self, area: Area, title: str, hint: str, rows: list[list[Span]]) -> None:
        if self.complaint:
            rows = [*rows, *([(line, "bad")] for line in wrap(translate(self.complaint), area.width - 4, 2))]
        inside = area.box(title, "accent")
        inside = inside.part(y=max(0, inside.height - len(rows)) // 2)
        for y, spans in enumerate(rows[-inside.height :]):
            inside.write_spans(y, spans)
        area.inset(2).write(area.height - 1, f" {hint} ", "faint", align="right")


def _field(label: str, text: str, active: bool) -> list[Span]:
    return [(f"{label} ", "plain" if active else "faint"), (text, "strong"), ("█" * active, "accent")]


@dataclass
class PlanDialog(Dialog):
    plans: list[str]
    chosen: int

    def press(self, key: str) -> Request | None:
        self.chosen = (self.chosen + {"up": -1, "down": 1}.get(key, 0)) % len(self.plans)
        if key != "f2":
            return None
        self.closed = True
        return SelectPlan(plan=self.plans[self.chosen])

    def draw(self, area: Area, typed: str) -> None:
        rows = [
            [(f" > {plan} ", "key") if index == self.chosen else (f"   {plan}", "plain")]
            for index, plan in enumerate(self.plans)
        ]
        shown = rows[: max(self.chosen + 1, area.height - 2)]
        self._frame(area, _("Plan"), _("Up/Down: move   F2: choose   Esc: cancel"), shown)


@dataclass
class AmbientDialog(Dialog):
    temperature_c: float | None = None

    def press(self, key: str) -> Request | None:
        if key != "f3" or self.temperature_c is None:
            return None
        self.closed = True
        return EnterAmbient(temperature_c=self.temperature_c)

    def enter(self, entry: Entry) -> Request | None:
        text = unicodedata.normalize("NFKC", entry.text).strip()
        if not _NUMBER.fullmatch(text):
            if entry.scanned:
                return super().enter(entry)
            self.complaint = say("Type a number, such as 23.5.")
            return None
        number = float(text.replace(",", "."))
        try:
            if self.temperature_c is None:
                self.temperature_c, self.complaint = EnterAmbient(temperature_c=number).temperature_c, None
                return None
            request = EnterAmbient(temperature_c=self.temperature_c, humidity_pct=number)
        except ValidationError:
            self.complaint = say("{number} is out of range.", number=text)
            return None
        self.closed = True
        return request

    def draw(self, area: Area, typed: str) -> None:
        first = self.temperature_c is None
        rows = [
            _field(_("Temperature (°C):"), typed if first else f"{self.temperature_c:g}", first),
            _field(_("Humidity (%):"), "" if first else typed, not first),
        ]
        hint = _("Enter: next   Esc: cancel") if first else _("Enter: save   F3: no humidity   Esc: cancel")
        self._frame(area, _("Ambient"), hint, rows)


@dataclass
class ApprovalDialog(Dialog):
    """Nothing entered here becomes a scan, since it may be the secret."""

    question: Words
    supervisor: str | None = None
    touched: bool = False  # once typed in, it stays open, or half a secret could be sent as a scan

    def enter(self, entry: Entry) -> Request | None:
        if self.supervisor is None:
            self.supervisor, self.complaint = entry.text.strip(), None
            return None
        return Approve(supervisor=self.supervisor, secret=entry.text)

    def answered(self, reply: Reply) -> None:
        """After a refusal the name stays, so that a secret typed again is not shown as a name."""
        self.closed, self.complaint = reply.ok, reply.words

    def draw(self, area: Area, typed: str) -> None:
        naming = self.supervisor is None
        rows: list[list[Span]] = [
            *([(line, "doubt")] for line in wrap(translate(self.question), area.width - 4, 2)),
            _field(_("Supervisor:"), typed if self.supervisor is None else self.supervisor, naming),
            _field(_("Secret (not shown):"), "", not naming),
        ]
        self._frame(area, _("A supervisor must approve"), _("Enter: next   Esc: back to scanning"), rows)
