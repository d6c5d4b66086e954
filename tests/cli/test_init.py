from station.settings.setup import load_setup
from tests.support import command


def test_a_new_folder_loads_is_not_simulated_and_is_never_overwritten(tmp_path):
    folder = tmp_path / "一号 线" / "station"
    command("init", folder, check=True)
    setup = load_setup(folder)
    assert (setup.station.simulated, setup.station.pins.factory) == (False, "lgpio")
    assert any("attenuator" in link.through for link in setup.fixture.wiring)
    (folder / "station.toml").write_text("mine")
    again = command("init", folder)
    assert (again.returncode, (folder / "station.toml").read_text()) == (1, "mine")
    assert b"exists already" in again.stderr


def test_a_practice_folder_keeps_to_loopback_and_has_a_scanner_for_each_nest(tmp_path):
    command("init", tmp_path, "--simulated", "--fixture", "two-nests", check=True)
    settings = load_setup(tmp_path).station
    assert settings.simulated
    assert {each.address.split("::")[1] for each in settings.instruments.values()} == {"127.0.0.1"}
    assert [scanner.nest for scanner in settings.scanners] == ["A", "B"]


def test_an_unknown_fixture_writes_nothing(tmp_path):
    done = command("init", tmp_path / "new", "--fixture", "three")
    assert (done.returncode, list(tmp_path.iterdir())) == (1, [])
    assert b"one-nest, one-nest-padded, two-nests" in done.stderr
