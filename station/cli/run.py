"""`station run`: the daemon."""

from station.cli.options import HERE, DataFolder


def run(data: DataFolder = HERE) -> None:
    """Run the station: scan, switch, power, measure, store, show."""
    from station.daemon.logs import start_logging
    from station.daemon.service import serve
    from station.settings.setup import load_setup

    start_logging()
    serve(load_setup(data))
