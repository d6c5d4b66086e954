"""Which simulated instrument answers a plug-in's driver."""

from pathlib import Path

from station.settings.files import load_toml
from station.settings.station import Role, StationSettings
from station.sim.instruments.rack import FAMILIES
from station.standard.errors import UserError


def imitated_families(folder: Path) -> dict[str, str]:
    """By role, for each plug-in's driver that station.toml names."""
    families: dict[str, str] = {}
    for role, settings in load_toml(folder / "station.toml", StationSettings).instruments.items():
        if settings.driver and settings.driver not in FAMILIES[role]:
            from station.instruments.drivers import driver_named

            offer = driver_named(settings.driver)
            if offer and offer.loaded:
                families[role] = nearest_family(offer.loaded, role)
            elif offer:
                raise UserError(
                    "{file}: the plug-in {plugin} cannot be used: {cause}.",
                    file=folder / "station.toml",
                    plugin=offer,
                    cause=offer.problem,
                )
    return families


def nearest_family(driver: type, role: Role) -> str:
    """That of the shipped driver from which it descends, or else the role's first."""
    names = (vars(ancestor).get("name") for ancestor in driver.__mro__)
    return next((str(name) for name in names if name in FAMILIES[role]), FAMILIES[role][0])
