"""Scans, lids, aborts and faults in any order, on two nests. The simulated bench is the witness."""

import time
from contextlib import ExitStack

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from station.client.messages import Abort
from station.sim.hands import FAULTS
from tests.line.floor import bad, eventually, unit

NESTS = st.sampled_from("AB")
MOMENTS = st.sampled_from([0, 0.004, 0.015, 0.06])


class HastyOperator(RuleBasedStateMachine):
    """Each label that it scans is that of the unit in the nest, or of the next one for it."""

    def __init__(self, new_floor, verdicts):
        super().__init__()
        self.stack, self.verdicts = ExitStack(), verdicts
        self.floor = self.stack.enter_context(new_floor("two-nests"))
        self.floor.start(failures_in_a_row=0)
        self.is_good, self.inside, self.next = {}, {}, {}
        self.old_damage = self.floor.hands.damage()

    def new_unit(self, good):
        made = (unit if good else bad)(len(self.is_good) + 1)
        self.is_good[made.serial] = good
        return made

    @rule(nest=NESTS, good=st.booleans(), wait_s=MOMENTS)
    def load_and_scan(self, nest, good, wait_s):
        self.load(nest, good)
        self.scan(nest)
        time.sleep(wait_s)

    @rule(nest=NESTS, good=st.booleans())
    def load(self, nest, good):
        self.floor.hands.open(nest)
        eventually(lambda: not self.floor.nest(nest).closed)
        self.inside[nest] = self.next.pop(nest, None) or self.new_unit(good)
        self.floor.hands.insert(nest, self.inside[nest])
        self.floor.hands.close(nest)
        eventually(lambda: self.floor.nest(nest).closed)

    @rule(nest=NESTS)
    def scan(self, nest):
        if nest in self.inside and self.floor.nest(nest).closed:
            self.floor.scan(self.inside[nest].serial, nest)

    @rule(nest=NESTS, good=st.booleans())
    def scan_the_next_unit_early(self, nest, good):
        self.scan(nest)
        self.next[nest] = self.new_unit(good)
        self.floor.scan(self.next[nest].serial, nest)

    @rule(nest=NESTS)
    def misread(self, nest):
        assert not self.floor.scan("NOREAD", nest).ok

    @rule(nest=NESTS)
    def open(self, nest):
        self.floor.hands.open(nest)
        assert not self.floor.powered(nest)
        eventually(lambda: not self.floor.nest(nest).closed)

    @rule(nest=st.none() | NESTS)
    def abort(self, nest):
        assert self.floor.line.handle(Abort(nest=nest)).ok

    @rule(fault=st.sampled_from(FAULTS), after_messages=st.integers(0, 20), nest=NESTS, good=st.booleans())
    def break_something(self, fault, after_messages, nest, good):
        self.floor.hands.inject(fault, after_messages)
        self.load_and_scan(nest, good, 0)

    @rule()
    def mend(self):
        self.wait_for_runs()
        self.floor.recover()

    @rule()
    def wait_for_runs(self):
        eventually(lambda: all(nest.phase != "testing" for nest in self.floor.status().nests))

    @invariant()
    def a_verdict_is_true_of_the_unit_that_it_names(self):
        for record in list(self.floor.records):
            if record.verdict in ("PASS", "FAIL"):
                assert (record.verdict == "PASS") == self.is_good[record.serial]
            if record.verdict == "PASS":
                assert {each.name for each in record.measurements} >= {"supply_current", "conversion_gain"}
                assert all(each.value is not None for each in record.measurements)

    @invariant()
    def what_is_shown_is_stored_and_a_pass_is_for_the_unit_inside(self):
        lit = {nest for nest in "AB" if "pass" in self.floor.lamps(nest)}
        shown = [nest for nest in self.floor.status().nests if nest.verdict]
        stored = {(record.nest, record.serial, record.verdict) for record in self.floor.stored()}
        assert {(nest.name, nest.serial, nest.verdict) for nest in shown} <= stored
        assert {(nest, self.inside[nest].serial, "PASS") for nest in lit} <= stored

    @invariant()
    def only_a_closed_nest_has_power_and_nothing_is_damaged(self):
        assert all(
            nest["closed"] or not nest["power_pin"] for nest in self.floor.hands.state()["nests"].values()
        )
        assert self.floor.hands.damage() == self.old_damage

    def teardown(self):
        with self.stack:
            self.floor.line.handle(Abort())
            self.mend()
            eventually(self.floor.is_safe)
            if self.floor.run(self.new_unit(good=True)).verdict == "ERROR":  # mending restarts an instrument
                self.mend()
                self.floor.run(self.new_unit(good=True))
            assert self.floor.verdict().verdict == "PASS"
            self.a_verdict_is_true_of_the_unit_that_it_names()
            self.verdicts.update(record.verdict for record in self.floor.records)


def test_the_invariants_hold_in_any_order(new_floor):
    verdicts = set()
    quick = settings(
        max_examples=10,
        stateful_step_count=30,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],  # threads make a failure too unsteady to shrink
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: HastyOperator(new_floor, verdicts), settings=quick)
    assert {"PASS", "FAIL"} < verdicts
