"""A station's folder, loaded and checked as a whole."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from station.settings.files import Model, load_toml, mistake_in, require_station_file
from station.settings.fixture import Fixture
from station.settings.own_files import load_plan, load_product, with_all_routes
from station.settings.plan import BandStep, Plan
from station.settings.product import Product
from station.settings.station import StationSettings
from station.standard.conversion import STANDARD_BAND
from station.standard.errors import UserError

GOLDEN_PLAN = "golden"
FULL_PLAN = "full"


@dataclass
class Setup:
    """The products and plans are its recipes. A running line replaces them; the rest lasts."""

    folder: Path
    station: StationSettings
    fixture: Fixture
    products: dict[str, Product]
    plans: dict[str, Plan]

    @property
    def unit_plans(self) -> list[str]:
        return [name for name in self.plans if name != GOLDEN_PLAN]

    @property
    def golden_serials(self) -> list[str]:
        return list(dict.fromkeys(it.golden_serial for it in self.products.values() if it.golden_serial))

    @property
    def spot_mhz(self) -> float:
        """Where the station checks its own path: in the middle of a band that it tests."""
        bands = [product.band for product in self.products.values()]
        return min(bands, key=lambda band: not band.is_standard, default=STANDARD_BAND).middle_mhz

    def table_path(self, path: Path, nest: str) -> Path:
        return self.folder / str(path).replace("{nest}", nest)

    def product_named(self, name: str | None) -> Product:
        if name is None and len(self.products) == 1:
            [name] = self.products
        if name is None or name not in self.products:
            raise UserError("Give --product, one of: {names}.", names=", ".join(self.products))
        return self.products[name]

    def nest_named(self, name: str | None) -> str:
        """The nest that a command's `--nest` means; it may be left out where there is one."""
        nests = list(self.fixture.nests)
        if name is None and len(nests) == 1:
            return nests[0]
        if name is None or name not in nests:
            raise UserError("Give --nest, one of: {nests}.", nests=", ".join(nests))
        return name


def load_setup(folder: Path, installed_only: bool = False) -> Setup:
    """`installed_only` leaves out the measurements whose plug-in is absent, so never measure with it."""
    folder = folder.resolve()
    require_station_file(folder)
    station = load_toml(folder / "station.toml", StationSettings)
    fixture = load_toml(folder / "fixture.toml", Fixture)
    setup = Setup(folder, station, fixture, {}, {})
    _check_scanners(setup)
    _check_handler(setup)
    return with_present_recipes(setup, installed_only)


def with_present_recipes(setup: Setup, installed_only: bool = False) -> Setup:
    """With the products and plans that its folder holds now."""
    folder = setup.folder
    by_file = _load_all(folder / "products", lambda path: load_product(path, installed_only))
    products = {product.name: product for product in by_file.values()}
    for stem, product in by_file.items():
        if products[product.name] is not product:
            raise UserError(
                "{file}: two products have one name, {name}. Change `name` in one, or remove it.",
                file=folder / f"products/{stem}.toml",
                name=product.name,
            )
    plans = _load_all(folder / "plans", lambda path: load_plan(path, installed_only))
    plans = {name: plan.confirmed_by(plans.get(plan.confirm_with or "")) for name, plan in plans.items()}
    setup = replace(setup, products=products, plans=plans)
    _check_plans(setup)
    _check_frequencies(setup)
    if golden := plans.get(GOLDEN_PLAN):
        extended = with_all_routes(golden, plans[setup.station.line.plan], setup.fixture)
        plans[GOLDEN_PLAN] = extended.confirmed_by(golden.confirming)
    return setup


def recipe_files(folder: Path) -> list[os.DirEntry[str]]:
    """The daemon asks several times a second, and a `glob` would cost more than all their `stat`s."""
    return [*_files_in(f"{folder}/products"), *_files_in(f"{folder}/plans")]


def product_files(folder: Path) -> list[Path]:
    return sorted(map(Path, _files_in(folder / "products")))


def _files_in(folder: str | Path) -> list[os.DirEntry[str]]:
    try:
        return [each for each in os.scandir(folder) if each.name.endswith(".toml") and each.name[0] != "."]
    except OSError:
        return []


def _load_all(folder: Path, load: Callable[[Path], Model]) -> dict[str, Model]:
    if not (paths := sorted(map(Path, _files_in(folder)))):
        raise UserError("{folder} holds no .toml file. `station init` writes examples.", folder=folder)
    return {path.stem: load(path) for path in paths}


def _check_plans(setup: Setup) -> None:
    wanted = {"station.toml: line.plan": setup.station.line.plan}
    for number, name in enumerate(setup.station.line.production_plans or (), 1):
        wanted[f"station.toml: line.production_plans[{number}]"] = name
    if setup.station.line.full_every:
        wanted["station.toml: line.full_every"] = FULL_PLAN
    if setup.golden_serials:
        wanted["products: golden_serial"] = GOLDEN_PLAN
    for name, plan in setup.plans.items():
        if plan.confirm_with:
            wanted[f"plans/{name}.toml: confirm_with"] = plan.confirm_with
    for place, name in wanted.items():
        if name not in setup.plans:
            raise UserError(
                "{place} needs plans/{name}.toml, which is missing. The plans are: {plans}.",
                place=setup.folder / place,
                name=name,
                plans=", ".join(setup.plans),
            )
    for name, plan in setup.plans.items():
        for step in plan.steps:
            if plan.confirming and not plan.confirming.step(step.method):
                raise UserError(
                    "{file}: the plan {full} has no {method} step to confirm with. Add one there.",
                    file=setup.folder / f"plans/{name}.toml",
                    full=plan.confirm_with,
                    method=step.method,
                )


def _check_frequencies(setup: Setup) -> None:
    for name, plan in setup.plans.items():
        for product in setup.products.values():
            for place, (step, _) in enumerate(plan.confirmed_by(None).steps_for(product.band), 1):
                listed_mhz = step.rf_mhz if isinstance(step, BandStep) else ()
                if not all(map(product.band.holds, listed_mhz)):
                    # Blame one that could not stand for a place in the band, if there is one.
                    outside_mhz = [mhz for mhz in listed_mhz if not product.band.holds(mhz)]
                    mhz = min(outside_mhz, key=STANDARD_BAND.sweep_mhz.__contains__)
                    raise mistake_in(
                        setup.folder / f"plans/{name}.toml",
                        f"steps[{place}].rf_mhz",
                        f"{mhz:g} is outside the band of {product.name}, {product.band}. "
                        "Mend it, or remove rf_mhz so that the step follows each product's band.",
                    )


def _check_scanners(setup: Setup) -> None:
    for scanner in setup.station.scanners:
        if scanner.nest is not None and scanner.nest not in setup.fixture.nests:
            raise UserError(
                "{file}: scanners.nest: the fixture has no nest {nest}. Use one of: {nests}.",
                file=setup.folder / "station.toml",
                nest=scanner.nest,
                nests=", ".join(setup.fixture.nests),
            )


def _check_handler(setup: Setup) -> None:
    if setup.station.handler and setup.station.handler.carrier == "pins" and not setup.fixture.handshakes():
        raise UserError(
            '{file}: handler.carrier is "pins", but no nest of fixture.toml has a handshake. '
            "Add [nests.NAME.handshake] there, as the fixture two-nests-handler does.",
            file=setup.folder / "station.toml",
        )
