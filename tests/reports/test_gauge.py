"""A study of 3 parts, 2 operators and 2 trials, small enough to work by hand.

Each reading is a part's effect (-1, 0, 1), an operator's (∓0.2), their interaction (±0.1, 0, ∓0.1) and ±0.05.

source       sum of squares  df  mean square  variance
parts        8               2   4            (4 - 0.04)/4     = 0.99
operators    0.48            1   0.48         (0.48 - 0.04)/6  = 0.07333
interaction  0.08            2   0.04         (0.04 - 0.005)/2 = 0.0175
trials       0.03            6   0.005        0.005

GRR is the root of 0.07333 + 0.0175 + 0.005, or 0.30957.
"""

import numpy as np
import pytest

from station.reports.gauge import split_of, spread_of, study_results
from tests.reports.samples import point, run

READINGS = np.array(
    [
        [[-1.15, -1.05], [-0.95, -0.85]],
        [[-0.25, -0.15], [0.15, 0.25]],
        [[0.65, 0.75], [1.25, 1.35]],
    ]
)


def results(points_of):
    return study_results(
        {
            (f"part {part}", operator): [run(measurements=points_of(value)) for value in trials]
            for part, by_operator in enumerate(READINGS.tolist())
            for operator, trials in zip("AB", by_operator, strict=True)
        }
    )


def test_the_variances_are_those_worked_by_hand():
    spread = spread_of(30 + READINGS)
    variances = [spread.repeatability**2, spread.reproducibility**2, spread.parts**2]
    assert variances == pytest.approx([0.005, 0.07333 + 0.0175, 0.99], abs=1e-5)


def test_one_operator_or_two_who_agree_add_no_reproducibility():
    for operators in ([0], [0, 0]):
        spread = spread_of(READINGS[:, operators])
        assert (spread.reproducibility, spread.gauge**2) == pytest.approx((0, 0.005))


@pytest.mark.parametrize(
    ("name", "mean", "percent"),
    [
        ("conversion_gain", 30, 12.38),  # 6 GRR in 21 to 36 dB
        ("compression_point", -14, 46.44),  # 3 GRR in the 2 dB above -16 dBm
        ("im3", -60, 9.29),  # and in the 10 dB below -50 dBc
        ("im3", -49, None),
    ],
)
def test_grr_is_set_against_the_window_or_the_distance_to_the_one_limit(name, mean, percent):
    found = results(lambda value: [point(name, mean + value)])[name]
    assert found.percent == pytest.approx(percent, abs=0.01)


def test_a_quantity_is_shown_at_its_worst_point_and_only_if_it_has_a_limit():
    found = results(
        lambda value: [
            point("if_frequency", 567 + value),
            *(point("conversion_gain", 30 + k * value, mhz) for k, mhz in [(1, 2500), (2, 2600), (1, 2686)]),
        ]
    )
    [worst] = found.values()
    assert (worst.point.rf_mhz, worst.percent) == pytest.approx((2600, 2 * 12.383), abs=0.01)


def test_one_bound_takes_its_part_out_and_a_single_part_gives_no_figure():
    found = results(
        lambda value: [
            point("im3", -60 + value, bound=value < -1.1),
            point("harmonics", -70 + value, bound=value < 0),
        ]
    )
    assert (found["im3"].parts, found["harmonics"]) == (2, None)


def test_a_return_loss_is_set_against_its_limit_as_a_reflection():
    # Reflections of 0.1, with a GRR of 0.0031: 3 GRR in the 0.0585 up to 16 dB.
    found = results(lambda value: [point("output_return_loss", -20 * np.log10(0.1 + value / 100))])
    assert found["output_return_loss"].percent == pytest.approx(15.88, abs=0.01)


def test_what_the_points_of_a_run_share_is_told_from_the_noise_of_each():
    chance = np.random.default_rng(1)
    readings = chance.normal(0, 1, (20, 200, 1)) + chance.normal(0, 0.05, (200, 9))
    assert split_of(readings + chance.normal(0, 0.12, (20, 200, 9))) == pytest.approx((0.05, 0.12), rel=0.06)
