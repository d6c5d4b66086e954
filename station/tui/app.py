"""The Textual application: it hands keys to the screen's state, and paints the rows that changed."""

import os
import sys
from contextlib import closing
from pathlib import Path

from textual import events
from textual.app import App, ComposeResult
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from station.language.translation import use_language
from station.signals import handling_signals
from station.standard.errors import UserError
from station.tui.canvas import Canvas, Row
from station.tui.daemon_link import Link
from station.tui.driver import TolerantDriver
from station.tui.frame import draw_screen
from station.tui.sources import DemoControls, History
from station.tui.state import ScreenState
from station.tui.theme import Theme

_TICK_S = 0.05


class Tick(Message):
    """Queued behind the keys, so that a busy moment is not taken for the end of a scan."""


class Picture(Widget):
    ALLOW_SELECT = False

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._colours = theme
        self._rows: list[Row] = []

    def show(self, state: ScreenState) -> None:
        width, height = self.size
        canvas = Canvas(width, height, half_blocks=not self._colours.console)
        draw_screen(canvas.area, state)
        before, self._rows = self._rows, canvas.rows()
        for y, row in enumerate(self._rows):
            if y >= len(before) or row != before[y]:
                self.refresh(Region(0, y, width, 1))

    def render_line(self, y: int) -> Strip:
        row = self._rows[y] if y < len(self._rows) else ()
        return Strip([segment for text, ink in row for segment in self._colours.segments(text, ink)])


class StationApp(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    CSS = "Screen { overflow: hidden; } Picture { width: 100%; height: 100%; }"

    def __init__(self, state: ScreenState, console: bool) -> None:
        super().__init__(driver_class=TolerantDriver, ansi_color=True)
        many_colours = self.console.color_system in ("256", "truecolor")
        self._picture = Picture(Theme.of_terminal(console=console, many_colours=many_colours))
        self._screen_state = state
        self._drawn: object = None
        self._stopping = False

    def compose(self) -> ComposeResult:
        yield self._picture

    def on_mount(self) -> None:
        self.set_interval(_TICK_S, lambda: self.post_message(Tick()))

    def stop(self, *_: object) -> None:
        """Safe in a signal handler. The next tick leaves the terminal as it was found."""
        self._stopping = True

    def _set_pointer_shape(self, shape: str) -> None:
        """There is no mouse, and the console does not know this control sequence."""

    async def on_event(self, event: events.Event) -> None:
        """Keys stop here. No binding or widget sees one, so no scan can press anything."""
        if isinstance(event, events.Paste):
            for character in event.text:
                self._screen_state.type(character, event.time)
        elif not isinstance(event, events.Key):
            await super().on_event(event)
        elif event.key == "f12":
            self.exit()
        elif event.character and event.key != "escape":
            self._screen_state.type(event.character, event.time)
            self._drawn = None
        else:
            self._screen_state.press(event.key, event.time)
            self._drawn = None

    def on_tick(self, tick: Tick) -> None:
        if self._stopping:
            self.exit()
        self._screen_state.tick(tick.time)
        if (appearance := (self._screen_state.appearance(), self._picture.size)) != self._drawn:
            self._picture.show(self._screen_state)
        self._drawn = appearance


def run_screen(
    folder: Path, language: str, history: History | None = None, demo: DemoControls | None = None
) -> None:
    """Shows the station that serves `folder` until F12 or a signal. For the main thread."""
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        raise UserError("The screen needs a terminal. For a script, use `station status` or the client.")
    console = os.environ.get("TERM", "").startswith("linux")
    use_language("en" if console else language)  # the kernel's console cannot draw Chinese
    link = Link(folder)
    link.open()
    app = StationApp(ScreenState(link, history, demo), console)
    with closing(link), handling_signals(app.stop):
        app.run(mouse=False)
    if app.return_code:
        sys.exit(app.return_code)
