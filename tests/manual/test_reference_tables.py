"""The manual's tables of keys are true to the models."""

import re
import textwrap
import tomllib
from pathlib import Path
from typing import get_args, get_origin

import pytest
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from station.settings.budget import Budget
from station.settings.plan import Plan, Receiver, Step
from station.settings.product import Product
from station.settings.station import StationSettings
from station.standard import table1
from station.standard.record import Measurement, Record

DOCS = Path(__file__).parents[2] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def rows(name, heading):
    """The cells of each row of the tables whose headings begin so."""
    tables = re.findall(rf"(?m)^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", page(name))
    return [[cell.strip() for cell in row.split("|")[1:-1]] for table in tables for row in table.splitlines()]


def defaults(model, placeholder, prefix=""):
    for name, field in model.model_fields.items():
        kind, key = field.annotation, prefix + name
        if by_name := get_origin(kind) is dict:
            key += f".{placeholder}"
        tables = [each for each in (kind, *get_args(kind)) if type(each) is type(BaseModel)]
        if tables:
            yield from defaults(tables[0], placeholder, f"{key}.")
        elif field.is_required():
            yield key, "required"
        else:
            yield key, "none" if by_name or field.default is None else to_jsonable_python(field.default)


@pytest.mark.parametrize(
    ("name", "heading", "model", "placeholder"),
    [
        ("test-engineer/configuration.md", "Key", StationSettings, "ROLE"),
        ("test-engineer/products.md", "Key", Product, "QUANTITY"),
        ("quality/uncertainty.md", "Key", Budget, None),
        ("test-engineer/plans.md", "Key", Plan, None),
        ("test-engineer/plans.md", "Receiver key", Receiver, None),
    ],
)
def test_every_key_is_listed_with_its_default(name, heading, model, placeholder):
    listed = {
        key.strip("`"): tomllib.loads(f"x = {default[1:-1]}")["x"] if default[0] == "`" else default
        for key, default, _ in rows(name, heading)
    }
    known = defaults(model, placeholder)
    assert listed == {key: default for key, default in known if not key.startswith("uncertainty.")}


def test_every_method_is_listed_with_its_keys():
    listed = {
        method.strip("`"): {"method", *re.findall(r"`(\w+)`", keys)}
        for method, keys in rows("test-engineer/plans.md", "`method`")
    }
    assert listed == {
        method: set(step.model_fields) - {"analyzer_input", "at"}  # they are no one method's own
        for step in get_args(Step)
        for method in get_args(step.model_fields["method"].annotation)
    }


def test_the_step_keys_that_are_explained_have_their_true_defaults():
    known = {pair for step in get_args(Step) for pair in _plain_defaults(step)}
    for key, default, _ in rows("test-engineer/plans.md", "Step key"):
        listed = tomllib.loads(f"x = {default[1:-1]}")["x"] if default[0] == "`" else None
        assert {value for name, value in known if name == key.strip("`")} == {listed}, key


def _plain_defaults(model):
    return [(name, field.default) for name, field in model.model_fields.items()]


def test_every_quantity_is_listed_with_table_1s_limits():
    listed = {
        name.strip("`"): (int(row), unit, table1.Limit(*(float(side) if side else None for side in sides)))
        for row, name, unit, *sides, _, _ in rows("quality/standard.md", r"Row \| Quantity")
    }
    judged = [each for each in table1.QUANTITIES.values() if not each.name.startswith("supply")]
    assert listed == {each.name: (each.row, each.unit, each.limit) for each in judged}


def test_the_example_product_loads():
    examples = map(textwrap.dedent, re.findall(r"(?s)```toml\n(.*?)```", page("test-engineer/products.md")))
    product = Product.model_validate(tomllib.loads("".join(examples)))
    assert product.limit(table1.CONVERSION_GAIN) == table1.Limit(28, 32)


@pytest.mark.parametrize(("heading", "model"), [("Field", Record), ("Field of a measurement", Measurement)])
def test_every_field_of_a_record_is_listed(heading, model):
    listed = {
        name for names, _ in rows("integrator/records.md", heading) for name in re.findall(r"\w+", names)
    }
    assert listed == {field.alias or name for name, field in model.model_fields.items()}
