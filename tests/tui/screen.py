"""The screen without a terminal or a socket, on a clock that the test moves."""

from collections import deque

from station.tui.canvas import Canvas
from station.tui.frame import draw_screen
from station.tui.state import ScreenState
from tests.client.fake_daemon import eventually
from tests.tui.samples import SampleDemo, SampleHistory


class StillLink:
    def __init__(self, status):
        self.status, self.trouble, self.replies, self.sent = status, None, deque(), []

    def send(self, request):
        self.sent.append(request)


class Screen:
    def __init__(self, status, history=None):
        self.link, self.history, self.demo = StillLink(status), history or SampleHistory(), SampleDemo()
        self.state = ScreenState(self.link, self.history, self.demo)
        self.sent = self.link.sent
        self.now = 1000.0
        self.wait(0)

    def wait(self, seconds):
        self.now += seconds
        self.state.tick(self.now)

    def show(self, status):
        self.link.status = status
        self.wait(0)

    def reply(self, reply):
        self.link.replies.append((self.sent[-1], reply))
        self.wait(0)

    def scan(self, text, gap_s=0.001):
        for character in text:
            self.wait(gap_s)
            self.state.type(character, self.now)

    def type(self, text):
        self.scan(text, gap_s=0.4)

    def press(self, *keys):
        for key in keys:
            self.state.press(key, self.now)

    def rows(self, width=80, height=24, half_blocks=False):
        self.wait(0)
        canvas = Canvas(width, height, half_blocks)
        draw_screen(canvas.area, self.state)
        return canvas.rows()

    def text(self, width=80, height=24):
        return "\n".join("".join(text for text, _ink in row) for row in self.rows(width, height))

    def showing(self, words):
        return eventually(lambda: words in (text := self.text()) and text)
