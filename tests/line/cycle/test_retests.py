import logging
from contextlib import closing
from datetime import UTC, datetime
from statistics import fmean

import pytest

from station.client.messages import Approve, SelectPlan
from station.line.cycle.nest import RELOAD
from station.line.cycle.retests import rule
from station.line.job import Job
from station.line.supervisors import Supervisors
from station.records.line_database.postgres import Session
from station.records.line_database.station_names import register_name
from station.records.store.rows import Attempt
from station.records.store.standing import History
from station.records.store.store import Store
from station.settings.setup import load_setup
from station.standard.bins import bin_of
from station.standard.record import Verdict
from tests.line.floor import SHORT_PLAN, bad, eventually, unit
from tests.records.samples import fill, run
from tests.records.server import Postgres

ONE = unit(1).serial
SECRET = "open sesame"


@pytest.fixture
def with_short_full(floor):
    floor.configure("plans/full.toml", **SHORT_PLAN)
    floor.configure("plans/short.toml", confirm_with="full")
    for plan in (floor.folder / "plans").glob("screen*.toml"):
        plan.unlink()
    return floor


def approve(floor, secret=SECRET):
    return floor.line.handle(Approve(supervisor="night-lead", secret=secret))


def test_a_fourth_attempt_needs_a_supervisor_whose_secret_is_kept_nowhere(floor, caplog, monkeypatch):
    monkeypatch.setattr("station.line.line._WRONG_SECRET_S", 0)
    caplog.set_level(logging.DEBUG, "station")
    Supervisors(floor.folder).add("night-lead", SECRET)
    floor.start()
    lot = (bad(1), unit(1, defect="open"), bad(1), bad(1))
    assert [floor.run(each).attempt for each in lot] == [1, 2, 2, 3]
    floor.load(unit(1))
    assert "failed 3 times" in floor.refusal(ONE)
    assert not approve(floor, SECRET + "!").ok
    assert floor.nest().phase == "idle" and floor.status().awaiting_approval
    assert approve(floor).ok
    assert (floor.verdict().attempt, floor.verdict().verdict, approve(floor).ok) == (4, "PASS", False)
    entry = floor.audit()[-1]
    assert (entry.action, entry.who) == ("run allowed", "night-lead") and ONE in entry.detail
    assert SECRET not in caplog.text + floor.status().model_dump_json()
    assert not any(SECRET.encode() in path.read_bytes() for path in floor.folder.glob("[rs]*.*"))


def test_leave_for_one_unit_does_not_fall_to_another(floor):
    Supervisors(floor.folder).add("night-lead", SECRET)
    floor.start(attempts=1).run(bad(1))
    floor.refusal(ONE)
    floor.load(unit(2))
    assert not approve(floor).ok


def test_a_scan_in_one_nest_leaves_the_others_question_standing(new_floor):
    with new_floor("two-nests") as floor:
        floor.start().run(unit(1), "A")
        assert "duplicate" in floor.refusal(ONE, "A")
        floor.run(unit(2), "B")
        assert ONE in str(floor.status().awaiting_approval)


def test_every_nth_unit_gets_the_full_plan_even_after_an_error_or_a_restart(with_short_full):
    floor = with_short_full.start(full_every=2)
    floor.run(unit(1))
    floor.start()
    for each in (unit(2, defect="open"), unit(2), unit(3), unit(4)):
        floor.run(each)
    assert [record.plan for record in floor.records] == ["short", "full", "full", "short", "full"]
    assert "duplicate" in floor.refusal(unit(2).serial)


def test_a_unit_that_failed_the_full_plan_is_retested_by_it(with_short_full):
    floor = with_short_full.start()
    floor.run(unit(1))
    floor.scan("@PLAN:full")
    assert floor.run(unit(1)).plan == "full"  # a pass by another plan is no duplicate
    floor.run(bad(2))
    floor.scan("@PLAN:short")
    assert floor.run(unit(2)).plan == "full"


def test_a_plan_that_measures_less_than_the_lines_may_not_be_chosen(floor):
    floor.start(plan="screen")
    assert floor.status().plans == ["full", "reference", "screen"]
    assert floor.run(unit(1, im3=-35)).failed_quantities == ["im3"]
    assert "may not pass production units" in floor.refusal("@PLAN:screen-small")
    assert not floor.line.handle(SelectPlan(plan="screen-small")).ok
    assert floor.run(unit(1, im3=-35)).verdict == "FAIL"


def test_a_retest_measures_all_that_failed_whatever_plan_is_chosen(floor):
    floor.start(plan="screen", production_plans=["screen-small"]).run(unit(1, im3=-35))
    floor.run(unit(2, noise_figure=3.5))
    assert floor.scan("@PLAN:screen-small").ok
    retests = [floor.run(each) for each in (unit(1, im3=-35), unit(2), unit(3))]
    assert [(run.plan, run.verdict, run.conformity) for run in retests] == [
        ("screen", "FAIL", "not-shown"),
        ("screen-small", "PASS", "not-shown"),
        ("screen-small", "PASS", "not-shown"),
    ]
    assert "no production plan here" in floor.start(plan="screen-small", production_plans=[]).refusal(ONE)


def test_a_chosen_plan_gives_way_with_a_warning_while_the_engineer_withdraws_it(floor):
    assert floor.start(production_plans=["screen"]).scan("@PLAN:screen").ok
    assert floor.start(production_plans=[]).run(unit(1)).plan == floor.status().plan == "short"
    assert "screen may not pass units now" in floor.warnings()
    assert floor.start(production_plans=["screen"]).status().plan == "screen"


