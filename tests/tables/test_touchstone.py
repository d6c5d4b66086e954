import math
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skrf.io import Touchstone

from station.standard.errors import UserError
from station.tables import Choices, loss_curve, read_loss, read_table

SAMPLES = Path(__file__).parents[3] / "shared" / "samples"
OPTIONS = "# MHz S DB R 50\n"
ROWS = "400 -30 0 -0.5 10 -7 10 -30 0\n2500 -25 0 -1.25 20 -8 20 -25 0\n"
QUICK = settings(derandomize=True, database=None, deadline=None, max_examples=60)

needs_samples = pytest.mark.skipif(not SAMPLES.is_dir(), reason="the outside samples are absent")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("touchstone")

    def read(text, name="cable.s2p", ports=None):
        (folder / name).write_text(text, encoding="utf-8")
        return loss_curve(read_table(folder / name, "loss", Choices(ports=ports)))

    return read


@needs_samples
@pytest.mark.parametrize(
    ("name", "mhz", "loss_db"),
    [
        ("low-pass-filter.s2p", 467, 0.029),
        ("low-pass-filter.s2p", 2600, 0.052),
        ("two-port.s2p", 2500, 0.978),
        ("two-port.s2p", 2686, 1.058),
    ],
)
def test_real_files_give_their_known_losses(name, mhz, loss_db):
    assert read_loss(SAMPLES / name).at(mhz * 1e6) == pytest.approx(loss_db, abs=0.0005)


@needs_samples
def test_real_files_that_give_no_answer_say_why():
    assert read_loss(SAMPLES / "two-port.s2p").get(467e6) is None
    with pytest.raises(UserError, match="dB of gain"):
        read_loss(SAMPLES / "transistor.s2p")
    with pytest.raises(UserError, match="Which two ports"):
        read_loss(SAMPLES / "four-port.s4p")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("! 电缆\n" + OPTIONS + ROWS, "CABLE.S2P"),
        (OPTIONS + ROWS, "cable.txt"),
        ("# R 75 db mhz s\n" + ROWS, "cable.s2p"),
        (OPTIONS + ROWS.replace(".", ","), "cable.s2p"),
        (OPTIONS + "".join(reversed(ROWS.splitlines(keepends=True))), "cable.s2p"),
        (OPTIONS + ROWS + "400 1.1 0.5 90 0.2\n", "with-noise-data.s2p"),
        (
            f"[Version] 2.0\n{OPTIONS}[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Network Data]\n"
            "400 -30 0 -7 10 -0.5 10 -30 0\n2500 -25 0 -8 20 -1.25 20 -25 0\n[End]\n",
            "cable.ts",
        ),
    ],
)
def test_each_form_gives_s21_and_not_s12(read, text, name):
    curve = read(text, name)
    assert (curve.mhz, curve.db) == ((400, 2500), pytest.approx((0.5, 1.25)))


def test_ports_choose_the_path_from_input_to_output(read):
    assert read(OPTIONS + ROWS, ports=(2, 1)).db == pytest.approx((7, 8))
    matrix = "\n".join(" ".join(f"-{row}{column} 0" for column in "123") for row in "123")
    assert read(f"{OPTIONS}400 {matrix}\n", "switch.s3p", ports=(1, 3)).db == pytest.approx((31,))


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        (ROWS, "a.s2p", "needs one option line"),
        ("# MHz Z DB R 50\n" + ROWS, "a.s2p", "needs one option line"),
        (OPTIONS + ROWS[:-8], "a.s2p", "line 3: .* cut short"),
        (OPTIONS + ROWS.replace("-1.25", "NaN"), "a.s2p", 'line 3: "nan" is not a number'),
        (OPTIONS + ROWS.replace("-1.25", "-1,25"), "a.s2p", 'line 3: "-1,25" is not a number'),
        (f"{OPTIONS}[Two-Port Data Order] 21-12\n{ROWS}", "a.ts", "12_21 or 21_12"),
        (f"{OPTIONS}[Matrix Format] Diagonal\n{ROWS}", "a.ts", "Full, Lower or Upper"),
        (OPTIONS + ROWS.replace("-1.25", "-1e999"), "a.s2p", "line 3: -inf dB is no measurement"),
        (OPTIONS + "400 -30 0\n", "a.s1p", "has one port"),
        (OPTIONS + ROWS.replace("-1.25", "12"), "a.s2p", "12.00 dB of gain at 2500 MHz"),
        (OPTIONS, "a.s2p", "holds no points"),
    ],
)
def test_a_file_that_holds_no_passive_path_is_refused(read, text, name, cause):
    with pytest.raises(UserError, match=cause):
        read(text, name)


