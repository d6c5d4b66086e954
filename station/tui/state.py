"""What the screen is showing, and what each key does to it. No drawing and no terminal."""

from dataclasses import dataclass

from station.client.messages import Abort, Approve, Reply, Request, Scan, Status
from station.language.names import OWN_DESCRIPTIONS
from station.standard.words import Words, say
from station.tui.daemon_link import Link
from station.tui.dialogs import AmbientDialog, ApprovalDialog, Dialog, PlanDialog
from station.tui.entry import LONGEST_ENTRY, Entry, KeyBuffer
from station.tui.pages.alerts import AlertsPage
from station.tui.pages.lookup import LookupPage
from station.tui.pages.side import SidePage
from station.tui.pages.statistics import StatisticsPage
from station.tui.sources import DemoControls, History

# How long a side page or a dialog stays after the last key: as a rule, and once the line has news.
UNATTENDED_S = 60.0
UNATTENDED_WITH_NEWS_S = 10.0


@dataclass(frozen=True)
class Message:
    outcome: str  # as a Notice's
    words: Words
    nest: str | None = None


class ScreenState:
    def __init__(self, link: Link, history: History | None, demo: DemoControls | None) -> None:
        self.link, self.history, self.demo = link, history, demo
        self.status: Status | None = None
        self.keys = KeyBuffer()
        self.message: Message | None = None
        self.page: SidePage | None = None
        self.dialog: Dialog | None = None
        self.nest: str | None = None  # for the next scan alone
        self._last_key_at = 0.0
        self._news = False
        self._approval_due = False

    @property
    def typed(self) -> str:
        """A scanner's text is not echoed: it may be a code that is not for every eye."""
        return "" if self.keys.scanned else self.keys.text

    def appearance(self) -> object:
        """All that can change without a key being pressed. While it is equal, nothing is redrawn."""
        dialog = self.dialog and (id(self.dialog), self.dialog.complaint)
        page = self.page and (id(self.page), self.page.appearance())
        demo = self.demo and (self.demo.auto, self.demo.stopped)
        return self.status, self.link.trouble, self.message, self.keys.text, dialog, page, demo

    def type(self, character: str, at: float) -> None:
        self._touch(at)
        if isinstance(self.dialog, ApprovalDialog):
            self.dialog.touched = True
        self._enter(self.keys.feed(character, at))

    def press(self, key: str, at: float) -> None:
        self._touch(at)
        if key == "f9":
            self.link.send(Abort())
        elif key == "escape":
            self._back()
        elif key in ("f7", "f8") and self.demo:
            (self.demo.load_next if key == "f7" else self.demo.toggle_auto)()
        elif self.dialog:
            self._from_dialog(self.dialog, self.dialog.press(key))
        elif not (self.page and self.page.press(key)):
            self._open(key)

    def tick(self, now: float) -> None:
        while self.link.replies:
            self._answered(*self.link.replies.popleft())
        if (status := self.link.status) is not self.status:
            self._update(status)
        if not (isinstance(self.dialog, ApprovalDialog) and self.dialog.touched):
            self._enter(self.keys.after_silence(now))
            if now - self._last_key_at > (UNATTENDED_WITH_NEWS_S if self._news else UNATTENDED_S):
                self.page = self.dialog = None
        if self._approval_due and not self.dialog and not self.keys.text:
            self._touch(now)
            self._open("f10")
        if self.page:
            self.page.tick()

    def _touch(self, at: float) -> None:
        self._last_key_at, self._news = at, False

    def _back(self) -> None:
        if self.dialog:
            self.dialog = None
        elif not self.keys.text:
            self.page = self.nest = None
        self.keys.take()

    def _open(self, key: str) -> None:
        status = self.status
        if key == "f1":
            self.page = None if isinstance(self.page, AlertsPage) else AlertsPage()
        elif key == "f4" and self.history:
            self.page = None if isinstance(self.page, StatisticsPage) else StatisticsPage(self.history)
        elif key == "f5" and self.history:
            self.page = LookupPage(self.history)
        elif status is None:
            return
        elif key == "f2" and status.plans:
            chosen = status.plans.index(status.plan) if status.plan in status.plans else 0
            self._ask(PlanDialog(status.plans, chosen))
        elif key == "f3":
            self._ask(AmbientDialog())
        elif key == "f6" and len(status.nests) > 1:
            names = [None, *(nest.name for nest in status.nests), None]
            self.nest = names[names.index(self.nest) + 1] if self.nest in names else None
        elif key == "f10" and (question := supervisors_question(status)):
            self._approval_due = False
            self._ask(ApprovalDialog(question))

    def _ask(self, dialog: Dialog) -> None:
        self.keys.take()
        self.page, self.dialog = None, dialog

    def _enter(self, entry: Entry | None) -> None:
        if entry is None:
            return
        if entry.too_long:
            words = say("Not sent: the scan is longer than {limit} characters.", limit=LONGEST_ENTRY)
            self.message = Message("refused", words)
        elif self.dialog:
            self._from_dialog(self.dialog, self.dialog.enter(entry))
        elif not (self.page and self.page.enter(entry)):
            self.page = None
            self._send(Scan(text=entry.text))

    def _from_dialog(self, dialog: Dialog, request: Request | None) -> None:
        if dialog.closed:
            self.dialog = None
            self.keys.take()
        if request:
            self._send(request)

    def _send(self, request: Request) -> None:
        if isinstance(request, Scan):
            request, self.nest = Scan(text=request.text, nest=self.nest), None
        self.link.send(request)

    def _answered(self, request: Request, reply: Reply) -> None:
        if isinstance(request, Approve) and isinstance(self.dialog, ApprovalDialog):
            self.dialog.answered(reply)
            self._from_dialog(self.dialog, None)
        # The notice answers a scan that reached the station, and also tells "ignored" from "refused".
        notice = self.link.status.notice if self.link.status else None
        noticed = isinstance(request, Scan) and notice and (reply.ok or notice.words == reply.words)
        if reply.words and not noticed:
            self.message = Message("accepted" if reply.ok else "refused", reply.words)

    def _update(self, status: Status | None) -> None:
        before, self.status = self.status, status
        OWN_DESCRIPTIONS.update(status.own if status else {})
        self._news |= _verdicts_and_holds(status) != _verdicts_and_holds(before)
        notice, question = (status.notice, status.awaiting_approval) if status else (None, None)
        new_notice = before is None or notice != before.notice
        if status is None or (new_notice and notice is None):
            self.message = None
        elif new_notice and notice:
            self.message = Message(notice.outcome, notice.words, notice.nest)
        if status and self.message and _has_its_verdict(self.message, status):
            self.message = None
        if question is None:
            self._approval_due = False
        elif before is None or question != before.awaiting_approval:
            self._approval_due = True
        if isinstance(self.dialog, ApprovalDialog):
            self._approval_due = False
            if status and (question := supervisors_question(status)):
                self.dialog.question = question  # the approval goes to what the station asks now
            elif not self.dialog.touched:
                self.dialog = None


def supervisors_question(status: Status) -> Words | None:
    clearable = (hold.words for hold in status.holds if hold.cleared_by in ("golden", "supervisor"))
    questions = (say("Clear the hold without a golden run? {why}", why=words) for words in clearable)
    return status.awaiting_approval or next(questions, None)


def _has_its_verdict(message: Message, status: Status) -> bool:
    """Below a FAIL, "MD26000018 is accepted" would read as a second verdict."""
    judged = [nest.serial for nest in status.nests if nest.phase == "done" and nest.serial]
    return message.outcome == "accepted" and message.words.values.get("serial") in judged


def _verdicts_and_holds(status: Status | None) -> object:
    """A change in these closes an unattended side page sooner."""
    return status and ([(nest.serial, nest.verdict) for nest in status.nests], len(status.holds))
