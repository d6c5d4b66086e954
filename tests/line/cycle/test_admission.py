import pytest

from station.client.messages import Abort
from station.sim.units import Unit
from tests.line.floor import GOLDEN, bad, eventually, unit

ONE, TWO = unit(1).serial, unit(2).serial


@pytest.fixture
def two_nests(new_floor):
    with new_floor("two-nests") as made:
        yield made.start()


def send(floor, sent, scans=1):
    """Over the scanner's port. Returns the notice of the last scan."""
    number = getattr(floor.status().notice, "number", 0) + scans
    floor.hands.scan("A", sent)
    return eventually(lambda: (notice := floor.status().notice) and notice.number == number and notice)


def test_bad_scans_are_refused_with_a_reason_and_start_nothing(floor):
    floor.start().load(unit(1))
    reasons = {
        b"SN[/x]1\r": "serial pattern",
        b"NOREAD\r\n": "could not read",
        b"MD2600\xff0001\r": "garbled",
        b"M" * 5000 + b"\r": "too long",
    }
    for sent, reason in reasons.items():
        notice = send(floor, sent)
        assert (notice.outcome, notice.held) == ("refused", False) and reason in str(notice.words)
    assert floor.nest().phase == "idle"
    assert send(floor, b"\xff\r" + ONE.encode() + b"\t").outcome == "accepted"
    assert [(record.serial, record.verdict) for record in [floor.verdict()]] == [(ONE, "PASS")]


def test_a_burst_runs_its_first_label_alone(floor, gate):
    floor.start().load(unit(1))
    assert send(floor, f"{ONE}\r{ONE}\r".encode(), scans=2).outcome == "ignored"
    assert "is testing" in str(send(floor, f"{TWO}\r".encode()).words)
    gate.open()
    assert floor.verdict().serial == ONE
    floor.load(unit(2))
    assert floor.nest().phase == "idle"


def test_a_double_read_after_a_quick_failure_costs_no_attempt(floor):
    floor.start(double_read_s=60).run(bad(1))
    assert send(floor, bad(1).label).outcome == "ignored"
    assert floor.run(bad(1)).attempt == 2


def test_a_new_serial_waits_for_a_reloaded_nest(floor):
    floor.start().run(unit(1))
    assert floor.scan(TWO).ok
    assert (floor.nest().phase, floor.lamps()) == ("scanned", set())
    floor.load(bad(2))
    assert (floor.verdict().serial, floor.verdict().verdict) == (TWO, "FAIL")


def test_a_refused_unit_is_not_run_under_the_next_serial(floor):
    floor.start().run(unit(1))
    floor.load(unit(1))
    assert "duplicate" in floor.refusal(ONE)
    assert floor.scan(TWO).ok
    assert floor.nest().phase == "scanned"
    floor.load(bad(2))
    assert floor.verdict().verdict == "FAIL"


def test_a_unit_that_waits_for_the_bench_is_not_run_under_the_next_serial(floor, monkeypatch):
    floor.start()
    with monkeypatch.context() as patch:
        patch.setattr("station.line.service.instrument_health.InstrumentHealth.wants_bench", True)
        floor.begin(unit(1))
        assert floor.scan(TWO).ok
    floor.line.tick()
    assert floor.nest().phase == "scanned" and "Open the nest" in str(floor.nest().prompt)


@pytest.mark.parametrize("has_run", [False, True])
def test_a_nest_that_is_closed_at_start_must_be_reloaded_for_a_new_serial(floor, has_run):
    if has_run:
        floor.start().run(unit(1))
        floor.stop()
    floor.hands.load("A", GOLDEN)
    assert floor.start().scan(TWO).ok
    assert floor.nest().phase == "scanned"


