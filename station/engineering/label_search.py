"""Reading a label that somebody looks for."""

from contextlib import suppress
from pathlib import Path

from station.line.scans.labels import Label, read_label, serial_in
from station.settings.own_files import load_product
from station.settings.setup import product_files
from station.standard.errors import StationError


def serial_sought(folder: Path, text: str) -> str:
    """As the station reads it. A part of a serial, or one of a product that is gone, is only made plain."""
    with suppress(StationError, OSError):
        label = read_label(text, [load_product(path, installed_only=True) for path in product_files(folder)])
        if isinstance(label, Label):
            return label.serial
    return serial_in(text)
