import numpy as np
import pytest

from station.standard.fingerprint import Mark, fingerprint_of, has_curves
from station.standard.record import MeasuredCurve, Measurement, Seating

MHZ = np.linspace(2500, 2700, 21)


def point(name, value, **fields):
    return Measurement(row=None, name=name, value=value, unit="", uncertainty=0.6, verdict="PASS", **fields)


def gain_marks(db, mhz=MHZ):
    curve = MeasuredCurve(mhz=mhz.tolist(), db=db.tolist())
    return fingerprint_of([point("conversion_gain", 30)], {"conversion_gain": curve})


def test_a_tilt_is_the_first_term_of_the_shape_at_any_level():
    tilt = (MHZ - 2600) / 100
    for level in (30, 30.4):
        marks = gain_marks(level + tilt)
        assert marks["conversion_gain level of 21"].values == [level]
        assert marks["conversion_gain shape of 21"].values == pytest.approx(
            [np.std(tilt)] + [0] * 11, abs=1e-5
        )


def test_three_points_are_no_curve_and_only_the_images_bound_is_a_mark():
    assert has_curves(gain_marks(MHZ / 100)) and not has_curves(gain_marks(MHZ[:3] / 100, MHZ[:3]))
    points = [
        point("image_rejection", 60, rf_mhz=2500),
        point("image_rejection", 66, rf_mhz=2686, bound=True),
        point("phase_noise", -90, bound=True),
    ]
    assert {name: mark.values for name, mark in fingerprint_of(points, {}).items()} == {
        "image_rejection 2500": [60],
        "image_rejection 2686": [66],
    }


def test_a_pooled_point_gives_this_runs_own_reading():
    seatings = [Seating(value=33, uncertainty=0.8), Seating(value=30, uncertainty=0.8)]
    curve = MeasuredCurve(mhz=MHZ.tolist(), db=[31.5] + [30] * 20)
    points = [point(name, 31.5, rf_mhz=2500, seatings=seatings) for name in ("conversion_gain", "lo_error")]
    marks = fingerprint_of(points, {"conversion_gain": curve})
    assert marks["conversion_gain shape of 21"].values == pytest.approx([0] * 12, abs=1e-5)
    assert marks["lo_error"] == marks["conversion_gain level of 21"] == Mark(values=[30], sigma=0.4)
