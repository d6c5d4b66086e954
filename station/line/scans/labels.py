"""What a scan means: a unit's label, or a command code."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from station.line.scans.digital_link import WEB_ADDRESS, link_fields
from station.line.scans.framer import MAX_SCAN_BYTES
from station.line.scans.label_fields import (
    CAPS_LOCK,
    ENVELOPE,
    GS,
    RS,
    Fields,
    begins_with_gtin,
    envelope_fields,
    gs1_fields,
    several_serials,
)
from station.line.scans.own_labels import own_fields
from station.settings.patterns import time_limit
from station.settings.product import Product
from station.settings.text import plain, shown
from station.standard.errors import Refusal

MAX_VALUE_CHARACTERS = 64

_STRAY = "".join(map(chr, range(0x21))) + "\x7f"
_STRAY_BUT_SEPARATORS = _STRAY.replace(GS, "").replace(RS, "")
_AIM_PREFIX = re.compile(r"\][A-Za-z][0-9A-Za-z]")
# In either case, for Caps Lock. "]E0" before thirteen digits is an EAN-13, and not DataBar's "]e0".
_GS1_PREFIX = re.compile(r"\](c1|d2|q3|j1|e0(?![0-9]{13}$))", re.IGNORECASE)
_COMMAND = re.compile(r"@(op|lot|product|plan|nest|reprint):(.*)", re.IGNORECASE | re.ASCII | re.DOTALL)
_NO_READ = re.compile(r"b?nr|no[ _-]?read|(read[ _-]?)?error", re.IGNORECASE)  # "B" is Zebra's Code 39 mark
_CHINESE = re.compile("[\u3001-\u303f\u3400-\u9fff]")


@dataclass(frozen=True)
class Label:
    serial: str
    products: tuple[Product, ...]  # those whose pattern the serial matches
    lot: str | None = None


@dataclass(frozen=True)
class Command:
    name: str  # "op", "lot", "product", "plan", "nest" or "reprint"
    value: str


@time_limit()
def read_label(text: str, products: Iterable[Product]) -> Label | Command:
    if len(text) > MAX_SCAN_BYTES:
        raise Refusal(
            "The scan is too long: the limit is {limit} bytes. Scan the unit's serial label.",
            limit=MAX_SCAN_BYTES,
        )
    scan, marked_gs1 = _without_prefix(text)
    body = scan.strip(_STRAY)
    if command := _COMMAND.fullmatch(body):
        return _command(command[1], command[2].strip())
    _check_readable(body)

    products = tuple(products)
    claims = [(fields, (product,)) for product in products for fields in own_fields(body, product)]
    readings = [label for claim in claims if (label := _match(*claim))]
    try:
        readings.append(_standard(scan, marked_gs1, products))
    except Refusal:
        if not claims:
            raise
    return _agreed(readings or [_label(*claims[0])], products)


def serial_in(text: str) -> str:
    """For a search, which knows no product: the serial of a standard label, or else the text made plain."""
    scan, marked_gs1 = _without_prefix(text)
    body = scan.strip(_STRAY)
    return (_marked_fields(scan, marked_gs1 or _is_unmistakably_gs1(body)) or Fields(body)).serial


def _without_prefix(text: str) -> tuple[str, bool]:
    """And whether the scanner's prefix says GS1."""
    scan = plain(text).strip(_STRAY_BUT_SEPARATORS)
    prefix = _AIM_PREFIX.match(scan)
    return scan[prefix.end() if prefix else 0 :], bool(_GS1_PREFIX.match(scan))


def _standard(scan: str, marked_gs1: bool, products: tuple[Product, ...]) -> Label:
    """Read in the forms that need no label pattern."""
    fields = _marked_fields(scan, marked_gs1)
    return _label(fields, products) if fields else _unmarked(scan.strip(_STRAY), products)


def _marked_fields(scan: str, marked_gs1: bool) -> Fields | None:
    body = scan.strip(_STRAY)
    if WEB_ADDRESS.match(body):
        return link_fields(body)
    if body.startswith(ENVELOPE):
        return envelope_fields(scan[scan.index(ENVELOPE) :])
    if (marked_gs1 or scan.startswith(GS)) and re.match(r"\(?[0-9]{2}", body):
        return gs1_fields(body)
    return None


