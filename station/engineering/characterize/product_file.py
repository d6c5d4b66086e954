"""Putting what was learnt into the product's own file."""

import json
import re
from collections.abc import Iterator, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import tomlkit

from station.line.service.calibrations import readable_calibration
from station.measuring.calibration.file import save_calibration
from station.settings.own_files import load_product
from station.settings.product import Product
from station.settings.setup import Setup, product_files
from station.settings.text import read_bytes
from station.settings.toml_text import toml_text
from station.standard.errors import UserError
from station.whole_files import whole_file


def write_lines(setup: Setup, product: Product, lines: str) -> list[str]:
    """Returns what to tell the engineer. A key that the lines lack stays as it is."""
    try:
        _note_golden_correction(setup, product)
        for path in product_files(setup.folder):
            if load_product(path).name == product.name:
                changes = change_keys(path, lines)
                return [f"Changed {path}:", *changes] if changes else [f"{path} has these figures already."]
        raise UserError(
            "No file in {folder} is that of {name}.", folder=setup.folder / "products", name=product.name
        )
    except (OSError, UserError) as error:
        reason = f"{error.filename}: {error.strerror}." if isinstance(error, OSError) else error
        raise UserError(
            "{reason}\nThe product file is as it was. Put the printed lines into it by hand.", reason=reason
        ) from None


def change_keys(path: Path, lines: str) -> list[str]:
    """Returns the changes. The file keeps its comments, order, encoding and line endings."""
    before, old = load_product(path), toml_text(path).removesuffix("\n") + "\n"
    document = tomlkit.parse(old)
    if changes := list(_merge(tomlkit.parse(lines), document, before.model_dump())):
        content = read_bytes(path)
        encoding = json.detect_encoding(content)
        ending = re.search(r"\r\n?|\n", content.decode(encoding, "surrogateescape"))
        text = _with_headings_joined(tomlkit.dumps(document), old).replace(
            "\n", ending[0] if ending else "\n"
        )
        with whole_file(path) as file:
            file.write(text.encode(encoding, "surrogateescape"))
            file.flush()
            load_product(Path(file.name))  # if that fails, the old file stays
    return changes


def _merge(
    new: Mapping[str, Any], table: MutableMapping[str, Any], before: Mapping[str, Any], prefix: str = ""
) -> Iterator[str]:
    for key, value in new.items():
        if isinstance(value, Mapping):
            if value:
                yield from _merge(value, table.setdefault(key, tomlkit.table()), before[key], f"{key}.")
        elif before[key] != value:
            yield f"  {prefix}{key}: {before[key]:g}{'' if key in table else ' (the default)'} to {value:g}"
            table[key] = value.unwrap()


def _with_headings_joined(text: str, old: str) -> str:
    """tomlkit puts a new key between the next table and the comment above it."""
    for comment, header in re.findall(r"(?m)^((?:#.*\n)+)(\[.*\n)", old):
        parted = rf"(?m)^(\n?{re.escape(comment)})((?:\w+ = .*\n)+)\n?({re.escape(header)})"
        text = re.sub(parted, r"\2\1\3", text)
    return text


def _note_golden_correction(setup: Setup, product: Product) -> None:
    """An earlier release's calibration does not say under which `cold.gain_db` it read the golden unit."""
    for nest in setup.fixture.nests:
        calibration = readable_calibration(setup, nest)
        if calibration and product.name in calibration.golden.keys() - calibration.golden_cold_gain_db.keys():
            noted = calibration.golden_cold_gain_db | {product.name: product.cold.gain_db}
            save_calibration(setup.folder, calibration.model_copy(update={"golden_cold_gain_db": noted}))
