"""`station web`."""

import logging
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from station.cli.options import HERE, DataFolder
from station.standard.errors import UserError

_LIBRARIES = ("starlette", "uvicorn", "prometheus_client", "cryptography")


def web(
    data: DataFolder = HERE,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 8080,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Any but loopback gets HTTPS, and needs a `station viewer`."),
    ] = "127.0.0.1",
    line: Annotated[
        bool | None,
        typer.Option(
            "--line/--no-line", help="Show every station. Default: yes, if station.toml names a database."
        ),
    ] = None,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE.pem", help="A certificate and its key, in place of the view's own."),
    ] = None,
) -> None:
    """Serve the read-only view: state, yield, control charts, each unit's report, and /metrics."""
    if missing := [name for name in _LIBRARIES if not find_spec(name)]:
        raise UserError(
            "The web view needs {names}. In the checkout, run: pip install -c constraints.txt '.[web]'",
            names=", ".join(missing),
        )
    from station.cli.filters import line_address
    from station.engineering.label_search import serial_sought
    from station.line.supervisors import Viewers
    from station.records.store.schema import FILE_NAME
    from station.settings.files import require_station_file
    from station.settings.private import keep_private
    from station.settings.records import load_record_settings
    from station.web.server import serve
    from station.web.sources import Live, Sources

    has_store = (data / FILE_NAME).exists()
    if not has_store:
        require_station_file(data)
    settings = load_record_settings(data)
    postgres = line_address(data) if line else settings.store.postgres if line is None else None
    is_station = (data / "fixture.toml").exists()  # and not an office's folder, or a copy of the results
    local = Live(settings.name, settings.simulated) if is_station else None
    logging.basicConfig(format="%(message)s")
    keep_private(data / "station.toml")
    sources = Sources(data, local, postgres, partial(serial_sought, data))
    serve(data, sources, Viewers(data), host, port, certificate)
