"""The clock of an instant bench, which stands while the station works and jumps while it waits."""

import asyncio
import threading
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
from pytest import approx

from station.instruments.channel import Channel
from station.instruments.roles import InstrumentFault
from station.sim.chance import Chance
from station.sim.edges import Edges
from tests.line.floor import eventually
from tests.sim.instruments.cables import cabled

AN_HOUR_S = 3600  # in real time, the test would time out
MESSAGE_S, BYTE_S, SETTLING_S = 0.001, 1e-6, 0.005


@pytest.fixture
def bench(monkeypatch):
    monkeypatch.setattr("station.sim.jumping_clock._HANGS_AFTER_S", 60)  # however busy the machine is
    with cabled({"generator_1": "keysight-mxg"}) as bench:
        yield bench


@pytest.fixture
def clock(bench):
    return bench.clock


@pytest.fixture
def channel(bench):
    with closing(Channel("generator_1", bench.settings["generator_1"], clock=bench.clock)) as channel:
        yield channel


def at(seconds):
    """Each wait ends a microsecond late."""
    return approx(seconds, abs=1e-5)


def test_threads_wake_in_the_order_of_their_deadlines_and_then_of_their_starts(clock):
    woken = []

    def sleeper(name, seconds):
        return clock.begin(lambda: (clock.sleep(seconds), woken.append((name, clock.now()))), name)

    with clock.working():
        for name, seconds in {"a": 30, "b": 10, "c": 20, "d": 10}.items():
            sleeper(name, seconds)
        clock.sleep(AN_HOUR_S)
    assert woken == [("b", at(10)), ("d", at(10)), ("c", at(20)), ("a", at(30))]


def test_time_stands_while_a_thread_works(clock):
    with clock.working():
        sleeper = clock.begin(lambda: clock.sleep(5), "sleeper")
        time.sleep(0.05)
        assert (clock.now(), sleeper.done()) == (0, False)
    sleeper.result(30)
    assert clock.now() == at(5)


def test_a_wait_for_a_lock_ends_as_its_holder_lets_go(clock):
    def take_a_turn():
        with clock.holding(lock):
            clock.sleep(2.5)

    lock = threading.Lock()
    with clock.working():
        for turn in [clock.begin(take_a_turn, "turn") for _ in range(3)]:
            clock.result(turn)
    assert clock.now() == at(7.5)


def test_a_message_sent_before_a_sleep_is_obeyed_in_it(bench, clock, channel):
    channel.send(":OUTP ON")
    clock.sleep(MESSAGE_S + SETTLING_S - 1e-4)
    assert not bench.world.sources
    clock.sleep(1e-4)
    assert bench.world.sources["generator_1"]


def test_a_reply_comes_at_its_modelled_time(clock, channel):
    channel.send(":OUTP ON;*OPC?", 1)
    assert channel.receive(1) == ["1"]
    assert clock.now() == approx(MESSAGE_S + SETTLING_S + 2 * BYTE_S)


def test_a_timeout_takes_its_modelled_time_and_no_real_time(clock, channel, monkeypatch):
    for name in ("POLL_S", "_BRIEF_S"):  # fewer, longer waits
        monkeypatch.setattr(f"station.instruments.channel.{name}", 60)
    channel.send(":NONSENSE?", AN_HOUR_S)
    with pytest.raises(InstrumentFault, match="no answer"):
        channel.receive(AN_HOUR_S)
    assert clock.now() == at(AN_HOUR_S)


def test_waits_still_end_when_the_bench_has_stopped(clock, monkeypatch):
    def stopped(*_, **__):
        raise ConnectionError("the simulated bench has stopped")

    monkeypatch.setattr(clock._wire, "ask", stopped)
    assert not clock.wait(threading.Event().wait, AN_HOUR_S)
    assert clock.now() == at(AN_HOUR_S)


def test_a_hung_thread_does_not_freeze_the_others_though_a_third_comes_and_goes(clock, monkeypatch):
    monkeypatch.setattr("station.sim.jumping_clock._HANGS_AFTER_S", 0.1)
    over = threading.Event()
    hung = clock.begin(over.wait, "hung")
    sleeper = clock.begin(lambda: clock.sleep(5), "sleeper")
    for _ in range(3000):
        with clock.working():
            if sleeper.done():
                break
        time.sleep(0.01)
    assert (sleeper.done(), hung.done(), clock.now()) == (True, False, at(5))
    over.set()


def test_a_hung_watcher_of_a_pin_stops_the_time_only_once(monkeypatch):
    async def unseen_after_waiting():
        levels, watchers = {5: False}, []
        edges = Edges(SimpleNamespace(inputs=lambda: levels, watch=watchers.append))
        serving = asyncio.create_task(edges.serve(5, asyncio.StreamReader(), SimpleNamespace(write=len)))
        await asyncio.sleep(0)
        levels[5] = True
        watchers[0]()
        assert edges.any_unseen
        await edges.seen()
        assert not (edges.any_unseen or serving.done())

    monkeypatch.setattr("station.sim.edges._HANGS_AFTER_S", 0.001)
    asyncio.run(unseen_after_waiting())


def test_a_raw_client_works_beside_one_that_follows_the_clock(bench, clock, channel, monkeypatch):
    monkeypatch.setattr("station.sim.jumping_clock._ON_ITS_WAY_S", AN_HOUR_S)
    channel.send(":POW -20;*OPC?", 1)
    clock.sleep(2 * MESSAGE_S)
    assert float(bench.terminal("generator_1").ask(":POW?")) == -20  # it has moved the time past the reply
    assert channel.receive(1) == ["1"]
    began = clock.now()
    clock.sleep(1)  # and must not wait for that reply once more
    assert clock.now() - began == at(1)


@pytest.mark.parametrize("lingers_s", [0, 2 * MESSAGE_S])
def test_a_programs_last_words_take_effect_though_nobody_waits_for_them(bench, clock, channel, lingers_s):
    channel.send(":OUTP ON;*OPC?", 1)
    channel.receive(1)
    channel.parting = ":OUTP OFF"
    channel.close()
    clock.sleep(lingers_s)
    bench.do(clock._wire.lockstep.close)
    eventually(lambda: bench.world.sources["generator_1"] == ())


def test_a_raw_client_gets_the_answer_to_an_hours_sweep_at_once():
    with cabled({"analyzer": "keysight-x"}) as bench:
        assert bench.terminal("analyzer").ask(f":SWE:POIN 1;TIME {AN_HOUR_S};:INIT;*OPC?") == "1"
        assert bench.clock.now() == approx(AN_HOUR_S, abs=0.1)


def test_each_seatings_noise_is_its_own():
    def draws(*seatings, seed=1):
        chance = Chance(seed)
        for serial, count in seatings:
            chance.seat(serial, 0)
            drawn = chance.of("analyzer").random(count)
        return drawn[0]

    alone = draws(("B", 1))
    assert draws(("A", 1), ("B", 1)) == draws(("A", 500), ("C", 3), ("B", 1)) == alone
    assert len({alone, draws(("A", 1)), draws(("B", 1), ("B", 1)), draws(("B", 1), seed=2)}) == 4
