"""The syntax of SCPI: messages, headers in their long and short forms, blocks and errors."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

ERRORS = {
    0: "No error",
    50: "Extern reference out of range or disconnected",
    64: "Align Now All required",
    1064: "Align Now All required;Cleared",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -211: "Trigger ignored",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -226: "Lists not same length",
    -230: "Data corrupt or stale",
    -231: "Data questionable",
    -240: "Hardware error",
    -241: "Hardware missing",
    -256: "File name not found",
    -350: "Queue overflow",
}
NOT_A_NUMBER = 9.91e37

_COMMAND = re.compile(r"""(?:[^;"']|"[^"]*"|'[^']*'|["'])+""")
_ARGUMENT = re.compile(r"""(?:"[^"]*"|'[^']*'|\([^)]*\)|[^,])+""")
_NODE = re.compile(r"(\[?):([A-Za-z0-9|]+)(#?)\]?")


class ScpiError(Exception):
    def __init__(self, code: int, detail: str = "") -> None:
        self.code = code
        self.text = ERRORS[code] + (f";{detail}" if detail else "")


@dataclass(frozen=True)
class Call:
    arguments: tuple[str, ...]
    suffixes: tuple[int, ...] = ()  # one for each # of the header's pattern

    @property
    def only(self) -> str:
        if len(self.arguments) != 1:
            raise ScpiError(-108 if self.arguments else -109)
        return self.arguments[0]


def commands(message: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each command's whole header in capitals, and its arguments. After `;` the last path goes on."""
    path = ":"
    for command in _COMMAND.findall(message):
        if words := command.split(None, 1):
            header = words[0].upper()
            if not header.startswith("*"):
                header = header if header.startswith(":") else path + header
                path = header[: header.rindex(":") + 1]
            yield header, tuple(part.strip() for rest in words[1:] for part in _ARGUMENT.findall(rest))


def short(keyword: str) -> str:
    return re.sub("[a-z]", "", keyword)


@cache
def header_pattern(header: str) -> re.Pattern[str]:
    """From a header as manuals write it, such as `[:SENSe#]:BANDwidth|BWIDth?`, where # is a suffix."""
    if header.startswith("*"):
        return re.compile(re.escape(header))
    pattern = ""
    for optional, keywords, suffix in _NODE.findall(header):
        forms = "|".join(f"{keyword.upper()}|{short(keyword)}" for keyword in keywords.split("|"))
        pattern += f"(?::(?:{forms}){'([0-9]{0,4})' if suffix else ''}){'?' if optional else ''}"
    return re.compile(pattern + (r"\?" if header.endswith("?") else ""))


def block(data: bytes, digits: int = 0) -> bytes:
    length = f"{len(data):0{digits}d}"
    return f"#{len(length)}{length}".encode() + data
