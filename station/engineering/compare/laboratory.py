"""A laboratory's values for a unit: the form to fill in, and reading it back from a sheet or a CSV file."""

import csv
import io
import re
from hashlib import sha256
from pathlib import Path

from station.engineering.compare.sides import Place, Side, Value, points_of, units_of
from station.language.names import POINTS, TERMS
from station.language.translation import translated
from station.settings.text import read_bytes, shown
from station.standard.errors import UserError
from station.standard.record import Record
from station.standard.words import Words
from station.tables import read_cells
from station.tables.numbers import Number, number_in
from station.tables.table import Row
from station.tables.units import frequency_unit_in, in_mhz

# A heading belongs to the first column here that it matches.
_HEADINGS = {
    "uncertainty": r"uncertaint|^u\b|不确定度",
    "k": r"^k$|coverage|包含因子",
    "serial": r"serial|^s/?n$|序列号|出厂编号",
    "frequency": r"freq|^rf\b|hz|频率",
    "point": r"point|测[量试]点",
    "value": r"value|result|测[量试]值|实测|结果",
    "unit": r"^units?$|单位",
    "quantity": r"quantity|parameter|项目|参数",
}
_NEEDED = {"quantity", "value", "uncertainty"}
_NOT_MEASURED = ("", "-", "--", "—", "/", "n/a")
_SIGNS = {"<": "<", "≤": "<", ">": ">", "≥": ">"}


def blank_form(run: Record) -> bytes:
    """With a byte order mark, without which Excel takes it for a legacy code page."""
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(["Quantity", "Frequency (MHz)", "Point", "Value", "Uncertainty (k=2)", "Unit"])
    for (name, rf_mhz, point), each in points_of(run).items():
        label = re.sub(r"^[-+=@].*", r"[\g<0>]", point or "")  # or a spreadsheet takes it for a formula
        rows.writerow([name, f"{rf_mhz:g}" if rf_mhz else "", label, "", "", each.unit])
    return text.getvalue().encode("utf-8-sig")


def read_laboratory(path: Path, run: Record) -> Side:
    """The run gives the serial, and the names of the factory's own quantities and of the points."""
    grid = read_cells(path)
    heading = next((row for row in grid.rows if _columns(row).keys() >= _NEEDED), None)
    if heading is None:
        raise UserError(
            "{file} needs a row that heads its columns Quantity, Frequency (MHz), Point, Value and "
            "Uncertainty, and values below it. `station compare --form` writes a form to fill in.",
            file=grid.file,
        )
    values: dict[Place, Value] = {}
    sheet, name = _Sheet(heading, run), ""
    for row in grid.rows[grid.rows.index(heading) + 1 :]:
        if row.comment or row.cells == heading.cells:
            continue
        name = sheet.cell(row, "quantity") or name  # a merged cell is saved in its first row alone
        try:
            if sheet.has_value(row):
                place, value = sheet.read(row, name)
                if values.setdefault(place, value) != value:
                    raise ValueError("this point has another value above. Keep one")
        except ValueError as why:
            raise UserError("{file}, line {line}: {why}.", file=grid.file, line=row.line, why=why) from None
    if not values:
        raise UserError("{file} has no value for {serial}.", file=grid.file, serial=run.serial)
    return Side(values, file=path.name, digest=sha256(read_bytes(path)).hexdigest())


def _columns(row: Row) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for column, cell in enumerate(row.cells):
        if kind := next((it for it, words in _HEADINGS.items() if re.search(words, cell.casefold())), None):
            found.setdefault(kind, []).append(column)
    return found


