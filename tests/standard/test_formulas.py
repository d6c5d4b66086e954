"""Values worked by hand, and laws that must hold whatever the figures."""

import math

import pytest
from hypothesis import given, settings
from hypothesis.strategies import floats
from pytest import approx

from station.standard import formulas
from station.standard.formulas import YFactor

MHZ = 1e6
seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)


def test_a_harmonic_and_its_fundamental_each_get_their_own_loss():
    assert formulas.port_level_dbm(-95.0, 8.4) - formulas.port_level_dbm(-27.5, 7.5) == approx(-66.6)


def test_the_attenuator_lowers_a_rejection():
    assert formulas.rejection_db(-25, formulas.port_level_dbm(-98.0, 7.5)) == approx(65.5)


def test_formula_7_adds_the_inserter_and_the_pad():
    assert formulas.conversion_gain_db(22.4, 0.8, 6.2) == approx(29.4)


def test_friis_takes_out_the_loss_on_either_side():
    gain_db = formulas.conversion_gain_db(12.6, 1.2, 7.2)
    assert gain_db == approx(21.0)
    noise_k = formulas.friis_noise_k(3.291, gain_db, 1.2, 7.2, 290)
    assert formulas.noise_figure_db(noise_k) == approx(2.00, abs=0.005)


def test_the_y_factor_takes_out_the_analyzers_own_noise():
    hot_k = formulas.hot_temperature_k(14.66, 0, 290)
    alone, together = YFactor(-104.5, -97.6, 290, hot_k), YFactor(-93.6, -82.5, 290, hot_k)
    noise_k, gain_db = formulas.without_second_stage(together, alone)
    assert formulas.noise_figure_db(alone.noise_k) == approx(8.75, abs=0.005)
    assert gain_db == approx(15.74, abs=0.005)
    assert formulas.noise_figure_db(noise_k) == approx(3.59, abs=0.005)


def test_flatness_is_half_the_spread():
    assert formulas.flatness_db([30.0, 32.3, 29.1, 31.0]) == approx(1.6)


def test_formula_8_gives_the_standards_own_example():
    assert formulas.phase_noise_dbc_hz(-55, 1e3) == approx(-85.0)
    assert formulas.true_density_dbc_hz(-85.0) == approx(-82.7, abs=0.05)


@pytest.mark.parametrize("strong_dbm", [-30, -20, -15.01, -12])
def test_a_cubic_compresses_3_db_sooner_with_two_tones(strong_dbm):
    # A tone's own voltage gain is 1 - kP, and that of a weak tone beside it is 1 - 2kP.
    k = (1 - 10 ** (-1 / 20)) / 10 ** (-12 / 10)
    drop_db = -20 * math.log10(1 - 2 * k * 10 ** (strong_dbm / 10))
    assert formulas.two_tone_compression_dbm(strong_dbm, drop_db) == approx(-15.01, abs=0.005)


def test_return_loss_reflection_and_vswr():
    assert formulas.vswr(16) == approx(1.377, abs=0.0005)
    assert formulas.return_loss_db(0.1) == approx(20)


def test_uncertainties_add_as_squares_and_are_doubled():
    assert formulas.expanded(0.3, 0.4) == approx(1.0)


def test_interference_is_the_scatter_of_a_sum_over_every_phase():
    sums_db = [20 * math.log10(abs(1 + 0.03 * 1j ** (step / 90))) for step in range(360)]
    scatter_db = math.sqrt(sum(db**2 for db in sums_db) / 360)
    assert formulas.interference_db(20 * math.log10(0.03)) == approx(scatter_db, rel=0.01)


def _through_loss(input_k, loss_db, ambient_k):
    passed = 10 ** (-loss_db / 10)
    return input_k * passed + ambient_k * (1 - passed)


@seeded
@given(floats(20, 900), floats(10, 40), floats(0, 3), floats(0, 12), floats(270, 320))
def test_both_ways_find_the_unit_in_a_chain_at_any_room_temperature(
    unit_k, gain_db, before_db, after_db, room_k
):
    def output_k(source_k):
        unit_output_k = (_through_loss(source_k, before_db, room_k) + unit_k) * 10 ** (gain_db / 10)
        return _through_loss(unit_output_k, after_db, room_k)

    shown_k = output_k(0) / 10 ** ((gain_db - before_db - after_db) / 10)
    shown_db = 10 * math.log10(1 + shown_k / 290)
    assert formulas.friis_noise_k(shown_db, gain_db, before_db, after_db, room_k) == approx(unit_k)

    def y_factor(at_analyzer_k):
        cold, hot = (10 * math.log10(at_analyzer_k(k) + 4000) for k in (room_k, 290 * (10**1.5 + 1)))
        return YFactor(cold, hot, room_k, formulas.hot_temperature_k(15, before_db, room_k))

    alone = y_factor(lambda source_k: _through_loss(source_k, before_db + after_db, room_k))
    assert formulas.without_second_stage(y_factor(output_k), alone) == approx((unit_k, gain_db))
