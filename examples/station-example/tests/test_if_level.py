"""The measurement, run by the real station on the simulated bench. The package must be installed."""

import json
import subprocess
import sys

import pytest

LOT = "serial,conversion_gain\nMD99000001,30\nMD99000002,23\n"


def demo(folder, units):
    options = ["--headless", "--instant", "--data", folder, "--units", units]
    output = subprocess.check_output([sys.executable, "-m", "station", "demo", *options])
    return [json.loads(line) for line in output.splitlines()]


def test_the_level_is_the_input_plus_the_true_gain(tmp_path):
    folder, lot = tmp_path / "station", tmp_path / "lot.csv"
    lot.write_text(LOT)
    demo(folder, "1")  # writes the configuration, and calibrates
    for name in ("screen", "full"):
        with (folder / f"plans/{name}.toml").open("a") as plan:
            plan.write('\n[[steps]]\nmethod = "if_level"\nrf_mhz = [2600]\n')

    good, weak = demo(folder, lot)

    assert (good["verdict"], weak["verdict"]) == ("PASS", "FAIL")
    for record, true_dbm in ((good, -45 + 30), (weak, -45 + 23)):
        [point] = [each for each in record["measurements"] if each["name"] == "if_level"]
        assert point["value"] == pytest.approx(true_dbm, abs=point["uncertainty"])
