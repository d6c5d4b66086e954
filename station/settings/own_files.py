"""Reading plan and product files, which may name the factory's own measurements.

With `installed_only`, what no usable plug-in offers is left out. That suits a command that measures nothing.
"""

from functools import cache
from pathlib import Path
from typing import Annotated, Any, Union

from pydantic import Field, create_model

from station.installed import cause_of
from station.settings.files import mistake_in, read_toml, validated
from station.settings.fixture import Fixture
from station.settings.keys import closest
from station.settings.mistakes import choose
from station.settings.own_methods import SHIPPED_METHODS, not_loaded, own_method, own_methods, quantity_named
from station.settings.plan import BaseStep, EitherInstrument, LeakageStep, Plan, RouteSurveyStep, Step
from station.settings.product import Product
from station.settings.text import shown
from station.standard.errors import UserError


def load_plan(path: Path, installed_only: bool = False) -> Plan:
    data = read_toml(path, Plan)
    steps, own_steps = data.get("steps"), []
    for place, step in enumerate(list(steps) if isinstance(steps, list) else [], 1):
        name = step.get("method") if isinstance(step, dict) else None
        if not isinstance(name, str) or name in SHIPPED_METHODS:
            continue
        offer = own_method(name)
        if offer and offer.loaded:
            own_steps.append(offer.loaded.step)
        elif installed_only:
            data["steps"].remove(step)
        elif offer or not closest(name, SHIPPED_METHODS):
            raise mistake_in(path, f"steps[{place}].method", not_loaded(offer) if offer else _unknown(name))
    try:
        return validated(path, data, plan_with(*dict.fromkeys(own_steps)))
    except BaseException as error:
        if isinstance(error, UserError) or not own_steps:
            raise
        plugins = ", ".join(str(own_method(step.__name__)) for step in own_steps)
        raise mistake_in(path, "steps", f"checking the keys of {plugins} raised {cause_of(error)}.") from None


def with_all_routes(golden: Plan, production: Plan, fixture: Fixture) -> Plan:
    """The golden unit also gets each method of the line's plan that it lacks, and a survey of the routes."""
    deciding = production.confirming or production
    more = [deciding.step(each.method) or each for each in production.steps if not golden.step(each.method)]
    steps: list[BaseStep] = [*golden.steps, *more]
    uses: list[str] = [step.method for step in (*golden.steps, *more)]
    if any(isinstance(step, EitherInstrument) and step.noise_analyzer for step in deciding.steps):
        uses.append("noise_analyzer")
    leaks = (step for step in (*golden.steps, *deciding.steps) if isinstance(step, LeakageStep))
    multiples = [multiple for step in leaks for multiple in step.multiples]
    uses += [f"{pick(multiples)}LO" for pick in (min, max) if multiples]
    if "bypass" in fixture.routes and fixture.routes["bypass"].dc_safe:
        uses.append("bypass")
    if "frequency" in uses:
        steps.append(RouteSurveyStep(uses=tuple(uses)))
    own_steps = (type(step) for step in steps if not isinstance(step, Step))
    fields: dict[str, Any] = dict(golden) | {"steps": steps}
    return plan_with(*own_steps).model_construct(**fields)


def load_product(path: Path, installed_only: bool = False) -> Product:
    data = read_toml(path, Product)
    data.pop("screening_margins", None)  # released files may have it; no look skips a point now
    for key in ("limits", "golden_tolerances") if installed_only else ():
        if isinstance(data.get(key), dict):
            data[key] = {name: value for name, value in data[key].items() if quantity_named(name)}
    return validated(path, data, Product)


def _unknown(name: str) -> str:
    known = list(dict.fromkeys([*SHIPPED_METHODS, *(offer.name for offer in own_methods())]))
    otherwise = "" if closest(name, known) else " Or install the plug-in that offers it."
    return f'"{shown(name)}" is unknown. {choose(name, known)}{otherwise}'


@cache
def plan_with(*own_steps: type[BaseStep]) -> type[Plan]:
    """The same model with more kinds of step, so that their keys are checked and stored like any other's."""
    if not own_steps:
        return Plan
    step: Any = Annotated[Union[(Step, *own_steps)], Field(discriminator="method")]
    return create_model("Plan", __base__=Plan, steps=(list[step], Field(min_length=1)))
