"""The parts of a SCPI reply, and the values in them. What is not plainly a reading is refused."""

import re

import numpy as np

from station.instruments.roles import Floats, InstrumentFault

Field = str | bytes  # text, or the contents of a binary block

PADDING = b"\0\r\n\t "
SENTINEL = 9e37  # SCPI writes infinity as 9.9E37, and "not a number" as 9.91E37
FLAGS = {"1": True, "ON": True, "YES": True, "0": False, "OFF": False, "NO": False}

_BLANK = re.compile(rb"[\0\r\n\t ]*")
_TEXT = re.compile(rb'(?:[^;"\n]+|"[^"\n]*"?)*')
_BLOCK = re.compile(rb"#([1-9])")
_NUMERALS = re.compile(r"[-+.,0-9eE ]+")
_ERROR = re.compile(r'([-+]?[0-9]{1,9}) *, *("|[A-Za-z]{2})')


def split(data: bytes) -> tuple[list[Field], bytes] | None:
    """The first reply's fields and the bytes after it, or None while it is incomplete."""
    fields: list[Field] = []
    start = _end_of(_BLANK, data, 0)
    while True:
        if block := _BLOCK.match(data, start):
            first = block.end() + int(block[1])
            if first > len(data):
                return None
            if not data[block.end() : first].isdigit():
                raise garbled(data[start:first])
            last = first + int(data[block.end() : first])
            end = _end_of(_TEXT, data, last)
            if data[last:end].strip(PADDING):
                raise garbled(data[last:end])
            fields.append(data[first:last])
        else:
            end = _end_of(_TEXT, data, start)
            fields.append(data[start:end].strip(PADDING).decode("ascii", "replace"))
        if end >= len(data):
            return None
        if data[end] == ord("\n"):
            return fields, data[end + 1 :]
        start = end + 1


def _end_of(pattern: re.Pattern[bytes], data: bytes, start: int) -> int:
    match = pattern.match(data, start)
    return match.end() if match else start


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
        with np.errstate(invalid="ignore"):
            values = np.frombuffer(field, "<f4").astype(np.float64)
    else:
        values = np.array([_parse(item) for item in field.removesuffix(",").split(",")])
    if len(values) != count:
        raise InstrumentFault("it sent {sent} values where {count} were due.", sent=len(values), count=count)
    if not (np.abs(values) < SENTINEL).all():
        raise _no_reading()
    return values


def number(field: Field) -> float:
    value = _parse(field)
    if not abs(value) < SENTINEL:
        raise _no_reading()
    return value


def _parse(field: Field) -> float:
    if isinstance(field, str) and _NUMERALS.fullmatch(field):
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
