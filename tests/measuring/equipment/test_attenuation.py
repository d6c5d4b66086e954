"""Choosing the analyzer's attenuation, with as few moves of the mechanical attenuator as may be."""

from itertools import product
from math import inf
from types import SimpleNamespace

import pytest

from station.measuring.bench import sweep_of
from station.measuring.equipment.attenuation import attenuation_for, total_db
from station.settings.plan import Receiver


def chosen(needed_db, now_db=0, electronic=False, center_hz=500e6, last=None, **keys):
    """On an analyzer with 2 dB steps to 50 dB, and perhaps 24 dB of electronic ones to 3.6 GHz."""
    analyzer = SimpleNamespace(
        attenuations_db=tuple(range(0, 51, 2)),
        attenuation_db=now_db,
        electronic_db=tuple(range(25)) if electronic else (),
        electronic_to_hz=3.6e9 if electronic else 0,
    )
    receiver = Receiver(span_hz=20e6, rbw_hz=1e3).model_copy(update=keys)
    return sweep_of(receiver, center_hz, *attenuation_for(center_hz, needed_db, receiver, analyzer, last))


def parts(sweep):
    return sweep.attenuation_db, sweep.electronic_db


def test_every_key_of_a_receiver_that_a_sweep_has_reaches_it():
    keys = {name: object() for name in Receiver.model_fields.keys() - {"mixer_dbm", "spare_db", "step_db"}}
    assert vars(sweep_of(Receiver.model_construct(**keys), 500e6, 0)).items() >= keys.items()


def test_there_is_always_enough_or_all_that_the_analyzer_has():
    cases = product((-7, 0, 0.1, 9.5, 24, 24.1, 49, 70), (0, 10, 50), (False, True), (0, 20), (1, 3, 10))
    for needed_db, now_db, electronic, spare_db, step_db in cases:
        sweep = chosen(needed_db, now_db, electronic, spare_db=spare_db, step_db=step_db)
        assert total_db(sweep) >= min(needed_db, 50)
        assert sweep.attenuation_db in range(0, 51, 2)


@pytest.mark.parametrize(
    ("needed_db", "now_db", "keys", "expected_db"),
    [
        (3, 0, {}, 4),
        (3, 20, {}, 4),
        (3, 20, {"spare_db": 16}, 20),
        (3, 20, {"spare_db": 15}, 4),
        (21, 20, {"spare_db": 50}, 22),
        (3, 0, {"step_db": 10}, 10),
        (3, 6, {"step_db": 10}, 6),
        (-5, 10, {"step_db": 10}, 0),
    ],
)
def test_the_mechanical_attenuator_stays_while_it_is_enough_and_not_too_much(
    needed_db, now_db, keys, expected_db
):
    assert parts(chosen(needed_db, now_db, **keys)) == (expected_db, None)


@pytest.mark.parametrize(
    ("needed_db", "center_hz", "expected"),
    [
        (-3, 500e6, (0, None)),  # switched in, it would add noise
        (12.2, 500e6, (0, 13)),
        (24, 500e6, (0, 24)),
        (25, 500e6, (26, None)),
        (12.2, 3.595e9, (14, None)),  # the span ends above 3.6 GHz
    ],
)
def test_the_electronic_attenuator_serves_as_far_as_it_reaches(needed_db, center_hz, expected):
    assert parts(chosen(needed_db, electronic=True, center_hz=center_hz)) == expected


def test_a_reading_that_is_compared_with_the_last_keeps_its_attenuation_if_that_is_enough():
    last = chosen(20, electronic=True)
    assert parts(chosen(2, electronic=True, last=last, spare_db=inf)) == (0, 20)
    assert parts(chosen(22, electronic=True, last=last, spare_db=inf)) == (0, 22)
