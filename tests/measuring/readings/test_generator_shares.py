"""Sharing a gain curve's frequencies between two generators."""

from itertools import zip_longest

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.measuring.readings.generator_shares import lanes
from station.standard.conversion import STANDARD_BAND
from station.standard.table1 import SWEEP_MHZ

MHZ = st.integers(2500, 2692)
CHANNEL = st.builds(lambda low, step: list(range(low, low + 9, step)), MHZ, st.sampled_from([1, 2, 4]))
GROUPS = st.lists(CHANNEL | st.lists(MHZ, min_size=1, max_size=2), min_size=1, max_size=25)


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, deadline=None)
@given(GROUPS, st.integers(1, 60))
def test_every_frequency_is_read_with_its_group_on_one_generator_and_apart_from_the_other_tone(groups, apart):
    first, second = lanes(groups, apart)
    assert {*first, *second} == {mhz for group in groups for mhz in group}
    assert len(second) <= len(first)
    assert all(abs(one - other) >= apart for one, other in zip(first, second, strict=False))
    # The first generator's reading stands where both have one, which is at the tie alone.
    assert set(first) & set(second) == ({first[0]} if second else set())
    assert all(set(group) <= set(first) or not set(group) & set(first) for group in groups)


def test_two_generators_nearly_halve_the_traces_of_the_standards_points():
    groups = [[mhz] for mhz in SWEEP_MHZ] + [
        [low + step for step in range(9)] for low in STANDARD_BAND.channels_mhz
    ]
    assert len({mhz for group in groups for mhz in group}) == 43
    assert len(list(zip_longest(*lanes(groups, 6)))) == 22  # 43 and the tie, in pairs


def test_frequencies_too_close_to_share_a_trace_all_go_to_the_first_generator():
    assert lanes([[2600], [2601], [2602], [2603]], 6) == ([2600, 2601, 2602, 2603], [])
