import json
import socket

import pytest

from station.proving.links import handler_table, lent_table, link_names, stand_ins
from station.settings.setup import load_setup
from station.sim.mes import SimulatedMes
from station.sim.printer import SimulatedPrinter
from station.standard.errors import UserError
from tests.line.floor import change, prepare_bench
from tests.records.samples import station
from tests.support import new_folder


def demo(folder, *options):
    (folder / "lot.csv").write_text("serial,conversion_gain\nMD26000001,\nMD26000002,15\nMD26000003,\n")
    done = station(
        "demo",
        "--headless",
        "--instant",
        "--data",
        folder,
        "--units",
        folder / "lot.csv",
        "--plan",
        "short",
        *options,
    )
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_the_demo_uses_a_folder_s_own_link_beside_a_stand_in(calibrated_folder):
    folder = calibrated_folder()
    prepare_bench(folder)
    with SimulatedPrinter(gives_status=False) as sink:
        change(folder / "station.toml", printer=sink.table)
        records = demo(folder, "--links", "mes")
    assert [record["verdict"] for record in records] == ["PASS", "FAIL", "PASS"]
    assert list(map(json.loads, (folder / "simulated-mes.jsonl").read_text().splitlines())) == records
    assert [label.fields[5] for label in sink.labels] == ["MD26000001", "MD26000003"]
    assert load_setup(folder).station.mes is None


def test_the_demo_s_operator_moves_on_from_a_unit_that_the_mes_refuses(calibrated_folder):
    folder = calibrated_folder()
    prepare_bench(folder)
    with SimulatedMes() as mes:
        mes.refusals["MD26000002"] = "Scrapped"
        change(folder / "station.toml", mes=mes.table)
        assert [record["serial"] for record in demo(folder)] == ["MD26000001", "MD26000003"]
    assert len(mes.questions) == 3


def test_the_table_of_a_killed_demo_is_taken_back(tmp_path):
    before = (new_folder(tmp_path) / "station.toml").read_text()
    killed = lent_table(tmp_path, "printer", {"address": "tcp://127.0.0.1:1"})
    killed.__enter__()
    with stand_ins(tmp_path, []):
        assert (tmp_path / "station.toml").read_text() == before


def test_a_stand_in_listens_where_the_folder_s_own_table_points(tmp_path):
    with SimulatedMes() as taken:
        change(new_folder(tmp_path) / "station.toml", mes=taken.table, printer={"address": "lp0"})
        with pytest.raises(UserError, match="cannot have port"), stand_ins(tmp_path, ["mes"]):
            pass
    with stand_ins(tmp_path, ["mes"]) as factory:
        assert factory.mes.table == taken.table
    with pytest.raises(UserError, match="no stand-in can listen"), stand_ins(tmp_path, ["printer"]):
        pass


def test_an_unknown_link_is_refused():
    assert link_names("printer, mes") == ["printer", "mes"]
    with pytest.raises(UserError, match="there is no erp"):
        link_names("mes,erp")


def test_the_simulated_plc_can_never_be_given_the_station_s_modbus_port():
    port = handler_table("modbus")["port"]
    assert 1024 <= port < 32768  # Linux gives clients 32768 and up; macOS and Windows, 49152
    socket.create_server(("127.0.0.1", port)).close()
