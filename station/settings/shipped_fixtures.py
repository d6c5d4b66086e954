"""The fixtures that `init` offers. A file with `based_on` holds only how it differs from that one."""

from functools import cache
from typing import Any

import tomlkit
from tomlkit.items import Table

from station.settings.shipped import SHIPPED
from station.standard.errors import UserError

USUAL_FIXTURE = "one-nest-padded"


def shipped_fixtures() -> list[str]:
    return sorted(path.stem for path in (SHIPPED / "fixtures").glob("*.toml"))


def require_shipped_fixture(name: str) -> None:
    if name not in (names := shipped_fixtures()):
        raise UserError("No fixture {name}. Use one of: {names}.", name=name, names=", ".join(names))


@cache
def fixture_text(name: str) -> str:
    """A whole fixture.toml, with its comments."""
    require_shipped_fixture(name)
    text = (SHIPPED / "fixtures" / f"{name}.toml").read_text(encoding="utf-8")
    changes = tomlkit.parse(text)
    if "based_on" not in changes:
        return text
    document = tomlkit.parse(fixture_text(changes.pop("based_on")))
    for link in changes.pop("wiring", []):
        [same] = (each for each in document.get("wiring", []) if each["ends"] == link["ends"])
        same.update(link)
    _merge(document, changes)
    heading, _, _ = text.partition("based_on =")
    return heading + tomlkit.dumps(document)


def _merge(table: Any, changes: Any) -> None:
    for key, value in changes.items():
        if isinstance(value, Table) and key in table:
            _merge(table[key], value)
        else:
            table[key] = value
