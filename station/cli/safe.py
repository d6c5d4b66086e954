"""`station safe` and `station boot-lines`."""

from station.cli.options import HERE, DataFolder


def safe(data: DataFolder = HERE) -> None:
    """Drive every output to its safe level and leave it there; turn RF and the supply off."""
    from station.engineering.safe import make_station_safe

    make_station_safe(data)
    print("Every pin is at its safe level.")


def boot_lines(data: DataFolder = HERE) -> None:
    """Print the lines of the Pi's config.txt that hold the fixture's outputs off at boot."""
    from station.gpio.safe import firmware_lines
    from station.settings.files import load_toml
    from station.settings.fixture import Fixture

    print(*firmware_lines(load_toml(data / "fixture.toml", Fixture)), sep="\n")
