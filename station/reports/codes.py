"""The printable sheet of command barcodes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from barcode import Code128

from station.reports.page import Language, render
from station.standard.errors import UserError

MODULE_MM = 0.3387  # four dots at 300 dpi and eight at 600, so a laser printer keeps the bars even
QUIET_MODULES = 12  # Code 128 needs ten
PAGE_WIDTH_MM = 180
_WITHOUT_A_NAME = ("OP", "LOT", "PRODUCT", "REPRINT")


@dataclass(frozen=True)
class Code:
    command: str
    name: str
    bars: list[tuple[int, int]]  # where each starts and how wide it is, in modules
    modules: int

    @property
    def text(self) -> str:
        return f"@{self.command}:{self.name}"

    @property
    def width_mm(self) -> float:
        return self.modules * MODULE_MM


def encode(command: str, name: str) -> Code:
    if not (name.isascii() and name.isprintable()) or name != name.strip():
        raise UserError(
            "{name} cannot go into a Code 128 barcode: use ASCII letters, digits and signs, "
            "with no space at either end.",
            name=repr(name),
        )
    (pattern,) = Code128(f"@{command}:{name}").build()
    bars = [(QUIET_MODULES + bar.start(), len(bar.group())) for bar in re.finditer("1+", pattern)]
    code = Code(command, name, bars, len(pattern) + 2 * QUIET_MODULES)
    if code.width_mm > PAGE_WIDTH_MM:
        raise UserError("The barcode of {name} would be wider than the page: shorten it.", name=repr(name))
    return code


def code_sheet(
    *,
    operators: Sequence[str],
    lots: Sequence[str],
    products: Sequence[str],
    plans: Sequence[str],
    nests: Sequence[str],
    reprint: bool = False,
    language: Language = "en",
) -> str:
    names = {"OP": operators, "LOT": lots, "PRODUCT": products, "PLAN": plans, "NEST": nests}
    if reprint:
        names["REPRINT"] = []
    groups = {
        command: [
            encode(command, name)
            for name in dict.fromkeys([*choices, ""] if command in _WITHOUT_A_NAME else choices)
        ]
        for command, choices in names.items()
    }
    return render("codes.html", language, groups=groups)
