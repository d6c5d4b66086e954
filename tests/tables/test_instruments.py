"""Loss files as analyzers save them. A ratio of 0.5 is a loss of 6.0206 dB, and one of 0.1 is 20 dB."""

import pytest

from station.measuring.calibration.imports import _thinned
from station.standard.curve import Curve
from station.standard.errors import UserError
from station.tables import Choices, loss_curve, read_enr, read_table

CORRECTION = (
    'Amplitude Correction\n"Nest A"\n""\nA.26.10,N9010B\n507 P07 FSA ,01\nFrequency Unit,MHz\n'
    "Antenna Unit,None\nFrequency Interpolation,Linear\nOverlap,33500,40000\nDATA\n"
    "1000.000000,6.0206\n4000,20\n"
)
ENA = '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n'
PNA = "!CSV A.01.01\n!Keysight Technologies,N5232B,MY1,A.12.85\n\nBEGIN CH1_DATA\n"
FIELDFOX = "! DATA Freq,{}\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n"
DB = "1e9,-6.0206\n4e9,-20\n"
RI = "1e9,0.3,-0.4\n4e9,-0.06,0.08\n"
MA = "1e9,0.5,-53\n4e9,0.1,127\n"
DA = "1e9,-6.0206,-53\n4e9,-20,127\n"
CITI = (
    "CITIFILE A.01.01\n#NA VERSION HP8753\nNAME DATA\nVAR FREQ MAG 2\nDATA S[1,1] RI\nDATA S[1,2] RI\n"
    "DATA S[2,1] RI\nVAR_LIST_BEGIN\n1000000000\n4E9\nVAR_LIST_END\n"
    "BEGIN\n0.01,0\n0.02,0\nEND\nBEGIN\n0.9,0\n0.8,0\nEND\nBEGIN\n3E-1,-0.4\n-0.06, 0.08\nEND\n"
)
LISTED, CITI_RI = "VAR_LIST_BEGIN\n1000000000\n4E9\nVAR_LIST_END", "3E-1,-0.4\n-0.06, 0.08"


def ena(*values, second=0):
    return ENA + "".join(f"{2.5e9 + 1e8 * at:+E}, {each:+E}, {second:+E}\n" for at, each in enumerate(values))


def semicolons(rows):
    return rows.replace(",", ";").replace("\n", ";\n")


@pytest.fixture
def read(tmp_path):
    def read(text, **choices):
        (tmp_path / "path.csv").write_text(text, encoding="utf-8", newline="\r\n")
        return loss_curve(read_table(tmp_path / "path.csv", "loss", Choices(**choices)))

    return read


