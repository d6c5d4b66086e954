"""Writing a new station folder from the shipped files, and pointing one at the simulated bench."""

import re
import socket
from contextlib import ExitStack
from pathlib import Path

import tomlkit

from station.settings.files import load_toml
from station.settings.fixture import Fixture
from station.settings.private import keep_private
from station.settings.shipped import SHIPPED
from station.settings.shipped_fixtures import USUAL_FIXTURE, fixture_text
from station.settings.text import read_text
from station.standard.errors import UserError
from station.whole_files import write_whole

_SIMULATED_PINS = 'factory = "station.sim.pins:BenchFactory"\nsocket = "bench.sock"'
_INSTRUMENT_ADDRESS = r"""(?m)^address *= *["'] *(?i:TCPIP|USB[0-9]*::|ASRL|GPIB).*?["']"""  # not a link's


def write_configuration(folder: Path, fixture: str = USUAL_FIXTURE, simulated: bool = False) -> None:
    shipped = (path for kind in ("*.toml", "*.zpl") for path in (SHIPPED / "config").rglob(kind))
    contents = {path.relative_to(SHIPPED / "config"): path.read_bytes() for path in shipped}
    contents[Path("fixture.toml")] = fixture_text(fixture).encode()
    for name in sorted(contents, reverse=True):
        if (folder / name).exists():
            raise UserError(
                "{file} exists already, and is left as it is. Choose a new folder.", file=folder / name
            )
    (folder / "tables").mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    keep_private(folder / "station.toml", also_from_group=True)  # it may come to hold a database's password

    scanners = []
    for number, nest in enumerate(load_toml(folder / "fixture.toml", Fixture).nests):
        port = f"scanner-{nest}" if simulated else f"/dev/ttyACM{number}"
        scanners.append(f'[[scanners]]\nport = "{port}"\nnest = "{nest}"\n')
    rewrite(folder / "station.toml", r"\[\[scanners\]\]\n.*\n.*\n", "\n".join(scanners))
    if simulated:
        rewrite(folder / "station.toml", r'factory = "lgpio"', _SIMULATED_PINS)
        set_key(folder / "station.toml", "simulated", "true")
        set_key(folder / "station.toml", "warm_up_s", "0")
        for plan in (folder / "plans").glob("*.toml"):
            set_key(plan, "unit_warm_up_s", "0")
        use_free_ports(folder)


def rewrite(path: Path, pattern: str, replacement: str) -> None:
    """Edit the text, not the parsed table, so that the comments stay."""
    write_whole(path, re.sub(f"(?m)^{pattern}", replacement, read_text(path)), synced=False)


def set_key(path: Path, key: str, value: str) -> None:
    rewrite(path, rf"{key} *= *\S+", f"{key} = {value}")


def set_in_table(path: Path, table: str, key: str, value: object) -> None:
    document = tomlkit.parse(read_text(path))
    document.setdefault(table, tomlkit.table())[key] = value
    write_whole(path, tomlkit.dumps(document), synced=False)


def use_free_ports(folder: Path) -> None:
    """Give every instrument a loopback port that nothing listens on."""
    path = folder / "station.toml"
    with ExitStack() as held:

        def free_address(_: re.Match[str]) -> str:
            port = held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            return f'address = "TCPIP::127.0.0.1::{port}::SOCKET"'

        text = re.sub(_INSTRUMENT_ADDRESS, free_address, read_text(path))
    write_whole(path, text, synced=False)
