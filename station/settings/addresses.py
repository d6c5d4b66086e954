"""VISA addresses, checked without loading pyvisa, which is slow to import."""

import re

_HOST = r"(?P<host>[A-Za-z0-9_.-]+)"
_FORMS = (
    rf"(?i:TCPIP)[0-9]*::{_HOST}::(?P<port>[0-9]{{1,5}})::SOCKET",
    # VXI-11 and HiSLIP. A device's name starts with a letter, so a port that lacks ::SOCKET is refused.
    rf"(?i:TCPIP)[0-9]*::{_HOST}(,[0-9]+)?(?:::(?P<device>(?i:(?!socket|instr)[a-z][\w,]*)))?(?:::INSTR)?",
    r"(?i:USB)[0-9]*::(?P<maker>\w+)::(?P<model>\w+)::(?P<serial>[^:\s]+)(?:::(?P<face>[0-9]+))?(?:::INSTR)?",
    r"(?i:ASRL)(?P<line>(?:[^:\s]|:(?!:))+)(?:::INSTR)?",
    r"(?i:GPIB)(?P<board>[0-9]*)::(?P<primary>[0-9]+)(?:::(?P<secondary>[0-9]+))?(?:::INSTR)?",
)
_DEFAULTS = ("inst0", "0")


def canonical_address(address: str) -> str:
    """The same text for each way of writing one address. Raises ValueError with the mend."""
    for index, form in enumerate(_FORMS):
        match = re.fullmatch(form, address, re.ASCII)
        if match and int(match.groupdict().get("port", 0)) < 65_536:
            parts = [(part or "").lower() for part in match.groups()]
            return "::".join([str(index), *("" if part in _DEFAULTS else part for part in parts)])
    raise ValueError(
        'is not a VISA address. Write it as "TCPIP::HOST::5025::SOCKET", "TCPIP::HOST::INSTR", '
        '"TCPIP::HOST::hislip0::INSTR", "USB::0x0957::0x1F01::SERIAL::INSTR", "GPIB::8::INSTR" '
        'or "ASRL/dev/ttyUSB0::INSTR".'
    )


def canonical_adapter(adapter: str) -> str:
    """Instruments whose adapters have the same text share one connection. Raises ValueError with the mend."""
    if lan := re.fullmatch(rf"PRLGX-TCPIP[0-9]*::{_HOST}(?:::([0-9]{{1,5}}))?::INTFC", adapter):
        return f"PRLGX-TCPIP::{lan['host'].lower()}::{lan[2] or 1234}::INTFC"
    if usb := re.fullmatch(r"PRLGX-ASRL[0-9]*::(/(?:[^:\s]|:(?!:))+)::INTFC", adapter):
        return f"PRLGX-ASRL::{usb[1]}::INTFC"
    raise ValueError(
        'is not a Prologix adapter. Write it as "PRLGX-TCPIP::HOST::INTFC" '
        'or "PRLGX-ASRL::/dev/ttyUSB0::INTFC".'
    )