@QUICK
@given(
    points=st.dictionaries(st.integers(10, 8000), st.floats(0, 80), min_size=1, max_size=5),
    unit=st.sampled_from([("Hz", 1e6), ("kHz", 1e3), ("MHz", 1), ("GHz", 1e-3)]),
    form=st.sampled_from(["DB", "MA", "RI"]),
)
def test_any_path_reads_back_in_any_unit_and_form(read, points, unit, form):
    text = f"# {unit[0]} S {form} R 50\n"
    for mhz, loss_db in points.items():
        ratio = 10 ** (-loss_db / 20)
        s21 = {"DB": (-loss_db, 57), "MA": (ratio, 57), "RI": (ratio * math.cos(1), ratio * math.sin(1))}[
            form
        ]
        text += f"{mhz * unit[1]:.9E}\t0.1 0 {s21[0]} {s21[1]} 0.1 0 0.1 0\n"
    curve = read(text)
    assert dict(zip(curve.mhz, curve.db, strict=True)) == pytest.approx(points, abs=1e-9)


def generated(random, count, form, matrix):
    """Wrapped at random, with noise data for a two-port. Without `matrix` it is of version 1."""
    pairs = count * (count + 1) // 2 if matrix in ("Lower", "Upper") else count**2
    lines = [f"# {random.choice(['Hz', 'kHz', 'MHz', 'GHz'])} S {form} R {random.choice([50, 75])}"]
    if matrix:
        lines = ["[Version] 2.0", *lines, f"[Number of Ports] {count}", "[Number of Frequencies] 3"]
        if count == 2:  # scikit-rf loses the half of a two-port's matrix that comes in the order 21_12
            lines += [f"[Two-Port Data Order] {'21_12' if matrix == 'Full 21_12' else '12_21'}"]
        lines += [
            "[Reference] 50",
            "75 " * (count - 1),
            f"[Matrix Format] {matrix.split()[0]}",
            "[Network Data]",
        ]
    for frequency in (100.5, 2500, 2686):
        numbers = [f"{number:.6e}" for number in random.uniform(-1, 1, 2 * pairs)]
        width = 2 * random.integers(1, 5)
        rows = [" ".join(numbers[at : at + width]) for at in range(0, len(numbers), width)]
        lines += [f"{frequency}\t{rows[0]} ! a remark", *rows[1:]]
    if count == 2:
        lines += ["[Noise Data]" if matrix else "", "200 1.1 0.5 90 0.2", "300 1.2 0.5 80 0.2"]
    return "\n".join([*lines, "[End]" if matrix else ""])


@pytest.mark.parametrize("matrix", [None, "Full 12_21", "Full 21_12", "Lower", "Upper"])
def test_every_path_of_every_layout_agrees_with_scikit_rf(tmp_path, matrix):
    random = np.random.default_rng(173)
    for count, form in product((2, 3, 4, 5), ("DB", "MA", "RI")):
        path = tmp_path / ("network.ts" if matrix else f"network.s{count}p")
        path.write_text(generated(random, count, form, matrix))
        judge = Touchstone(path)
        for source, load in permutations(range(count), 2):
            points = read_table(path, "loss", Choices(ports=(source + 1, load + 1))).points
            assert [point.mhz for point in points] == pytest.approx(judge.f / 1e6)
            expected_db = 20 * np.log10(abs(judge.s[:, load, source]))
            assert [point.db for point in points] == pytest.approx(expected_db, abs=1e-9)


@QUICK
@given(at=st.integers(0, 80), cut=st.integers(0, 9), junk=st.text("0123456789.,-e #![]\n", max_size=3))
def test_a_damaged_file_gives_a_passive_curve_or_a_plain_refusal(read, at, cut, junk):
    text = OPTIONS + ROWS
    try:
        assert min(read(text[:at] + junk + text[at + cut :]).db) >= 0
    except UserError as error:
        assert "cable.s2p" in str(error)