class _Sheet:
    """Its methods raise ValueError for a mistake in a row."""

    def __init__(self, heading: Row, run: Record) -> None:
        self._heading, self._columns, self._serial = heading, _columns(heading), run.serial
        self._units = units_of(run.measurements)
        self._names = _spellings({name: TERMS.get(name) for name in self._units})
        self._points = _spellings({it.point: POINTS.get(it.point) for it in run.measurements if it.point})

    def cell(self, row: Row, kind: str) -> str:
        if len(columns := self._columns.get(kind, [])) > 1:
            raise UserError(
                "The columns {headings} may each be the laboratory's {kind}. Keep one.",
                headings=" and ".join(f'"{shown(self._heading.cell(each))}"' for each in columns),
                kind=kind,
            )
        return row.cell(columns[0]) if columns else ""

    def has_value(self, row: Row) -> bool:
        is_ours = self.cell(row, "serial").upper() in ("", self._serial.upper())
        return is_ours and self.cell(row, "value").casefold() not in _NOT_MEASURED

    def read(self, row: Row, quantity: str) -> tuple[Place, Value]:
        if any(row.cells[len(self._heading.cells) :]):
            raise ValueError("it has more cells than there are headings. Put a decimal comma in quotes")
        if (name := self._names.get(_bare(quantity))) is None:
            raise ValueError(f'"{shown(quantity)}" is not one of: {", ".join(self._units)}')
        unit, point, text = self._units[name], self.cell(row, "point"), self.cell(row, "value")
        if _bare(given := self.cell(row, "unit")) not in ("", _bare(unit)):
            raise ValueError(f'give {name} in {unit}, and not in "{shown(given)}"')
        sign, doubt = _SIGNS.get(text[0], ""), re.sub(r"^(±|\+/?-) *", "", self.cell(row, "uncertainty"))
        value = _figure(text.lstrip("<≤>≥= "), "value", unit)
        uncertainty = 0.0 if sign and doubt in _NOT_MEASURED else _figure(doubt, "uncertainty", unit)
        if uncertainty <= 0 and not sign:
            raise ValueError("the uncertainty must be above zero")
        place = Place(name, self._mhz(row), self._points.get(_bare(point), point) if _bare(point) else None)
        return place, Value(value, uncertainty * 2 / self._coverage(row), sign)

    def _mhz(self, row: Row) -> float | None:
        if (text := self.cell(row, "frequency")).casefold() in _NOT_MEASURED:
            return None
        number = _number(text, "frequency")
        if (
            not (unit := number.unit or frequency_unit_in(self.cell(self._heading, "frequency")))
            or unit == "dB"
        ):
            raise ValueError('its frequency has no unit. Head the column "Frequency (MHz)"')
        is_grouped = number.ambiguous and unit != "GHz"  # no unit is driven at 2.5 MHz
        return round(in_mhz(number.value() * (1000 if is_grouped else 1), unit), 6)

    def _coverage(self, row: Row) -> float:
        heading = self.cell(self._heading, "uncertainty").casefold()
        if re.search(r"(?<!95)(?<!95 )%|relative|相对", heading):
            raise ValueError("give the uncertainty in the value's unit, and not in per cent")
        in_heading = re.search(r"k *= *([0-9]+(?:[.,][0-9]+)?)", heading)
        usual = "1" if re.search("standard|标准", heading) else "2"
        k = _number(
            self.cell(row, "k") or (in_heading[1] if in_heading else usual), "coverage factor"
        ).value()
        if not 1 <= k <= 4:
            raise ValueError("the coverage factor k must be from 1 to 4")
        return k


def _figure(text: str, what: str, unit: str) -> float:
    """It may carry its unit, or dB for the uncertainty of a level."""
    number = _number(re.sub(f" *{re.escape(unit)}$", "", text, flags=re.IGNORECASE), what)
    if number.unit and not (number.unit == "dB" and unit.startswith("dB")):
        raise ValueError(f"give its {what} in {unit}")
    return number.value()


def _number(text: str, what: str) -> Number:
    if number := number_in(text):
        return number
    raise ValueError(f'its {what} is "{shown(text)}", where a number belongs')


def _spellings(titles: dict[str, Words | None]) -> dict[str, str]:
    """Each name by itself, and by its title in either language."""
    return {
        _bare(spelling): name
        for name, title in titles.items()
        for spelling in (name, *(translated(title, each, "report") for each in ("en", "zh") if title))
    }


def _bare(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))
