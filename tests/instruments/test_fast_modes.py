"""What a driver offers beyond the plain path, and that it offers only what the instrument really does."""

from contextlib import contextmanager
from dataclasses import replace

import pytest
from pytest import approx

from station.instruments.roles import InstrumentFault, Sweep
from station.proving.contract.stand_in import Script
from station.sim.instruments.rack import FAMILIES
from station.sim.model import REFERENCE, Model
from station.sim.signals import Tone
from tests.instruments.servers import ANSWERS
from tests.sim.instruments.cables import cabled

FAST = Model(frozenset({"fast-modes"}))
FACTORY = Model(frozenset({"instruments", "fast-modes"}))
NARROW = Sweep(300e6, 100e3, 10e3, attenuation_db=0)
TONES = [(2.5e9, -40.0), (2.6e9, -10.5), (2.7e9, -60.25)]
LISTS = {"*OPT?": "503,UNZ"}


@contextmanager
def connected(role, family, model=FAST):
    with cabled({role: family}, model=model) as bench:
        yield bench.driver(role), bench


def state(bench, role):
    return bench.do(bench.rack.state)[role]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "reference_hz", "factory_hz"),
    [("keysight-x", 10e6, 7.5e9), ("rs-fsv", 10e6, 7.5e9), ("siglent-ssa", 0, 0)],
)
def test_an_analyzer_knows_its_widest_fft(family, reference_hz, factory_hz):
    for model, widest_hz in ((REFERENCE, reference_hz), (FACTORY, factory_hz)):
        with connected("analyzer", family, model) as (analyzer, _):
            assert analyzer.widest_fft_hz == widest_hz


def test_an_fft_that_takes_as_long_as_a_sweep_is_not_believed(scripted):
    assert scripted("analyzer", "N9010B")[0].widest_fft_hz == 10e6


@pytest.mark.slow
@pytest.mark.parametrize("model", [REFERENCE, FAST, FACTORY])
@pytest.mark.parametrize("family", FAMILIES["analyzer"])
def test_only_an_electronic_attenuator_that_leaves_the_mechanical_one_alone_is_offered(family, model):
    with connected("analyzer", family, model) as (analyzer, bench):
        offered = family == "rs-fsv" and model is not REFERENCE
        assert analyzer.electronic_db == (tuple(range(25)) if offered else ())
        assert analyzer.electronic_to_hz == (3.6e9 if offered else 0)
        left = state(bench, "analyzer")
        assert left["attenuation_db"] == analyzer.attenuation_db == analyzer.attenuations_db[-1]
        assert not left.get("electronic")
        analyzer.ping()


def test_the_electronic_attenuator_serves_a_whole_run_with_the_mechanical_one_at_rest():
    with connected("analyzer", "rs-fsv") as (analyzer, bench):
        bench.world.tones = [Tone(300e6, 1e-4), Tone(4.5e9, 1e-4)]
        sweeps = [
            replace(NARROW, preamp=True),
            replace(NARROW, electronic_db=20),
            replace(NARROW, electronic_db=0),
            replace(NARROW, center_hz=4.5e9),
        ]
        analyzer.prepare(NARROW)
        analyzer.trace()
        before = state(bench, "analyzer")["wear"]["attenuator"]
        for sweep in [each for first in sweeps for second in sweeps for each in (first, second)]:
            analyzer.prepare(sweep)
            assert analyzer.trace().levels_dbm.max() == approx(-40, abs=0.3)
            now = state(bench, "analyzer")
            assert (now["electronic_db"] if now["electronic"] else None) == sweep.electronic_db
        assert (now["wear"]["attenuator"], analyzer.attenuation_db) == (before, 0)


@pytest.mark.parametrize("wrong", [{"preamp": True}, {"center_hz": 3.6e9}, {"electronic_db": 25}])
def test_a_sweep_that_the_electronic_attenuator_cannot_serve_is_refused(scripted, wrong):
    analyzer, _, _ = scripted("analyzer", "N9020B")
    assert analyzer.electronic_db
    with pytest.raises(InstrumentFault, match="no electronic attenuator"):
        analyzer.prepare(replace(NARROW, **{"electronic_db": 10} | wrong))


