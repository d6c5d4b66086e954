import tomllib
from random import Random

import pytest

from station.line.storage.histories import explained, followed, moved
from station.settings.fixture import Fixture
from station.settings.shipped_fixtures import fixture_text

FIXTURE = Fixture.model_validate(tomllib.loads(fixture_text("one-nest-padded")))
USUAL = {"noise_figure": (1.5, 0.17), "sources": (0.1, 0.1), "crosstalk": (-104, 0.35)}


class Units:
    def __init__(self, seed):
        self.chance, self.histories = Random(seed), {}

    def until_alarm(self, most, has_failed=False, **shifts):
        """The count of units, and the alarm's words; none if it stays silent."""
        first = {name: mean for name, (mean, _) in USUAL.items()}
        for count in range(1, most + 1):
            read = {name: self.chance.gauss(*USUAL[name]) + shifts.get(name, 0) for name in USUAL}
            self.histories = followed(self.histories, first, read, has_failed)
            if names := moved(self.histories, 5):
                return count, str(explained(names, self.histories, FIXTURE, "A"))
        return None


@pytest.mark.parametrize("seed", range(5))
def test_a_steady_bench_raises_no_alarm_though_a_new_lot_differs_a_little(seed):
    units = Units(seed)
    assert not (units.until_alarm(200) or units.until_alarm(100, noise_figure=0.1))


@pytest.mark.parametrize("sound_units", [0, 60])
def test_a_noise_source_that_gives_half_a_decibel_more_is_noticed_and_named(sound_units):
    units = Units(1)
    units.until_alarm(sound_units)
    count, words = units.until_alarm(50, sources=0.5, noise_figure=-0.5)
    assert 3 <= count <= 8 and "noise_source itself" in words and "path.unit" not in words


def test_a_loss_that_both_sources_share_is_laid_to_the_cable_that_the_pilot_does_not_cross():
    units = Units(2)
    units.until_alarm(60)
    count, words = units.until_alarm(50, noise_figure=0.6)
    assert count <= 5 and "cable input.common to A.input" in words and "source" not in words


def test_four_grossly_bad_units_raise_no_alarm_and_teach_nothing():
    units = Units(3)
    units.until_alarm(60)
    before = units.histories["noise_figure"].mean
    assert not units.until_alarm(4, has_failed=True, noise_figure=5)
    assert units.histories["noise_figure"].mean == before


def test_a_fault_that_fails_every_third_unit_is_noticed():
    units = Units(4)
    units.until_alarm(60)
    rounds = [units.until_alarm(1, True, noise_figure=2) or units.until_alarm(2) for _ in range(6)]
    assert not any(rounds[:4]) and rounds[-1]


def test_once_the_golden_unit_has_passed_the_new_level_is_the_usual_one():
    units = Units(5)
    units.until_alarm(60)
    assert units.until_alarm(50, noise_figure=0.5)
    units.histories = {name: history.vouched_for() for name, history in units.histories.items()}
    assert not units.until_alarm(100, noise_figure=0.5)
