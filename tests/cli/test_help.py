import re

import pytest

from tests.records.samples import station

pytestmark = pytest.mark.slow


def test_the_help_lists_the_commands_in_groups():
    text = station("--help", check=True).stdout.decode()
    sections = re.findall(r"^(\w+):\n((?:  .*\n)+)", text, re.M)
    groups = {title: re.findall(r"^  (\S+)", rows, re.M) for title, rows in sections}
    assert list(groups) == ["Options", "Line", "Bench", "Results", "Units", "Upkeep", "Simulation"]
    assert "calibrate" in groups["Bench"] and "backup" in groups["Upkeep"]
