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
        ("configuration.md", "Key", StationSettings, "ROLE"),
        ("products.md", "Key", Product, "QUANTITY"),
        ("uncertainty.md", "Key", Budget, None),
        ("plans.md", "Key", Plan, None),
        ("plans.md", "Receiver key", Receiver, None),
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
        for method, keys in rows("plans.md", "`method`")
    }
    assert listed == {
        method: set(step.model_fields) - {"analyzer_input"}  # it is no one method's own
        for step in get_args(Step)
        for method in get_args(step.model_fields["method"].annotation)
    }


def test_the_step_keys_that_are_explained_have_their_true_defaults():
    known = {pair for step in get_args(Step) for pair in _plain_defaults(step)}
    for key, default, _ in rows("plans.md", "Step key"):
        listed = tomllib.loads(f"x = {default[1:-1]}")["x"] if default[0] == "`" else None
        assert {value for name, value in known if name == key.strip("`")} == {listed}, key


def _plain_defaults(model):
    return [(name, field.default) for name, field in model.model_fields.items()]


def test_every_link_leads_to_a_file_and_a_heading():
    for source in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for file, anchor in re.findall(r"\]\(([^):#]*)#?([\w-]*)\)", page(source)):
            target = source.parent / file if file else source
            assert target.exists(), (source.name, file)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", page(target).lower())
                assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings], source


def test_every_quantity_is_listed_with_table_1s_limits():
    listed = {
        name.strip("`"): (int(row), unit, table1.Limit(*(float(side) if side else None for side in sides)))
        for row, name, unit, *sides in rows("products.md", "Row")
    }
    judged = [each for each in table1.QUANTITIES.values() if not each.name.startswith("supply")]
    assert listed == {each.name: (each.row, each.unit, each.limit) for each in judged}


def test_the_example_product_loads():
    examples = map(textwrap.dedent, re.findall(r"(?s)```toml\n(.*?)```", page("products.md")))
    product = Product.model_validate(tomllib.loads("".join(examples)))
    assert product.limit(table1.CONVERSION_GAIN) == table1.Limit(28, 32)


@pytest.mark.parametrize(("heading", "model"), [("Field", Record), ("Field of a measurement", Measurement)])
def test_every_field_of_a_record_is_listed(heading, model):
    listed = {name for names, _ in rows("records.md", heading) for name in re.findall(r"\w+", names)}
    assert listed == {field.alias or name for name, field in model.model_fields.items()}
