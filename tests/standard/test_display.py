import pytest
from pytest import approx

from station.standard.display import missed_acceptance, printed, worst
from station.standard.pictures import acceptance_line, trace_picture
from station.standard.record import StoredTrace
from station.standard.table1 import Limit
from tests.reports.samples import guarded, point


@pytest.mark.parametrize(
    ("name", "value", "text", "missed"),
    [
        ("noise_figure", 2.04, "2.0", None),
        ("noise_figure", 2.26, "2.26", None),
        ("noise_figure", 2.2946, "2.295", Limit(high=2.29)),
        ("noise_figure", 2.47, "2.47", Limit(high=2.29)),
        ("noise_figure", 2.5004, "2.5004", None),
        ("conversion_gain", 21.24, "21.24", None),
        ("conversion_gain", 21.1, "21.10", Limit(low=21.21)),
        ("conversion_gain", 35.9, "35.90", Limit(high=35.79)),
    ],
)
def test_a_value_is_printed_on_its_side_of_both_limits(name, value, text, missed):
    judged = guarded(name, value)
    assert (printed(judged), missed_acceptance(judged)) == (text, missed)


def test_the_worst_point_is_the_one_nearest_its_acceptance_limit():
    sure, unsure = point("noise_figure", 2.2, guard_band=0.1), point("noise_figure", 2.1, guard_band=0.3)
    assert worst([sure, unsure]) is unsure


def test_a_curve_gets_its_acceptance_limit_only_where_a_point_missed_it():
    good, near = (
        guarded("conversion_gain", 30, 2500.0, guard_band=0.5),
        guarded("conversion_gain", 21.1, 2600.0),
    )
    assert acceptance_line([good]) == []
    assert acceptance_line([near, good]) == [(2500, 21.5), (2600, approx(21.206, abs=0.001))]


def test_a_trace_has_the_acceptance_limit_on_the_other_side_of_its_mark():
    trace = StoredTrace(
        axis="mhz", start=466, stop=468, dbm=[-99, -90, -99], rbw_hz=1e3, at_mhz=467, at_dbm=-90
    )
    picture = trace_picture(guarded("if_rejection", 65.1, 2500.0, trace=trace))
    assert [*picture.y_limits, *picture.y_accepted] == approx([-89.9, -90.11])