@pytest.mark.parametrize("ending", ["no-read", "abort", "time"])
def test_a_scan_that_has_lapsed_is_not_given_to_the_next_unit(floor, ending):
    assert floor.start(scan_expires_s=0.05 if ending == "time" else 60).scan(ONE).ok
    if ending == "no-read":
        floor.refusal("NOREAD")
    if ending == "abort":
        floor.line.handle(Abort())
    floor.until(lambda: floor.nest().phase == "idle")
    floor.load(unit(2))
    assert (floor.nest().phase, floor.records) == ("idle", [])


def test_codes_set_the_operator_lot_and_plan_and_outlast_a_restart(floor):
    floor.start(require_operator=True).load(unit(1))
    assert "Sign in" in floor.refusal(ONE)
    assert "Use one of" in floor.refusal("@PLAN:golden") + floor.refusal("@PRODUCT:none")
    for code in ("@OP:操作员7", "@LOT:L-42", "@PLAN:SCREEN"):
        assert send(floor, f"{code}\r".encode()).outcome == "accepted"
    record = floor.start().run(unit(1))
    assert (record.operator, record.lot, record.plan, record.verdict) == ("操作员7", "L-42", "screen", "PASS")
    floor.scan("@OP:")
    assert "Sign in" in floor.refusal(TWO)
    assert floor.start(plan="full").status().plan == "full"


def test_the_product_follows_the_serial_then_the_lot_or_the_choice(floor):
    original = (floor.folder / "products/md-2033.toml").read_text()
    (floor.folder / "products/strict.toml").write_text(original)
    floor.configure(
        "products/strict.toml",
        name="Strict",
        serial_pattern="(MD|HG)[0-9]{8}",
        lot_pattern="HG-.*",
        golden_serial=None,
        limits={"conversion_gain": {"low": 33}},
    )
    floor.start()
    assert floor.run(Unit("HG00000001")).product == "Strict"
    assert "could be any of" in floor.refusal(ONE)
    floor.scan("@LOT:HG-1")
    strict = floor.run(unit(1))
    floor.scan("@PRODUCT:MD-2033")
    assert "the lot HG-1 is of Strict" in floor.refusal(unit(2).serial)
    floor.scan("@LOT:L2")
    usual = floor.run(unit(2))
    assert (strict.product, strict.verdict, usual.product, usual.verdict) == (
        "Strict",
        "FAIL",
        "MD-2033",
        "PASS",
    )
    assert strict.limits_id != usual.limits_id


def test_two_nests_keep_their_own_serials_and_lamps(two_nests):
    floor, gate = two_nests, two_nests.gate()
    floor.load(unit(1), "A")
    floor.load(bad(2), "B")
    assert "Choose the nest" in floor.refusal(ONE, None)
    floor.hands.scan("A", unit(1).label)
    gate.wait()
    floor.hands.scan("B", bad(2).label)
    eventually(lambda: floor.powered("B"))
    gate.open()
    runs = [(run.serial, run.verdict, floor.lamps(run.nest)) for run in map(floor.verdict, "AB")]
    assert runs == [(ONE, "PASS", {"pass"}), (TWO, "FAIL", {"fail"})]
    floor.load(unit(3), "A")
    assert "belongs to nest B" in floor.refusal(TWO, "A")


def test_opening_one_nest_leaves_the_other_running(two_nests):
    gate = two_nests.gate()
    two_nests.begin(unit(1), "A")
    gate.wait()
    two_nests.begin(unit(2), "B")
    two_nests.open("B")
    gate.open()
    assert [two_nests.verdict(nest).verdict for nest in "AB"] == ["PASS", "ABORTED"]


def test_a_nest_code_steers_the_next_label_of_its_own_scanner(two_nests):
    floor = two_nests
    assert floor.scan("@NEST:B", None).ok and floor.scan(ONE, "A").ok and floor.scan(TWO, None).ok
    assert [nest.serial for nest in floor.status().nests] == [ONE, TWO]
    assert floor.scan("@NEST:B", "A").ok and floor.scan(unit(3).serial, "A").ok
    assert [nest.serial for nest in floor.status().nests] == [ONE, unit(3).serial]
    assert "Choose the nest" in floor.refusal(unit(4).serial, None)
