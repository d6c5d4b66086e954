import os

import pytest

from tests.records.samples import station
from tests.support import command


@pytest.fixture
def table(tmp_path):
    (tmp_path / "cable.csv").write_text("频率 (GHz),损耗 (dB)\n2.5,1.2\n2.7,1.5\n", encoding="gbk")
    return tmp_path / "cable.csv"


def test_the_last_number_printed_is_the_interpolated_loss_in_any_locale(table):
    done = station("loss", table, "--at", 2600, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, b"Loss at 2600 MHz: 1.350 dB")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--at", "2700.1"], b"outside its range of 2500 to 2700 MHz"),
        (["--at", "2600", "--unit", "mhz"], b"gives its frequencies in GHz"),
        (["--at", "2600", "--ports", "1"], b"as in --ports 1,2"),
    ],
)
def test_a_refusal_is_one_line_and_prints_no_loss(table, options, cause):
    done = command("loss", table, *options)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (1, b"", 1)
    assert cause in done.stderr
