"""The parts of a SCPI reply, and the values in them. What is not plainly a reading is refused."""

import re

import numpy as np

from station.instruments.roles import Floats, InstrumentFault

Field = str | bytes  # text, or the contents of a binary block

PADDING = b"\0\r\n\t "
SENTINEL = 9e37  # SCPI writes infinity as 9.9E37, and "not a number" as 9.91E37
FLAGS = dict.fromkeys(("1", "ON", "YES", "TRUE"), True) | dict.fromkeys(("0", "OFF", "NO", "FALSE"), False)
LONGEST_BYTES = 4_000_000

# A block's header, or text up to the separator after it.
_FIELD = re.compile(rb'#([1-9])|((?:[^;"\n]++|"[^"\n]*+"?+)*+)([;\n])')
_NUMERALS = "-+.0123456789eE "
_ERROR = re.compile(r'([-+]?[0-9]{1,9}) *, *("|[A-Za-z]{2})')


def split(data: bytes) -> tuple[list[Field], bytes] | None:
    """The first reply's fields and the bytes after it, or None while it is incomplete."""
    fields: list[Field] = []
    data, start = data.lstrip(PADDING), 0
    while found := _FIELD.match(data, start):
        digits, text, separator = found.groups()
        if digits:
            first = found.end() + int(digits)
            if first > len(data):
                return None
            if not (size := data[found.end() : first]).isdigit():
                raise garbled(data[start:first])
            if not (found := _FIELD.match(data, first + int(size))):
                return None
            digits, text, separator = found.groups()
            if digits or text.strip(PADDING):
                raise garbled(found[0])
            fields.append(data[first : found.start()])
        else:
            fields.append(text.strip(PADDING).decode("ascii", "replace"))
        start = found.end()
        if separator == b"\n":
            return fields, data[start:]
    return None


def garbled(reply: object) -> InstrumentFault:
    return InstrumentFault("its reply makes no sense ({reply}). Check its cable.", reply=ascii(reply)[:80])


def error_code(field: Field) -> int | None:
    """The number of an entry of the error queue, or None for any other reply."""
    if isinstance(field, bytes):
        return None
    if match := _ERROR.match(field):
        return int(match[1])
    return 0 if field.strip('"').lower() == "no error" else None


def numbers(field: Field, count: int) -> Floats:
    """From comma-separated text, or from a block of little-endian 32-bit floats."""
    if isinstance(field, bytes):
        if len(field) % 4:
            raise garbled(field)
        values = np.frombuffer(field, "<f4")
    else:
        values = np.array([_parse(item) for item in field.removesuffix(",").split(",")])
    if len(values) != count:
        raise InstrumentFault("it sent {sent} values where {count} were due.", sent=len(values), count=count)
    lowest, highest = extremes(values)
    if not (lowest > -SENTINEL and highest < SENTINEL):
        raise _no_reading()
    return values.astype(np.float64)


def extremes(values: Floats) -> tuple[float, float]:
    """The lowest and the highest. Both are NaN if any value is."""
    return values.item(values.argmin()), values.item(values.argmax())


def number(field: Field) -> float:
    value = _parse(field)
    if not abs(value) < SENTINEL:
        raise _no_reading()
    return value


def _parse(field: Field) -> float:
    if isinstance(field, str) and not field.strip(_NUMERALS):  # Python would take "nan" for a number
        try:
            return float(field)
        except ValueError:
            pass
    raise garbled(field)


def _no_reading() -> InstrumentFault:
    return InstrumentFault('it sent "not a number" or infinity in place of a reading.')


def whole(field: Field) -> int:
    value = number(field)
    if value < 0 or not value.is_integer():
        raise garbled(field)
    return int(value)


def flag(field: Field) -> bool:
    state = FLAGS.get(word(field).removeprefix("+"))
    if state is None:
        raise garbled(field)
    return state


def word(field: Field) -> str:
    if isinstance(field, bytes) or not field.isascii():
        raise garbled(field)
    return field.strip('"').upper()
