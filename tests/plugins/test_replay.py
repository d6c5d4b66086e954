"""A recording needs no plug-in's driver, and runs a plug-in's measurement only if the user allows it."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from station.line.recordings.replay import replay
from station.plugins import AnalyzerSheet, shipped_driver
from station.settings import own_methods
from station.standard.errors import UserError
from tests.line.floor import unit
from tests.line.recordings.replaying import assert_replays, file_of
from tests.plugins.test_methods import METHOD, PRODUCT, with_step


@dataclass(frozen=True)
class OwnSheet(AnalyzerSheet):
    colour: str = "grey"


class OwnAnalyzer(shipped_driver("keysight-x")):
    sheet = OwnSheet()

    def reset(self):
        super().reset()
        self.range_hz = np.array(self.range_hz)

    def trace(self):
        trace = super().trace()
        return replace(trace, levels_dbm=trace.levels_dbm + 0.01)


def test_a_drivers_answers_replay_whatever_their_types(install, floor):
    install("drivers", "own", OwnAnalyzer)
    floor.configure(instruments={"analyzer": {"driver": "own"}})
    record = floor.start().run(unit(1))
    assert (record.verdict, record.plugins) == ("PASS", {"own": "acme 1.0"})
    assert_replays(floor, record)


def test_a_measurement_is_replayed_only_if_that_is_asked_for(install, floor, monkeypatch):
    install("methods", "level", METHOD)
    with_step(floor.folder, rf_mhz=[2600])
    record = floor.start().run(unit(1))
    assert_replays(floor, record, with_plugins=True)
    monkeypatch.delattr(own_methods, "own_methods")
    with pytest.raises(UserError, match=r"step level of a plug-in.*--plugins"):
        replay(file_of(floor, record))


def test_a_plugin_that_the_run_did_not_use_is_not_looked_for(install, floor, monkeypatch):
    install("methods", "level", METHOD)
    floor.configure(PRODUCT, limits={"level": {"low": -19}})
    path = file_of(floor, floor.start().run(unit(1)))
    floor.stop()
    monkeypatch.delattr(own_methods, "own_methods")
    assert not list(replay(path).differences())
