"""Text as ZPL field data, in which it can be neither a command nor a barcode's control code."""

import re
import string
from collections.abc import Callable

from station.settings.text import shown
from station.standard.errors import StationFault
from station.standard.words import printable

Encoder = Callable[[str], str]

_NEEDS_NO_ESCAPE = string.ascii_letters + string.digits + " .,:/+-"
_CODE_128 = str.maketrans({">": ">0", "^": "><", "~": ">="})  # the invocation codes of subset B
_PRINTABLE_ASCII = frozenset(map(chr, range(0x20, 0x7F)))
_CODE_39 = frozenset(string.ascii_uppercase + string.digits + " -.$/+%")
_CONTROLS = frozenset(">^~_\\|")  # each begins a control code in some kind of barcode


def hex_escaped(text: str, indicator: str) -> str:
    """For a field that ^FH has given this indicator, under ^CI28."""
    return "".join(
        each
        if each in _NEEDS_NO_ESCAPE and each != indicator
        else "".join(f"{indicator}{byte:02X}" for byte in each.encode())
        for each in text
    )


def encoder_for(commands: dict[str, str], data: str) -> Encoder:
    """By the commands that lead up to a field, and its data. Raises ValueError with the mend."""
    barcode = next((name for name in commands if name[0] == "B" and name != "BY"), None)
    parameters = [*map(str.strip, commands.get(barcode or "", "").split(",")), *[""] * 7]
    if barcode is None:
        return lambda text: _as_text(text, "FB" in commands, "TB" in commands)
    if barcode == "BC" and parameters[5].upper() in ("", "N"):
        if re.search(">[5679;]", data):
            raise ValueError(
                "Code 128's subsets A and C would drop letters. Remove the code that chooses one."
            )
        return lambda text: _within(text, _PRINTABLE_ASCII).translate(_CODE_128)
    if barcode == "BQ":
        if not re.match("[HQML]A,", data):
            raise ValueError('Begin the data of a QR code with "QA,", or a value would choose its mode.')
        return lambda text: _within(text, _PRINTABLE_ASCII)  # this mode lacks bytes that UTF-8 needs
    allowed = _CODE_39 if barcode == "B3" else _PRINTABLE_ASCII - _CONTROLS
    own_control = set(parameters[6]) if barcode == "BX" else set()
    return lambda text: _within(text, allowed - own_control)


def _as_text(text: str, in_field_block: bool, in_text_block: bool) -> str:
    text = printable(text)
    if in_field_block:
        return text.replace("\\", "\\\\")
    return text.replace("<", "<<>") if in_text_block else text


def _within(text: str, allowed: frozenset[str]) -> str:
    """No label is better than a barcode that reads as something else."""
    if not allowed.issuperset(text):
        raise StationFault('The label\'s barcode cannot hold "{text}".', text=shown(text))
    return text
