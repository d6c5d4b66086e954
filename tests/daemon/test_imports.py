import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

HEAVY = {"jinja2", "matplotlib", "openpyxl", "pandas", "polib", "psycopg", "scipy", "skrf", "textual"}


def test_the_daemon_starts_without_the_heavy_libraries():
    script = "import sys, station.cli.main, station.cli.run, station.daemon.service; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "station.line.line" in loaded
    assert not HEAVY & set(loaded)
