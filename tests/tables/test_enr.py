import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.standard.errors import UserError
from station.tables import read_enr, read_loss

HEAD = "# From the certificate\n[Filetype ENR]\n[Version 1.0]\n[Model 346B]\n"


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("enr")

    def write(text, name="source.enr"):
        (folder / name).write_text(text, encoding="utf-8")
        return folder / name

    return write


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (HEAD + "2000000000, 15.09\n3000000000, 14.88\n", "source.enr"),
        (HEAD + "2 GHz 15.09 dB 0.15 ! checked\n3000MHz\t14.88, 0.16, 0.03, -12\n", "renamed.txt"),
        ("频率 (GHz),超噪比 (dB),不确定度 (dB)\n2,15.09,0.15\n3,14.88,0.16\n", "source.csv"),
    ],
)
def test_each_form_gives_the_certificates_values(write, text, name):
    curve = read_enr(write(text, name))
    assert (curve.mhz, curve.db) == ((2000, 3000), (15.09, 14.88))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2 GHz 15,09\n", "line 5: .* decimal points"),
        ("2000 15.09\n", "line 5: a frequency without a unit is in Hz"),
        ("2 GHz 150.9\n", "line 5: 150.9 dB is no measurement"),
        ("", "holds no points"),
    ],
)
def test_a_row_that_would_be_misread_is_refused(write, rows, cause):
    with pytest.raises(UserError, match=cause):
        read_enr(write(HEAD + rows))


def test_loss_and_enr_are_not_taken_for_each_other(write):
    with pytest.raises(UserError, match="is a noise source's ENR table"):
        read_loss(write(HEAD + "2 GHz 15.09\n"))
    with pytest.raises(UserError, match="cannot tell which column holds the ENR"):
        read_enr(write("f (MHz),Loss (dB)\n2000,6\n", "cable.csv"))


@pytest.mark.slow
@settings(derandomize=True, database=None, deadline=None)
@given(
    points=st.dictionaries(st.integers(10, 26_500), st.integers(400, 2500), min_size=1, max_size=6),
    unit=st.sampled_from([("", 1e6), (" kHz", 1e3), ("MHZ", 1), (" GHz", 1e-3)]),
    gap=st.sampled_from([" ", "\t", ",", " , "]),
)
def test_any_table_reads_back(write, points, unit, gap):
    rows = "".join(f"{mhz * unit[1]:.12g}{unit[0]}{gap}{enr / 100}\n" for mhz, enr in points.items())
    curve = read_enr(write(HEAD + rows))
    assert dict(zip(curve.mhz, curve.db, strict=True)) == {mhz: enr / 100 for mhz, enr in points.items()}
