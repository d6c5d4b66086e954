from math import log10

import pytest

from station.measuring.equipment.mismatch import chain
from station.settings.budget import Budget
from station.settings.setup import load_setup
from tests.support import new_folder

MATCHED_PARTS = Budget(combiner_vswr=1, relay_vswr=1, attenuator_vswr=1)
RELAYS = ["relay"] * 3


@pytest.fixture
def shipped(tmp_path):
    return lambda name: load_setup(new_folder(tmp_path / name, name)).fixture


def parts(found):
    return [each.part for each in found.reflectors]


@pytest.mark.parametrize(
    ("name", "route", "socket", "expected", "attenuators_db"),
    [
        ("one-nest", "drive", "A.input", [*RELAYS, "combiner"], 0),
        ("one-nest", "noise", "A.input", RELAYS, 0),
        ("one-nest", "drive", "A.output", ["inserter", "pad", *RELAYS], 0),
        ("one-nest-padded", "drive", "A.input", ["attenuator", *RELAYS, "attenuator", "combiner"], 12),
        ("one-nest-padded", "noise", "A.input", ["attenuator", *RELAYS], 6),
        ("one-nest-padded", "input_leakage", "A.input", ["attenuator", *RELAYS], 6),
    ],
)
def test_the_parts_are_read_from_the_wiring_nearest_first(
    shipped, name, route, socket, expected, attenuators_db
):
    found = chain(shipped(name), Budget(), route, socket, 1.5)
    assert (parts(found), found.attenuators_db) == ([*expected, "instrument"], attenuators_db)


@pytest.mark.parametrize("nest", ["A", "B"])
def test_each_of_two_nests_is_traced_through_its_own_pad_to_the_generator(shipped, nest):
    found = chain(shipped("two-nests-padded"), Budget(), "drive", f"{nest}.input", 1.5)
    assert [part for part in parts(found) if part != "relay"] == [
        "attenuator",
        "attenuator",
        "combiner",
        "instrument",
    ]


def test_a_generator_is_seen_through_the_loss_there_and_back(shipped):
    """VSWR 1.5 reflects 0.2, which is 14.0 dB down. A combiner and three relays lose 6.45 dB each way."""
    found = chain(shipped("one-nest"), MATCHED_PARTS, "drive", "A.input", 1.5)
    assert -20 * log10(found.reflection(2600e6)) == pytest.approx(13.98 + 2 * 6.45, abs=0.01)


@pytest.mark.parametrize(("route", "pads_db"), [("noise", 6), ("drive", 12)])
def test_a_pad_lowers_the_reflection_behind_it_by_twice_its_loss(shipped, route, pads_db):
    bare, padded = (
        chain(shipped(name), MATCHED_PARTS, route, "A.input", 1.5).reflection(2600e6)
        for name in ("one-nest", "one-nest-padded")
    )
    assert 20 * log10(bare / padded) == pytest.approx(2 * pads_db)


def test_nothing_hides_the_reflection_of_the_pad_at_the_socket(shipped):
    budget = MATCHED_PARTS.model_copy(update={"attenuator_vswr": 1.1})
    found = chain(shipped("one-nest-padded"), budget, "noise", "A.input", 1.0)
    assert found.reflection(2600e6) == pytest.approx(0.1 / 2.1)


def test_relays_add_in_power_and_reflect_as_the_root_of_the_frequency(shipped):
    """Each reflects 0.1 at 6 GHz; the second and third lie 0.3 and 0.6 dB further, there and back."""
    budget = MATCHED_PARTS.model_copy(update={"relay_vswr": 1.1 / 0.9})
    found = chain(shipped("one-nest"), budget, "noise", "A.input", 1.0)
    assert found.reflection(6e9) == pytest.approx(0.1 * (1 + 0.933 + 0.871) ** 0.5, rel=0.001)
    assert found.reflection(1.5e9) == pytest.approx(found.reflection(6e9) / 2)


def test_a_fixture_that_lists_no_wiring_is_taken_for_no_better_than_an_unpadded_one(shipped):
    unlisted = shipped("one-nest-padded").model_copy(update={"wiring": ()})
    unknown, bare = (
        chain(each, Budget(), "drive", "A.input", 1.5) for each in (unlisted, shipped("one-nest"))
    )
    assert unknown.attenuators_db == 0
    assert unknown.reflection(2600e6) >= bare.reflection(2600e6)
