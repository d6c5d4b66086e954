import numpy as np
import pytest

from station.settings.files import load_toml
from station.settings.shipped import SHIPPED
from station.settings.station import StationSettings
from station.sim.laboratory import write_missing_files
from tests.sim.worlds import Driven

STATION = load_toml(SHIPPED / "config/station.toml", StationSettings)


@pytest.mark.parametrize(
    ("name", "source", "sink", "sigma_db"),
    [
        ("noise-route", "noise_source", "A.input", 0.03),
        ("input-leakage", "A.input", "analyzer", 0.15),
        ("output-leakage", "A.output", "analyzer", 0.15),
    ],
)
def test_a_loss_file_is_off_by_the_laboratorys_error(tmp_path, name, source, sink, sigma_db):
    write_missing_files(tmp_path, STATION, world := Driven())
    mhz, loss_db = np.loadtxt(tmp_path / f"tables/{name}-A.csv", delimiter=",", skiprows=1).T
    assert (mhz[0], mhz[-1]) == (10, 7500)
    errors = loss_db - world.cabling.path(source, sink).loss_db(mhz * 1e6)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(sigma_db, rel=0.15)


def test_the_enr_table_is_off_by_four_hundredths_of_a_db(tmp_path):
    write_missing_files(tmp_path, STATION, world := Driven())
    rows = np.loadtxt(tmp_path / "tables/noise-source.enr", delimiter=",", comments="[")
    errors = np.array([enr_db - world.propagation.enr_db(hz) for hz, enr_db in rows])
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(0.04, rel=0.15)


def test_a_file_that_exists_is_left_alone(tmp_path):
    (tmp_path / "tables").mkdir()
    (own := tmp_path / "tables/noise-source.enr").write_text("mine")
    write_missing_files(tmp_path, STATION, Driven())
    assert own.read_text() == "mine"