def _is_unmistakably_gs1(body: str) -> bool:
    return begins_with_gtin(body) or bool(re.match(r"\([0-9]{2,4}\)", body))


def _agreed(readings: list[Label], products: tuple[Product, ...]) -> Label:
    """Every way to read a label must give the same unit."""
    first, *others = readings
    if other := next((each for each in others if each.serial != first.serial), None):
        raise Refusal(
            'This label reads as "{serial}" of {product}, and as "{other}" of {other_product}. '
            "Narrow label_pattern or serial_pattern.",
            serial=shown(first.serial),
            product=first.products[0].name,
            other=shown(other.serial),
            other_product=other.products[0].name,
        )
    lots = {each.lot for each in readings if each.lot}
    if len(lots) > 1:
        raise several_serials()
    claiming = tuple(product for product in products if any(product in each.products for each in readings))
    return Label(first.serial, claiming, lots.pop() if lots else None)


def _command(name: str, value: str) -> Command:
    if "\ufffd" in value:
        raise Refusal("The code's name is not UTF-8. Print it in ASCII, or set the scanner to send UTF-8.")
    if len(value) > MAX_VALUE_CHARACTERS or not value.isprintable():
        raise Refusal(
            'The code "{text}" needs a value of at most {limit} printable characters. Print it again.',
            text=shown(f"@{name.upper()}:{value}"),
            limit=MAX_VALUE_CHARACTERS,
        )
    return Command(name.lower(), value.translate(CAPS_LOCK) if name.islower() else value)


def _check_readable(body: str) -> None:
    if not body:
        raise Refusal("The scan is empty. Scan the label again.")
    if _NO_READ.fullmatch(body):
        raise Refusal('The scanner could not read the label ("{text}"). Scan it again.', text=body)
    if "\ufffd" in body:
        raise Refusal(
            'The scan "{text}" is garbled. Scan it again; if it persists, check the baud rate and framing.',
            text=shown(body.replace("\ufffd", "?")),
        )


def _unmarked(body: str, products: tuple[Product, ...]) -> Label:
    """A plain serial may happen to parse as GS1, so take it as GS1 only on evidence or by a setting."""
    as_serial = _match(Fields(body), products)
    unmistakable = _is_unmistakably_gs1(body)
    if unmistakable and not as_serial:
        return _label(gs1_fields(body), products)
    as_gs1 = None
    if expecting_gs1 := tuple(product for product in products if product.gs1_without_prefix):
        with suppress(Refusal):
            as_gs1 = _match(gs1_fields(body), expecting_gs1)
    if as_gs1 and as_serial and not unmistakable:
        raise Refusal(
            '"{text}" is both a serial and a GS1 label of the serial "{serial}". '
            "Set the scanner to send AIM prefixes, or narrow the serial pattern.",
            text=shown(body),
            serial=shown(as_gs1.serial),
        )
    return as_gs1 or _label(Fields(body), products)


def _label(fields: Fields, products: tuple[Product, ...]) -> Label:
    if label := _match(fields, products):
        return label
    if _CHINESE.search(fields.serial):
        raise Refusal(
            '"{text}" holds Chinese characters. Switch the input method to English, and scan again.',
            text=shown(fields.serial),
        )
    raise Refusal(
        '"{text}" does not match the serial pattern of {products}. Scan the unit\'s serial label.',
        text=shown(fields.serial),
        products=shown(", ".join(product.name for product in products), 60),
    )


def _match(fields: Fields, products: tuple[Product, ...]) -> Label | None:
    serial, lot = fields
    if not serial.isascii():  # before any change of case, which turns "ß" into "SS"
        return None
    # The order is the same with Caps Lock on or off, so that one label is always one serial.
    for spelling in (serial.upper(), *sorted((serial, serial.swapcase())), serial.lower()):
        if matching := tuple(product for product in products if product.has_serial(spelling)):
            caps_lock = spelling != serial and spelling == serial.swapcase()
            return Label(spelling, matching, lot.translate(CAPS_LOCK) if lot and caps_lock else lot)
    return None
