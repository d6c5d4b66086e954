import shutil
import subprocess

import pytest

from station.settings.shipped import SHIPPED

pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is absent")


@pytest.fixture
def units(tmp_path):
    """The units, with programs that exist on this machine."""
    for unit in (SHIPPED / "systemd").glob("mmds-*"):
        text = unit.read_text()
        for program in ("/opt/mmds-station/current/bin/station", "/usr/bin/cage"):
            text = text.replace(program, shutil.which("true"))
        (tmp_path / unit.name).write_text(text)
    return tmp_path


def analyze(*arguments):
    result = subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)
    return result.returncode, result.stderr


def verify(folder):
    return analyze("verify", "--recursive-errors=no", *folder.glob("mmds-*"))


def test_systemd_accepts_every_unit(units):
    assert verify(units) == (0, "")


def test_the_check_notices_a_misspelt_key(units):
    unit = units / "mmds-station.service"
    unit.write_text(unit.read_text().replace("WatchdogSec", "WatchdogSeconds"))
    assert verify(units)[0] != 0


@pytest.mark.parametrize("unit", ["mmds-station.service", "mmds-web.service"])
def test_what_talks_to_the_network_is_well_confined(units, unit):
    assert analyze("security", "--offline=true", "--threshold=25", units / unit)[0] == 0
