import pytest

from station.standard.decision import judge
from station.standard.evidence import curves_of, peaks
from station.standard.pictures import curve_picture, trace_picture
from station.standard.reading import Point, Reading
from station.standard.record import MeasuredCurve, StoredTrace
from station.standard.table1 import QUANTITIES
from tests.records.samples import run

TRACE = StoredTrace(axis="mhz", start=566, stop=568, dbm=[-99, -78, -99], rbw_hz=1e3, at_mhz=567, at_dbm=-78)


def judged(name, value, rf_mhz=2600, **fields):
    quantity = QUANTITIES[name]
    return judge(Reading(Point(quantity, rf_mhz), value, 1.0, **fields), quantity.limit)


@pytest.mark.parametrize(("value", "bound"), [(-58, False), (-65.5, False), (-58, True)])
def test_a_failed_a_marginal_and_an_undecided_point_keep_their_trace(value, bound):
    assert judged("spurious", value, bound=bound, trace=lambda: TRACE).trace == TRACE


def test_a_clear_pass_never_builds_its_trace_and_adds_no_key_to_the_record():
    point = judged("spurious", -75, trace=lambda: pytest.fail("it was built"))
    text = run(measurements=[point]).model_dump_json()
    assert '"trace"' not in text
    assert '"curves"' not in text


@pytest.mark.slow
@pytest.mark.parametrize("length", [202, 401, 1000])
def test_thinning_keeps_a_spur_of_one_point_at_its_height_and_place(length):
    for place in range(length):
        kept = peaks([-50 if at == place else -90 for at in range(length)], 201)
        assert (len(kept), kept.count(-50)) == (201, 1)
        assert kept.index(-50) == pytest.approx(200 * place / (length - 1), abs=0.501)


def test_the_gain_curve_joins_the_band_and_the_channels_and_a_finer_curve_fills_in_between():
    channel = judged("channel_flatness", 0.1, series={"rf_mhz": [2500, 2501], "gain_db": [29, 30.111]})
    points = [judged("conversion_gain", 31, 2510), judged("conversion_gain", 30, 2500), channel]
    assert curves_of(points) == {"conversion_gain": MeasuredCurve(mhz=[2500, 2501, 2510], db=[30, 30.11, 31])}
    finer = {"conversion_gain": MeasuredCurve(mhz=[2500, 2500.5], db=[28, 29])}
    assert curves_of(points, finer) == {
        "conversion_gain": MeasuredCurve(mhz=[2500, 2500.5, 2501, 2510], db=[30, 29, 30.11, 31])
    }


@pytest.mark.parametrize(
    ("name", "value", "levels", "edges"),
    [
        ("spurious", -58, [-85], []),  # 7 dB too high
        ("image_rejection", 45, [-83], []),  # 5 dB too much gets through
        ("conversion_gain", 19, [-76], []),  # 2 dB too low
        ("lo_error", 14, [], [567.004]),  # an LO 4 kHz lower would raise the IF
        ("noise_figure", 3, [], []),
    ],
)
def test_a_trace_has_its_limit_where_the_point_would_just_pass(name, value, levels, edges):
    picture = trace_picture(judged(name, value, trace=lambda: TRACE))
    assert (picture.mark, picture.y_limits) == ((567, -78), levels)
    assert picture.x_limits == pytest.approx(edges)


def test_the_lo_errors_limit_turns_over_with_the_lo_above_the_band():
    point = judged("lo_error", 14, trace=lambda: TRACE).model_copy(update={"raw": {"lo_mhz": 3167.014}})
    assert trace_picture(point).x_limits == pytest.approx([566.996])


def test_a_flatness_marks_the_notch_below_the_window_that_its_limit_allows():
    curves = {"conversion_gain": MeasuredCurve(mhz=[2500, 2550, 2600], db=[30, 26.4, 29])}
    picture = curve_picture(judged("gain_flatness", 1.8, None), curves)
    assert (picture.mark, picture.y_limits) == ((2550, 26.4), [27, 30])
