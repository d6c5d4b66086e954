"""What the side pages have in common."""

from typing import Any

from station.client.messages import Status
from station.language.translation import _, translate
from station.tui.canvas import Area, wrap
from station.tui.entry import Entry
from station.tui.sources import Query

KeyHints = list[tuple[str, str]]


class SidePage:
    def press(self, key: str) -> bool:
        """Whether the page used the key."""
        return False

    def enter(self, entry: Entry) -> bool:
        """Whether the page used the entry. Otherwise it is a scan for the station."""
        return False

    def tick(self) -> None:
        pass

    def appearance(self) -> object:
        """All that can change without a key being pressed."""
        return None

    def prompt(self) -> str:
        """What an entry would be taken for."""
        return _("Scan")

    def hints(self) -> KeyHints:
        raise NotImplementedError

    def draw(self, area: Area, status: Status | None) -> None:
        raise NotImplementedError


def step(key: str, back: str = "up", forward: str = "down") -> int:
    return {back: -1, forward: 1}.get(key, 0)


def window(count: int, chosen: int, height: int) -> range:
    """The rows of a list to show, so that the chosen one is among them."""
    first = max(0, min(chosen - height // 2, count - height))
    return range(first, min(count, first + height))


def draw_remark(area: Area, text: str, ink: str = "faint") -> None:
    lines = wrap(text, area.width)
    area.part(y=(area.height - len(lines)) // 2).write_lines(lines, ink, "centre")


def draw_unanswered(area: Area, query: Query[Any]) -> None:
    if query.trouble:
        draw_remark(area, translate(query.trouble), "bad")
    else:
        draw_remark(area, _("Reading the records..."))
