"""The simulated handler, with the real daemon in a process of its own."""

import json

import pytest

from station.proving.handler.handler import Handler
from station.proving.operator import OperatorSettings
from station.proving.processes import daemon
from station.settings.setup import load_setup
from tests.line.floor import GOLDEN, bad, eventually, prepare_bench, unit
from tests.line.links.plc import modbus_table
from tests.records.samples import station


@pytest.mark.parametrize(("carrier", "nests"), [("modbus", "AB"), ("pins", "A")])
def test_no_unit_reaches_a_wrong_bin_through_a_cut_and_a_kill(new_floor, carrier, nests):
    lot = [unit(number) if number % 3 else bad(number) for number in range(1, 10)]
    handler, table = Handler(lot), modbus_table() if carrier == "modbus" else {"carrier": "pins"}

    def await_sorted(count):
        eventually(lambda: len(handler.sorted) >= count or handler.error)

    with new_floor("two-nests") if nests == "AB" else new_floor(with_handler=True) as floor:
        floor.configure(handler=table | {"wait_s": 1}, line={"golden_every_units": 4})
        with (
            daemon(floor.folder) as first,
            handler.at_work(floor.folder, "short", OperatorSettings(GOLDEN), lambda record: None),
        ):
            await_sorted(1)
            handler.cut_off()
            handler.done.wait(0.3)
            handler.bring_back()
            await_sorted(3)
            first.kill()
            first.wait()
            with daemon(floor.folder):
                eventually(handler.done.is_set)
        stored = floor.stored()

    assert handler.error is None
    assert sorted(each.unit.serial for each in handler.sorted) == [each.serial for each in lot]
    passed = {record.serial for record in stored if record.verdict == "PASS"}
    for each in handler.sorted:
        is_good = each.unit.conversion_gain > 21
        assert each.bin in ((1, 31) if is_good else (6,))
        assert (each.unit.serial in passed) == is_good
    # A PASS that was stored just as the kill or the pins' cut came is refused its second run.
    assert sum(each.bin == 31 for each in handler.sorted) <= 2
    assert {record.nest for record in stored if record.kind == "unit"} == set(nests)
    assert GOLDEN.serial in passed


def test_the_demo_prints_each_run_and_counts_the_handlers_bins(calibrated_folder, tmp_path):
    prepare_bench(folder := calibrated_folder())
    (lot := tmp_path / "lot.csv").write_text(
        "serial,scan,lo_error\nMD26000001,,\nMD26000002,NOREAD,\nMD26000003,,15\n"
    )
    done = station(
        "demo",
        "--headless",
        "--instant",
        "--data",
        folder,
        "--units",
        lot,
        "--plan",
        "short",
        "--links",
        "handler",
    )
    assert [json.loads(line)["verdict"] for line in done.stdout.splitlines()] == ["PASS", "FAIL"]
    assert done.stderr == b"Bin 1 (pass): 1\nBin 5 (lo_error): 1\nBin 31 (retest): 1\n"
    assert load_setup(folder).station.handler is None
