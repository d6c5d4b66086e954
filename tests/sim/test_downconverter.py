"""Each clause, carried out by hand at the unit's own ports, gives the lot file's value."""

import math
import random

import numpy as np
import pytest

from station.sim.downconverter import Downconverter
from station.sim.signals import Signal
from station.sim.units import Unit
from tests.sim.worlds import dbm_at, tone

THREE = (2500, 2600, 2686)
TWENTY = (*range(2500, 2690, 10), 2686)
CHANNELS = [range(start, start + 9) for start in (2500, 2600, 2678)]


def odd_unit(seed):
    draw = random.Random(seed)
    return Unit(
        "MD26000001",
        seed=seed,
        lo_error=0,
        conversion_gain=draw.uniform(15, 40),
        gain_flatness=draw.choice((0, 0.05, 0.6, 3)),
        channel_flatness=draw.choice((0, 0.06, 0.21, 1.5)),
        noise_figure=draw.uniform(0.2, 8),
        phase_noise=draw.uniform(-95, -65),
        compression_point=draw.uniform(-24, -10),
        im3=draw.uniform(-70, -35),
        harmonics=draw.uniform(-80, -45),
        spurious=draw.uniform(-80, -45),
        image_rejection=draw.uniform(30, 70),
        if_rejection=draw.uniform(40, 90),
        lo_leakage=draw.uniform(-70, -35),
        output_return_loss=draw.uniform(6, 25),
    )


@pytest.fixture(params=range(24))
def model(request):
    return Downconverter(odd_unit(request.param))


def output(model, *tones, noise_k=290.0):
    return model.output(Signal(tones, lambda hz: noise_k), 2033e6)


def gain(model, mhz):
    return dbm_at(output(model, tone(mhz, -90)), mhz - 2033) + 90


def assert_worst(values, worst, better_by, within=0.002):
    """`better_by` is negative where lower is better."""
    margins = [(value - worst) * math.copysign(1, better_by) for value in values]
    assert min(margins) == pytest.approx(0, abs=within)
    assert max(margins) <= abs(better_by) + within


def test_gain_and_both_flatnesses_are_as_asked(model):
    def flatness(points):
        return np.ptp([gain(model, mhz) for mhz in points]) / 2

    assert gain(model, 2600) == pytest.approx(model.unit.conversion_gain, abs=1e-4)
    assert flatness(TWENTY) == pytest.approx(model.unit.gain_flatness, abs=1e-4)
    assert max(map(flatness, CHANNELS)) == pytest.approx(model.unit.channel_flatness, abs=1e-4)


def test_a_y_factor_gives_the_noise_figure(model):
    hot, cold = output(model, noise_k=9460), output(model)
    ys = [hot.noise_k((mhz - 2033) * 1e6) / cold.noise_k((mhz - 2033) * 1e6) for mhz in TWENTY]
    assert_worst([10 * math.log10((9460 - 290) / 290 / (y - 1)) for y in ys], model.unit.noise_figure, -0.4)


def test_the_true_phase_noise_is_2_27_db_above_formula_8s(model):
    carriers = [max(output(model, tone(mhz, -40)).tones, key=lambda each: each.mw) for mhz in THREE]
    assert_worst([10 * math.log10(each.skirt) for each in carriers], model.unit.phase_noise + 2.27, -1)


def test_a_strong_tone_at_the_compression_point_lowers_a_weak_one_by_1_db(model):
    points = model.truth()["compression_point"]
    assert_worst([dbm for _, dbm in points], model.unit.compression_point, 1.5)
    for mhz, dbm in points:
        alone, pressed = output(model, tone(mhz, -40)), output(model, tone(mhz, -40), tone(mhz + 0.7, dbm))
        assert dbm_at(alone, mhz - 2033) - dbm_at(pressed, mhz - 2033) == pytest.approx(1, abs=0.003)


def test_a_single_tone_compresses_3_db_later():
    model = Downconverter(Unit("MD26000001", compression_point=-15.01))
    mhz, _ = min(model.truth()["compression_point"], key=lambda point: point[1])
    assert dbm_at(output(model, tone(mhz, -12)), mhz - 2033) + 12 == pytest.approx(
        gain(model, mhz) - 1, abs=0.002
    )


def test_im3_is_as_asked_with_levelled_tones_and_rises_3_db_a_db(model):
    def products(mhz, dbm):
        levelled = dbm + gain(model, mhz) - gain(model, mhz + 8)
        out = output(model, tone(mhz, dbm), tone(mhz + 8, levelled))
        return [dbm_at(out, mhz - 2033 + offset) - dbm_at(out, mhz - 2033) for offset in (-8, 16)]

    if model.unit.channel_flatness > 1:  # levelling then moves the upper tone far from -35 dBm
        model = Downconverter(Unit("MD26000001", seed=model.unit.seed))
    assert_worst([dbc for mhz in THREE for dbc in products(mhz, -35)], model.unit.im3, -4, within=0.02)
    assert products(2600, -50)[0] - products(2600, -60)[0] == pytest.approx(20, abs=0.02)


def test_harmonics_are_as_asked_and_each_has_its_own_law(model):
    def dbc(mhz, n, dbm=-50):
        out = output(model, tone(mhz, dbm))
        return dbm_at(out, n * (mhz - 2033)) - dbm_at(out, mhz - 2033)

    assert_worst([dbc(mhz, n) for mhz in THREE for n in (2, 3)], model.unit.harmonics, -6)
    assert [dbc(2600, n, -45) - dbc(2600, n) for n in (2, 3)] == pytest.approx([5, 10])


def test_one_spur_lies_in_the_if_band(model):
    out = output(model, tone(2600, -50))
    (spur,) = [
        each
        for each in out.tones
        if 467e6 <= each.frequency_hz <= 653e6 and abs(each.frequency_hz - 567e6) > 1e6
    ]
    assert 10 * math.log10(spur.mw) - dbm_at(out, 567) == pytest.approx(model.unit.spurious)


def test_rejection_leaves_gain_out(model):
    def rejection(input_mhz, if_mhz):
        return -25 - dbm_at(output(model, tone(input_mhz, -25)), if_mhz)

    assert_worst([rejection(467, 467), rejection(653, 653)], model.unit.if_rejection, 10)
    assert_worst([rejection(1566, 467), rejection(1380, 653)], model.unit.image_rejection, 10)


def test_three_lo_harmonics_leak_from_both_ports(model):
    ports = [output(model), Signal(model.leakage("input", 2033e6), lambda hz: 0)]
    assert_worst([dbm_at(port, n * 2033) for port in ports for n in (1, 2, 3)], model.unit.lo_leakage, -15)


def test_the_worst_reflection_is_the_return_loss(model):
    reflection = model.reflection(np.linspace(110e6, 750e6, 641), running=True)
    assert_worst(-20 * np.log10(abs(reflection)), model.unit.output_return_loss, 10)


def test_any_point_may_be_the_worst():
    truths = [Downconverter(Unit(f"MD{number}")).truth() for number in range(40)]
    for name in ("channel_flatness", "phase_noise", "im3", "harmonics"):
        assert {max(truth[name], key=lambda point: point[1])[0] for truth in truths} == set(THREE)


def test_the_lo_follows_its_error_and_the_temperature():
    model = Downconverter(Unit("MD26000001", lo_error=6.3, lo_drift_khz_per_c=0.5))
    assert model.lo_hz() == pytest.approx(2033.0063e6, abs=1)
    assert model.lo_hz(temperature_c=43) == pytest.approx(2033.0163e6, abs=1)
