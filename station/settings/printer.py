"""The [printer] table: a label printer that speaks ZPL."""

import re

from pydantic import Field, field_validator

from station.settings.base import Settings

_USUAL_PORT = 9100
_TCP = re.compile(
    r"tcp://(?:(?P<name>(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?)|\[(?P<ipv6>[0-9a-f:]+)\])(?::(?P<port>[0-9]{1,5}))?/?",
    re.ASCII | re.IGNORECASE,
)


class PrinterSettings(Settings):
    address: str = Field(min_length=1)
    repair_tickets: bool = False
    within_s: float = Field(3.0, ge=1, le=20)  # a label that is not out by then is given up
    ask_status: bool = True

    @property
    def host_and_port(self) -> tuple[str, int] | None:
        """None for a device."""
        return _host_and_port(self.address)

    @field_validator("address")
    @classmethod
    def _is_a_port_or_a_device(cls, address: str) -> str:
        is_path = address.isprintable() and not re.match(r"[^/]*:|[0-9.]+$", address)
        if not (is_path or _host_and_port(address)):
            raise ValueError('is no printer\'s address. Write it as "tcp://HOST:9100" or "/dev/usb/lp0".')
        return address


def _host_and_port(address: str) -> tuple[str, int] | None:
    match = _TCP.fullmatch(address)
    if match and 0 < (port := int(match["port"] or _USUAL_PORT)) < 65_536:
        return match["name"] or match["ipv6"], port
    return None
