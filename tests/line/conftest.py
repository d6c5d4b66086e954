import threading

import pytest

from station.sequencer.sequence import Sequence


@pytest.fixture
def gate(monkeypatch):
    """Stops each run under power, after its supply step, until `gate.open()`."""

    class Gate:
        def __init__(self):
            self.reached, self.opened = threading.Event(), threading.Event()

        def wait(self):
            assert self.reached.wait(30)

        def open(self):
            self.opened.set()

    def advance(sequence, advance=Sequence.advance):
        if sequence.times:
            made.reached.set()
            assert made.opened.wait(30)
        advance(sequence)

    made = Gate()
    monkeypatch.setattr(Sequence, "advance", advance)
    yield made
    made.open()