def test_a_cold_retest_does_not_overrule_a_failure_when_warm(floor):
    floor.configure("plans/warm.toml", **SHORT_PLAN, unit_warm_up_s=1800)
    failure = Attempt("id", "warm", Verdict.FAIL, datetime.now(UTC), "station", ("conversion_gain",))
    floor.configure(instant=False)
    setup = load_setup(floor.folder)
    job = Job("unit", ONE, setup.products["MD-2033"], "short", "A")
    assert rule(job, History([failure], []), lambda _: None, setup, 0).job.plan == "warm"


@pytest.mark.parametrize("renamed", ["wide", "wide-2", None])
def test_a_retest_has_the_points_that_failed_whatever_became_of_their_plan(floor, renamed):
    steps = SHORT_PLAN["steps"]
    floor.configure("plans/wide.toml", steps=[*steps[:2], steps[2] | {"rf_mhz": [2600, 2700]}])
    floor.start(plan="wide").run(bad(1))
    floor.stop()
    (floor.folder / "plans/wide.toml").rename(
        floor.folder / f"plans/{renamed}.toml" if renamed else floor.folder / "gone"
    )
    floor.start(plan="short")
    if renamed:
        assert floor.run(unit(1)).plan == renamed
    else:
        assert "no production plan here measures all that it failed" in floor.refusal(ONE)


def test_another_stations_runs_count_while_the_lines_database_answers(new_floor, monkeypatch):
    monkeypatch.setattr("station.records.line_database.forwarding.Forwarder.history.__defaults__", (10,))
    monkeypatch.setattr("station.records.line_database.forwarding._ANSWER_S", 10)
    server = Postgres()
    try:
        store = {"postgres": server.address(server.new_database())}
        with new_floor() as first:
            first.configure(name="first", store=store)
            first.start().run(unit(1))
            first.run(unit(2, conversion_gain=20.9))
            eventually(lambda: first.status().backlog == 0)
        with new_floor() as second:
            second.configure(name="second", store=store)
            second.start()
            eventually(lambda: second.line._store_writer.history(ONE).runs)
            assert "passed already, on first" in second.refusal(ONE)
            retest = second.run(unit(2, conversion_gain=20.9))
            assert (retest.attempt, len(gain_of(retest).seatings)) == (2, 2)
            assert "Two stations" not in second.warnings()
            with closing(Session(store["postgres"])) as session, session.use() as twin:
                register_name(twin, "second", ["token"])
            second.line._store_writer.forwarder.wake()
            eventually(lambda: "Two stations are named second" in second.warnings())
            server.stop(crash=True)
            assert second.run(unit(3)).verdict == "PASS" and second.status().backlog
    finally:
        server.remove()


def test_real_and_simulated_runs_are_no_attempts_of_each_other(floor):
    now = datetime.now(UTC)
    with Store(floor.folder / "results.sqlite") as store:
        fill(store, *(run(ONE, each, started_at=now, simulated=False) for each in ("FAIL", "FAIL", "PASS")))
    assert floor.start().status().tally.units == 0
    assert [floor.run(each).attempt for each in (bad(1), unit(1))] == [1, 2]


def gain_of(record):
    return next(point for point in record.measurements if point.name == "conversion_gain")


def near_miss(floor):
    """A unit whose gain reads 0.04 dB short of its acceptance limit."""
    usual = gain_of(floor.run(unit(9)))
    return unit(1, conversion_gain=usual.acceptance.low - 0.04 - (usual.value - 30))


def test_a_unit_near_a_limit_is_seated_three_times_and_then_fails_as_marginal(floor):
    near = near_miss(floor.start())
    runs = [floor.run(near)]
    assert (floor.lamps(), str(floor.nest().prompt)) == (
        {"fail", "busy"},
        "Take the unit out, seat it again, and scan it.",
    )
    floor.hands.drift("A", 0.03)  # so that no scatter passes it
    runs += [floor.run(near), floor.run(near)]
    assert [(run.verdict, run.unproved, run.attempt, bin_of(run)) for run in runs] == [
        ("INCOMPLETE", "reseat", 1, 31),
        ("INCOMPLETE", "reseat", 1, 31),
        ("FAIL", "marginal", 1, 22),
    ]
    assert gain_of(runs[2]).value == pytest.approx(
        fmean(gain_of(run).own_seating.value for run in runs), abs=0.002
    )
    assert (floor.status().tally.units, floor.status().tally.first_pass_yield) == (2, 0.5)


def test_a_second_seating_may_prove_a_unit_good_even_after_a_restart(floor):
    near = near_miss(floor.start())
    floor.run(near)
    floor.hands.drift("A", -0.2)
    again = floor.start().run(near)
    assert (again.verdict, again.attempt, len(gain_of(again).seatings)) == ("PASS", 1, 2)


def test_a_unit_that_was_left_in_the_nest_is_not_taken_for_reseated(floor):
    floor.run(near_miss(floor.start()))
    assert floor.scan(ONE).ok
    assert (floor.nest().phase, floor.nest().prompt) == ("scanned", RELOAD)


def test_a_folder_that_says_so_keeps_simple_acceptance_and_its_old_retest_key(floor):
    floor.configure("products/md-2033.toml", guard_band=0)
    run = floor.start(retest_guard_band=1.0).run(unit(1, conversion_gain=21.25))
    assert (run.verdict, run.rule.name, gain_of(run).guard_band) == ("PASS", "simple", 0)


def test_a_repaired_unit_passes_on_its_own_reading(floor):
    floor.start().run(bad(1))
    retest = floor.run(unit(1))
    assert (retest.verdict, retest.rule.confidence, gain_of(retest).seatings) == ("PASS", 0.95, [])
