import pytest

from station.engineering.studies.gauge_advice import advice
from station.reports.gauge import Result, Split, Spread
from tests.reports.samples import point


def advised(name, split, guard_band=0.2):
    return " ".join(
        map(str.strip, advice(Result(point(name, 2), 10, Spread(0.1, 0, 1), 40, guard_band, split), 40))
    )


@pytest.mark.parametrize(
    ("name", "split", "cause", "cure"),
    [
        ("noise_figure", Split(0.06, 0.08, 0), "the reading's noise", "sweep_s"),
        ("noise_figure", Split(0.08, 0.06, 0), "the seating", "connector savers"),
        ("channel_flatness", Split(0.002, 0.012, 0), "the reading's noise", "steadier analyzer"),
        ("output_return_loss", None, "the F joint", "F connector saver"),
    ],
)
def test_the_larger_share_of_the_scatter_decides_the_advice(name, split, cause, cure):
    said = advised(name, split)
    assert said.startswith(f"{name} is limited by {cause}") and cure in said


def test_a_look_is_not_taken_for_what_decides_near_a_limit():
    said = advised("noise_figure", Split(0.06, 0.08, 0.9), guard_band=0)
    assert "tends to 24 %" in said and "too often" not in said


def test_a_guard_band_that_the_scatter_defeats_is_named():
    assert "2.3% of its runs. To lower" in advised("phase_noise", None, guard_band=0.2)
    assert "15.9% of its runs. That is too often" in advised("phase_noise", None, guard_band=0.1)
