import subprocess
import sys

import pytest

from station.settings.folder import rewrite, write_configuration
from tests.records.samples import station

pytestmark = pytest.mark.slow


@pytest.fixture
def command(tmp_path):
    write_configuration(tmp_path)
    return ["wiring", "--data", str(tmp_path), "--output", str(tmp_path / "wiring.html")]


def test_a_new_folder_is_drawn_with_no_bench(command, tmp_path):
    station(*command, "--lang", "zh", check=True)
    page = (tmp_path / "wiring.html").read_text(encoding="utf-8")
    assert "<svg" in page and "排针 36 脚" in page


def test_a_mistake_in_the_fixture_is_named(command, tmp_path):
    rewrite(tmp_path / "fixture.toml", "buzzer = .*", "buzzer = { pin = 26 }")
    done = station(*command, text=True)
    assert done.returncode == 1 and "pin 26 is already used" in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "wiring.html").exists()


def test_without_the_library_only_this_command_asks_for_it(command):
    script = "import sys; sys.modules['schemdraw'] = None; from station.cli.main import main; main()"
    drawn, helped = (
        subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
        for arguments in (command, ["--help"])
    )
    assert drawn.returncode == 1 and "'.[wiring]'" in drawn.stderr and "Traceback" not in drawn.stderr
    assert helped.returncode == 0 and "wiring" in helped.stdout
