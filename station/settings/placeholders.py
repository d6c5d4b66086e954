"""The addresses that `station init` writes, which stand for none and are never tried."""

import re

from station.settings.setup import Setup
from station.settings.station import Role
from station.standard.errors import UserError


def is_placeholder(address: str) -> bool:
    return bool(re.search(r"\.invalid\.?(::|,|$)", address, re.IGNORECASE))


def require_address(setup: Setup, role: Role) -> None:
    if is_placeholder(setup.station.instruments[role].address):
        raise UserError(
            "{file}: instruments.{role}.address is still the placeholder. Give the instrument's own.",
            file=setup.folder / "station.toml",
            role=role,
        )
