import pytest
from pytest import approx

from station.records.store.reader import Filter
from station.reports.margins import check_margins
from tests.reports.samples import channel, point, reading, run, with_points

STEPS = [
    {"method": "gain", "rf_mhz": (2500.0, 2600.0, 2686.0)},
    {"method": "noise_figure", "rf_mhz": (2600.0,)},
    {"method": "channel_flatness", "step_mhz": 4},
    {"method": "compression", "rf_mhz": (2600.0,)},
    {"method": "harmonics", "rf_mhz": (2500.0, 2600.0, 2686.0)},
    {"method": "lo_leakage", "multiples": (1,)},
    {"method": "return_loss", "points": 41},
]
PLANS = {"screen": {"confirm_with": "full", "steps": STEPS}, "full": {"confirm_with": None, "steps": []}}


def checks(folder, *runs, **margins):
    with reading(folder, *runs) as reader:
        return {check.name: check for check in check_margins(reader, Filter(), PLANS, {"MD-2033": margins})}


def having(*points, **changes):
    return run(measurements=with_points(*points), **changes)


NOTCH = {
    "if_mhz": sorted([118, *range(110, 751, 16)]),
    "return_loss_db": [20, 17, *[20] * 40],
}


@pytest.mark.parametrize(
    ("name", "skipped", "excess"),
    [
        ("noise_figure", point("noise_figure", 2.3, 2550.0), 0.5),  # 1.8 at 2600 MHz
        ("conversion_gain", point("conversion_gain", 28.4, 2550.0), 1.0),  # 29.4 to 30.35 are seen
        ("conversion_gain", point("conversion_gain", 31.0, 2550.0), 0.65),
        ("gain_flatness", point("conversion_gain", 28.4, 2550.0), 0.5),
        ("compression_point", point("compression_point", -15.81, 2686.0), 0.8),
        ("compression_point", point("compression_point", -10, 2686.0), 0),
        ("channel_flatness", channel(2600.0, [30, 30, 30.3, 30, 30, 30, 30, 30, 30]), 0.07),  # 0.08 is seen
        ("lo_leakage", point("lo_leakage", -56, label="output 3LO"), 4),
        ("lo_leakage", point("lo_leakage", -56, label="output 3LO", bound=True), 0),
        ("output_return_loss", point("output_return_loss", 17, series=NOTCH), 3),
    ],
)
def test_the_excess_is_what_the_screen_would_have_missed(tmp_path, name, skipped, excess):
    assert checks(tmp_path, having(skipped))[name].worst_excess == approx(excess)


def test_a_margin_that_one_run_exceeds_gets_a_larger_suggestion(tmp_path):
    bad = having(point("noise_figure", 2.301, 2550.0))
    check = checks(tmp_path, run(), bad, noise_figure=0.4)["noise_figure"]
    assert (check.runs, check.exceeded, check.suggested) == (2, 1, 0.51)


@pytest.mark.slow
@pytest.mark.parametrize(("count", "suggested"), [(29, None), (30, 0.18)])
def test_a_smaller_margin_is_suggested_only_from_thirty_runs(tmp_path, count, suggested):
    check = checks(tmp_path, *(run() for _ in range(count)), noise_figure=0.4)["noise_figure"]
    assert (check.exceeded, check.suggested) == (0, suggested)


def test_only_whole_full_production_runs_are_evidence(tmp_path):
    gap = having(point("noise_figure", None, 2550.0), verdict="INCOMPLETE")
    found = checks(tmp_path, run(), gap, run(kind="golden"), run(plan="screen"), run(verdict="ERROR"))
    assert (found["noise_figure"].runs, found["conversion_gain"].runs) == (1, 2)
    assert "harmonics" not in found  # the screen skips none of its points
