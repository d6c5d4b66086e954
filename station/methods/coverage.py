"""Which plans measure all that another does, and so may pass a production unit in its place."""

from collections.abc import Collection

from station.methods.catalog import method_named
from station.settings.plan import Plan
from station.settings.product import Product
from station.settings.setup import FULL_PLAN, Setup


def production_plans(setup: Setup) -> list[str]:
    """Those that the engineer names; by default the line's own plan and those that cover it."""
    rules = setup.station.line
    own, named = setup.plans[rules.plan], {rules.plan, *(rules.production_plans or ())}
    if rules.full_every:
        named.add(FULL_PLAN)

    def covers_own(name: str) -> bool:
        return all(covers(setup.plans[name], own, product) for product in setup.products.values())

    return [
        name
        for name in setup.unit_plans
        if name in named or (rules.production_plans is None and covers_own(name))
    ]


def covers(plan: Plan, other: Plan, product: Product, quantities: Collection[str] | None = None) -> bool:
    """Whether it looks wherever the other does; or wherever that looks for these quantities."""
    has, wanted = extent(plan, product), extent(other, product)
    return all(
        name in has and has[name] >= wanted.get(name, set())
        for name in (wanted if quantities is None else quantities)
    )


def extent(plan: Plan, product: Product) -> dict[str, set[object]]:
    """By quantity: its points, and the samples that they are taken from."""
    found: dict[str, set[object]] = {}
    for step, _ in plan.steps_for(product.band):
        for point in method_named(step.method).plan(product, step):
            found.setdefault(point.quantity.name, set(step.samples)).add(point)
    return found