@pytest.mark.parametrize(
    ("model", "how"),
    [
        ("N9020B", {"answers": {":POW:EATT?": "24"}}),
        ("N9020B", {"answers": {":POW:EATT:STAT?": "0"}}),
        ("N9020B", {"unknown": [":POW:EATT"]}),
        ("N9020B", {"fast_modes": False}),
        ("N9000B", {}),
    ],
)
def test_an_electronic_attenuator_in_doubt_is_left_out(scripted, model, how):
    analyzer, script, _ = scripted("analyzer", model, **how)
    assert analyzer.electronic_db == ()
    assert script.values.get(":POW:EATT:STAT?", "OFF") == "OFF"


@pytest.mark.slow
@pytest.mark.parametrize("model", [REFERENCE, FAST])
@pytest.mark.parametrize("family", FAMILIES["generator_1"])
def test_a_generator_gives_each_tone_whether_it_was_loaded_or_not(family, model):
    with connected("generator_1", family, model) as (generator, bench):

        def check(frequency_hz, level_dbm):
            generator.wait()
            carrier = bench.world.sources["generator_1"][0]
            assert carrier.frequency_hz == approx(frequency_hz, rel=0.06e-6)
            assert carrier.mw == approx(10 ** (level_dbm / 10))

        generator.load(TONES)
        for tone in [*TONES, (2.55e9, -30), TONES[2], TONES[0], (2.55e9, -30), TONES[1]]:
            generator.start(*tone)
            check(*tone)
        listed = family == "keysight-mxg" and model is FAST
        assert (state(bench, "generator_1").get("mode") == "LIST") == listed
        others = [(1e9 + 1e6 * step, -50) for step in range(400)]
        generator.load(others)
        check(*TONES[1])
        generator.start(*others[1])
        check(*others[1])
        generator.stop()
        generator.wait()
        assert bench.world.sources["generator_1"] == ()
        generator.start(*TONES[0])
        check(*TONES[0])


def test_a_list_takes_less_of_the_generators_time_with_its_loading_entering_and_leaving():
    def modelled_s(listed):
        with connected("generator_1", "keysight-mxg") as (generator, bench):
            tones = [(2.5e9 + 20e6 * step, -40) for step in range(10)]
            bench.world.busy.clear()
            generator.load(tones if listed else [])
            for tone in [*tones, (2e9, -40)]:
                generator.start(*tone)
                generator.wait()
            total_s = reached = 0.0
            for start, end in sorted(bench.world.busy):  # changes settle side by side
                total_s += max(end - max(start, reached), 0)
                reached = max(reached, end)
            return total_s

    assert modelled_s(listed=True) < modelled_s(listed=False)


class ListScript(Script):
    def _obey(self, command):
        return super()._obey(
            ":LIST:MAN?" if command == ":LIST:CPO?" and command not in self.answers else command
        )


@pytest.fixture
def lister(scripted, monkeypatch):
    monkeypatch.setattr("tests.instruments.conftest.Script", ListScript)
    return lambda answers=(), **how: scripted("generator_1", "N5181B", LISTS | dict(answers), **how)


def test_lists_that_were_loaded_before_cost_no_message(lister):
    generator, _, server = lister()
    for _ in range(3):
        generator.load(TONES[:2])
        generator.load(TONES[2:])
    generator.wait()
    assert len(server.messages) == 2


@pytest.mark.parametrize(
    "how",
    [
        {"answers": {"*OPT?": ANSWERS["*OPT?"]}},
        {"answers": {":LIST:POW?": "-100,-91"}},
        {"answers": {":LIST:CPO?": "2"}},
        {"unknown": [":LIST:MAN"]},
        {"fast_modes": False},
    ],
)
def test_a_list_in_doubt_is_left_out(lister, how):
    generator, script, server = lister(**how)
    generator.load(TONES)
    generator.wait()
    assert server.messages == []
    assert script.values.get(":FREQ:MODE?", "CW") == "CW"


@pytest.mark.parametrize(
    ("query", "answer"), [(":LIST:CPO?", "1"), (":POW:MODE?", "FIX"), (":LIST:POW?", "-40,-20,-60.25")]
)
def test_a_list_that_reads_back_wrong_is_a_fault(lister, query, answer):
    generator, script, _ = lister()
    script.answers[query] = answer
    with pytest.raises(InstrumentFault, match="reads back"):
        generator.load(TONES)
        generator.start(*TONES[1])
        generator.wait()
