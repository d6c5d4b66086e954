"""What an analyzer shows of a tone that snaps in."""

import numpy as np
import pytest
from pytest import approx

from tests.sim.instruments.consoles import tone


class Snapping:
    """Stands for a nest. Its tone jumps down by 30 kHz to 300 MHz, this long after the acquisition starts."""

    def __init__(self, analyzer, after_s):
        self.after_s, self.at = after_s, None
        self.occupant = self
        self.final = "nothing"
        analyzer.ask("*OPC?")
        analyzer.world.excess_mw = lambda *_: 0.0  # so that only the trace looks
        analyzer.world.nests, analyzer.world.tones = {"A": self}, self.tones

    def tones(self, at):
        self.at = self.at or at + self.after_s
        return [tone(300.03 if at < self.at else 300, -20)]

    def slow_lock_at(self, at):
        return self.at


FFT = ":FREQ:SPAN 100 kHz;:BAND 1 kHz;:SWE:TYPE FFT;:DET:TRAC SAMP"  # it listens from 5 to 7 ms of its 12


@pytest.mark.parametrize(
    ("commands", "after_s", "expected_dbm"),
    [
        (FFT, 0, (-20, -80, -80)),
        (FFT, 0.004, (-20, -80, -80)),
        (FFT, 0.006, (-26.02, -80, -26.02)),
        (FFT, 0.008, (-80, -80, -20)),
        (f"{FFT};:TRAC:TYPE AVER;:AVER:COUN 20", 0.060, (-21.25, -80, -26.02)),
        # A sweep of 1 s passes 300 MHz at 0.5 s, and the resting tone at 0.8 s.
        (":FREQ:SPAN 100 kHz;:BAND 1 kHz;:SWE:TYPE SWE;TIME 1", 0.3, (-20, -80, -80)),
        (":FREQ:SPAN 100 kHz;:BAND 1 kHz;:SWE:TYPE SWE;TIME 1", 0.65, (-80, -80, -80)),
        (":FREQ:SPAN 100 kHz;:BAND 1 kHz;:SWE:TYPE SWE;TIME 1", 0.9, (-80, -80, -20)),
    ],
)
def test_a_trace_shows_a_snapping_tone_where_it_was_and_never_between(
    x_series, commands, after_s, expected_dbm
):
    analyzer = x_series().set(commands)
    Snapping(analyzer, after_s)
    levels = np.maximum(analyzer.trace(), -80)
    assert (levels[500], levels[550:750].max(), levels[800]) == approx(expected_dbm, abs=0.1)


def test_in_zero_span_a_snap_is_a_step(x_series):
    analyzer = x_series().set(":BAND 10 kHz;:FREQ:SPAN 0;:SWE:TIME 1;POIN 1000")
    Snapping(analyzer, 0.4055)  # the sweep starts after 5 ms
    levels = analyzer.trace()
    assert levels[:400].max() < -80 and levels[400] == approx(-23.01, abs=0.1)
    assert levels[401:] == approx(-20, abs=0.05)


def test_the_counter_reads_the_mean_frequency_of_its_gate(x_series):
    analyzer = x_series().set(":FREQ:SPAN 0;:SWE:TIME 0.245;:CALC:MARK:STAT ON;FCO ON;FCO:GAT 0.5")
    Snapping(analyzer, 0.35)
    assert analyzer.numbers(":INIT;*WAI;:CALC:MARK:FCO:X?") == approx(300e6 + 30e3 / 5, abs=3)
