"""The configuration that a recording holds: what is allowed here and no more, so that it has no secret."""

from pathlib import Path
from typing import Any

from station.line.recordings.player import printable
from station.settings.fixture import Fixture
from station.settings.own_files import plan_with
from station.settings.own_methods import SHIPPED_METHODS, own_method
from station.settings.plan import BaseStep, Plan, RouteSurveyStep
from station.settings.product import Product
from station.settings.setup import Setup
from station.settings.station import StationSettings
from station.standard import table1
from station.standard.errors import UserError

ALLOWED = {"name", "simulated", "instruments", "noise_source", "calibration", "uncertainty", "line"}


def packed(setup: Setup) -> dict[str, Any]:
    """Of a run's own setup, which has one plan."""
    [(name, plan)] = setup.plans.items()
    return {
        "station": setup.station.model_dump(mode="json", include=ALLOWED),
        "fixture": setup.fixture.model_dump(mode="json", by_alias=True),
        "products": [product.model_dump(mode="json") for product in setup.products.values()],
        "plan_name": name,
        "plan": plan.model_dump(mode="json"),
        "confirming_plan": plan.confirming and plan.confirming.model_dump(mode="json"),
    }


def unpacked(data: dict[str, Any], with_plugins: bool) -> Setup:
    """Checking a plug-in's step or limit imports it, so those that the run did not use are left out."""
    methods = [step["method"] for step in data["plan"]["steps"]]
    own = [name for name in methods if name not in (*SHIPPED_METHODS, "route_survey")]
    steps = (RouteSurveyStep, *(_step_of(name, with_plugins) for name in own))
    quantities = {*table1.QUANTITIES, table1.ROUTE.name, *own}

    def plan(given: dict[str, Any]) -> Plan:
        used = [step for step in given["steps"] if step["method"] in methods]
        return plan_with(*steps).model_validate(given | {"steps": used})

    def product(given: dict[str, Any]) -> Product:
        used = {
            key: {name: value for name, value in given[key].items() if name in quantities}
            for key in ("limits", "golden_tolerances")
        }
        return Product.model_validate(given | used)

    station = StationSettings.model_validate(
        {key: data["station"][key] for key in ALLOWED & {*data["station"]}}
    )
    for key in vars(station).keys() - ALLOWED:
        del vars(station)[key]  # a run that comes to read it must fail, and not get its default
    confirming = data["confirming_plan"] and plan(data["confirming_plan"])
    return Setup(
        Path("/nonexistent"),
        station,
        Fixture.model_validate(data["fixture"]),
        {each.name: each for each in map(product, data["products"])},
        {data["plan_name"]: plan(data["plan"]).confirmed_by(confirming)},
    )


def _step_of(name: str, with_plugins: bool) -> type[BaseStep]:
    offer = own_method(name) if with_plugins else None
    if not (offer and offer.loaded):
        raise UserError(
            "The run has the step {name} of a plug-in. If you trust that, install it and give --plugins.",
            name=printable(name),
        )
    return offer.loaded.step
