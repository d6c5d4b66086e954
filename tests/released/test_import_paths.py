"""Every name that db9b5d5's manual, example or stored configuration gives can still be imported."""

from pkgutil import resolve_name

import pytest

EXPORTED = [
    "Client",
    "Disconnected",
    "Finished",
    "Measurement",
    "PointVerdict",
    "Record",
    "Reply",
    "Status",
    "Verdict",
]
MESSAGES = [
    "Abort",
    "Approve",
    "EnterAmbient",
    "Finished",
    "GetStatus",
    "Reply",
    "Scan",
    "SelectPlan",
    "Status",
    "Study",
    "Subscribe",
]


@pytest.mark.parametrize(
    "path",
    [
        *(f"station:{name}" for name in EXPORTED),
        *(f"station.client.messages:{name}" for name in MESSAGES),
        "station.sim.hands:Hands",
        "station.sim.units:Unit",
        "station.sim.pins:BenchFactory",
        "station.cli.main:main",
        "station.instruments.drivers:connect",
        "station.instruments.roles:Generator",
        "station.instruments.generators.base:ScpiGenerator",
        "station.sim.instruments.rack:Rack",
    ],
)
def test_a_released_name_is_where_it_was(path):
    assert resolve_name(path).__name__ == path.partition(":")[2]
