"""Each installed plug-in: whether it loads, and whether a method declares its points."""

from collections.abc import Generator, Iterator
from dataclasses import replace

from station.engineering.check.finding import Finding, miss, ok, warning
from station.instruments.drivers import plugin_drivers
from station.methods.catalog import planned_points
from station.settings.own_methods import own_methods
from station.settings.setup import GOLDEN_PLAN, Setup
from station.standard.errors import StationFault


def offered() -> Iterator[Finding]:
    """A broken one is only a warning here. Where the station uses it, that place has a miss."""
    for kind, offers in (("driver", plugin_drivers()), ("method", own_methods())):
        for offer in offers:
            if offer.problem:
                yield warning(
                    "plug-ins", f"The {kind} {offer} cannot be used: {offer.problem}. Mend or uninstall it."
                )
            else:
                yield ok("plug-ins", f"the {kind} {offer} loads")


def declared(setup: Setup) -> Generator[Finding, None, Setup]:
    """Returns the setup without the plans whose points are unknown, for the other checks."""
    plans, faults = {}, {}
    for name, plan in setup.plans.items():
        try:
            for product in setup.products.values():
                planned_points(plan, product)
            plans[name] = plan
        except StationFault as fault:
            faults[name] = str(fault)
    for name, why in faults.items():
        if name != GOLDEN_PLAN or why != faults.get(setup.station.line.plan):  # whose steps it takes over
            yield miss(f"plan {name}", f"{why} Mend the plug-in, or remove its step.")
    return replace(setup, plans=plans)