FORMS = {
    "correction": CORRECTION,
    "correction in GHz": CORRECTION.replace(",MHz", ", GHz").replace("1000.0", "1.0").replace("4000,", "4,"),
    "correction without settings": "Amplitude Correction\n\n\n\n\nDATA\n1e9,6.0206\n4e9,20\n",
    "correction from a spreadsheet": semicolons(CORRECTION).replace(".", ","),
    "ENA": ENA + "+1.0E+009, -6.0206E+000, +0.0E+000\n+4.0E+009, -2.0E+001, +0.0E+000\n",
    "ENA, named by hand": ENA.replace("Formatted Data", "S21 (dB)", 1) + DA,
    "PNA, real and imaginary": PNA + "Freq(Hz),S21(REAL),S21(IMAG)\n" + RI + "END\n",
    "PNA, magnitude": PNA + "Freq(Hz),S21(MAG),S21(DEG)\n" + MA + "END\n",
    "PNA, as displayed": PNA + "Freq(Hz),S21 Lin Mag(U),S21 Phase(°)\n" + MA + "END\n",
    "PNA, two channels": PNA + "Freq(Hz),S11(DB)\n1e9,-30\nEND\nBEGIN CH2_DATA\nFreq(Hz),S21(DB)\n" + DB,
    "PNA, .prn": '"S21 Log Mag"\n"Frequency (Hz)", "dB",\n' + DB,
    "FieldFox": FIELDFOX.format("S11,S21") + DB.replace(",", ",-30,") + "END\n",
    "R&S": "# Version 1.00\n#\nfreq[Hz];re:Trc1_S21;im:Trc1_S21;\n" + semicolons(RI),
    "R&S, decimal commas": "freq[Hz];re:Trc1_S21;im:Trc1_S21;\n" + semicolons(RI).replace(".", ","),
    "R&S, older": "freq;reTrc1_S21;imTrc1_S21;\n" + semicolons(RI),
    "R&S, magnitude": "freq[Hz];mag:Trc1_S21;ang:Trc1_S21;\n" + semicolons(MA),
    "R&S, dB": "freq;dbTrc1_S21;angTrc1_S21;\n" + semicolons(DA),
    "R&S, spaces": "freq[Hz] db:Trc1_S21 ang:Trc1_S21\n" + DA.replace(",", " "),
    "R&S, for Matlab": "% Version 1.00\n%freq[Hz],re:Trc1_S21,im:Trc1_S21\n" + RI,
    "R&S, two traces": "freq[Hz];re:Trc1_S11;im:Trc1_S11;re:Trc2_S21;im:Trc2_S21;\n"
    + semicolons(RI.replace("e9,", "e9,0.01,0.02,")),
    "CITIfile": CITI,
    "CITIfile, a segment": CITI.replace(LISTED, "SEG_LIST_BEGIN\nSEG 1E9 4E9 2\nSEG_LIST_END"),
    "CITIfile, magnitude": CITI.replace("1] RI", "1] MAGANGLE").replace(CITI_RI, "0.5,-53\n0.1,127"),
    "CITIfile, dB": CITI.replace("1] RI", "1] DBANGLE").replace(CITI_RI, "-6.0206,-53\n-20,127"),
    "CITIfile, two packages": CITI.replace("S[", "E[") + CITI,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_instruments_file_gives_the_paths_loss(read, form):
    curve = read(FORMS[form])
    assert (curve.mhz, curve.db) == ((1000, 4000), pytest.approx((6.0206, 20), abs=1e-4))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CORRECTION.replace("None", "dBuV/m"), "line 7: .* an antenna's factors"),
        (CORRECTION.replace(",6.0", ",-6.0").replace(",20", ",-20"), "20.00 dB of gain"),
        (CORRECTION.replace("Frequency Unit,MHz\n", ""), "cannot be right"),
        (CORRECTION.replace("MHz", "MHx"), "line 6: cannot read"),
        (CORRECTION.replace("Linear", "Spline"), "line 8: cannot read"),
        (CORRECTION.replace("Linear", "Logarithmic").replace("1000.0", "0.0"), "cannot be right"),
        (CORRECTION + "4000,21\n", "different values"),
        (ena(-28, -35, -24), "swings as a reflection"),
        (ena(-18, -21, -25), "swings as a reflection"),
        (ena(1.1, 1.2), "shows no loss"),
        (ena(0.031, 0.030), "shows no loss"),
        (ena(5e-9, -1e-10), "shows no loss"),
        (ena(-0.7, 0.6), "dB of gain"),
        (ena(-0.7, -0.6, second=0.4), "two values a point"),
        ("Meas Type,S11\nFrequency,Formatted Data\n" + DB, "line 1: .* not a path's loss"),
        ("Meas Type,S21\nFormat,Phase\nFrequency,Formatted Data\n" + DB, "line 2: .* not a path's loss"),
        ('"S11 Log Mag"\n"Frequency (Hz)", "dB",\n' + DB, "not a path's loss"),
        (FIELDFOX.format("S22") + DB, "not a path's loss"),
        (PNA + "Freq(Hz),S11(REAL),S11(IMAG)\n" + RI, "holds a reflection"),
        (PNA + "Freq(Hz),Sdd11(DB)\n" + DB, "names no column"),
        (PNA + "Freq(Hz),S21(REAL),S12(IMAG)\n" + RI, "names no column"),
        (PNA + "Freq(Hz),S21 Mag\n1e9,0.5\n", "names no column"),
        (PNA + "Freq(Hz),S21 Mag,S21 Phase\n" + DA, "cannot be negative"),
        (PNA + "Freq(Hz),S21(REAL),S21(IMAG)\n1e9,3,4\n", "13.98 dB of gain"),
        (PNA + "Freq(Hz),S21(REAL),S21(IMAG)\n1e9,0,0\n", "is no measurement"),
        ("freq[Hz];db:S21_S11;ang:S21_S11;\n" + semicolons(DA), "holds a reflection"),
        ("freq[Hz];db:Trc1_Y21;ang:Trc1_Y21;\n" + semicolons(DA), "names no column"),
        (CITI.replace("S[2,1]", "S[2,2]").replace("S[1,2]", "E[1]"), "does not hold the path's"),
        (CITI.replace("S[1,2]", "S[3,1]"), "several paths"),
        (CITI + CITI, "several paths"),
        (CITI.replace("NAME DATA", "NAME RAW_DATA"), "corrected"),
        (CITI.replace("NAME DATA", "NAME FORMATTED"), "corrected"),
        (CITI.replace("FREQ", "POWER"), "one sweep of frequency"),
        (CITI.replace(LISTED, ""), "one sweep of frequency"),
        (CITI.removesuffix("8\nEND\n"), "cut short"),
        (CITI.replace("BEGIN\n0.9,0\n0.8,0\nEND\n", ""), "cut short"),
        (CITI.replace(LISTED, "SEG_LIST_BEGIN\nSEG 1E9 4E9 1E12\nSEG_LIST_END"), "as many points"),
        (CITI.replace("-0.06, 0.08", "-0,06, 0,08"), "line 22: cannot read"),
    ],
)
def test_what_may_not_be_the_paths_loss_is_refused(read, text, cause):
    with pytest.raises(UserError, match=rf"path\.csv.*{cause}"):
        read(text)


def test_a_pads_flat_trace_is_no_reflection(read):
    assert read(ena(-20.1, -20.0, -20.3)).db == (20.1, 20.0, 20.3)


def test_ports_choose_among_a_citifiles_paths(read):
    assert read(CITI, ports=(2, 1)).db == pytest.approx((0.915, 1.938), abs=1e-3)


def test_a_segment_spreads_its_points_evenly(read):
    head = "CITIFILE A.01.00\nVAR FREQ MAG 3\nDATA S[2,1] RI\nSEG_LIST_BEGIN\nSEG 1E9 4E9 3\nSEG_LIST_END\n"
    assert read(head + "BEGIN\n1,0\n1,0\n1,0\nEND\n").mhz == (1000, 2500, 4000)


def test_a_logarithmic_correction_stays_so_in_a_stored_calibration(read):
    imported = _thinned(read(CORRECTION.replace("Linear", "Logarithmic")))
    stored = Curve.model_validate(imported.model_dump(exclude_none=True))
    assert stored.at(2000e6) == pytest.approx((6.0206 + 20) / 2)  # an octave from either end
    linear = read(CORRECTION)
    assert linear.at(2500e6) == pytest.approx((6.0206 + 20) / 2)
    assert "logarithmic" not in linear.model_dump()


@pytest.mark.parametrize("text", [CORRECTION, CITI, ena(15.1, 15.2), FORMS["R&S"]])
def test_none_of_them_passes_for_an_enr_table(tmp_path, text):
    (tmp_path / "source.csv").write_text(text)
    with pytest.raises(UserError, match=r"source\.csv"):
        read_enr(tmp_path / "source.csv")
