"""Who is at the station, and with which lot, product and plan. Command codes change these."""

from typing import Self

from station.line.scans.labels import Command, Label
from station.methods.coverage import production_plans
from station.settings.product import Product
from station.settings.setup import Setup
from station.settings.text import plain
from station.standard.errors import Refusal
from station.standard.record import Data
from station.standard.words import Words, say


class Shift(Data):
    plan: str
    configured_plan: str  # when an engineer changes this one, the operator's choice lapses
    operator: str | None = None
    lot: str | None = None
    product: str | None = None

    @classmethod
    def resumed(cls, setup: Setup, remembered: str | None) -> Self:
        configured = setup.station.line.plan
        shift = (
            cls.model_validate_json(remembered)
            if remembered
            else cls(plan=configured, configured_plan=configured)
        )
        if shift.configured_plan != configured:
            shift = shift._with(plan=configured, configured_plan=configured)
        return shift if shift.product in setup.products else shift._with(product=None)

    def after(self, command: Command, setup: Setup) -> tuple[Self, Words]:
        value = command.value or None
        if command.name == "op":
            words = say("{name} is signed in.", name=value) if value else say("The operator is signed out.")
            return self._with(operator=value), words
        if command.name == "lot":
            its = of_lot(tuple(setup.products.values()), value)
            words = say("The lot is {name}.", name=value) if value else say("No lot is set.")
            return self._with(lot=value, product=its[0].name if len(its) == 1 else self.product), words
        if command.name == "product":
            product = value and one_of(value, list(setup.products))
            words = say("The product is {name}.", name=product) if product else say("No product is set.")
            return self._with(product=product), words
        allowed = production_plans(setup)
        is_known = command.value.casefold() in map(str.casefold, setup.plans)
        plan = one_of(command.value, list(setup.plans) if is_known else allowed)
        if plan not in allowed:
            raise Refusal(
                "The plan {name} may not pass production units. Use one of: {names}.",
                name=plan,
                names=", ".join(allowed),
            )
        return self._with(plan=plan), say("The plan is {name}.", name=plan)

    def product_of(self, label: Label) -> Product:
        """By the serial's pattern; where several match, by the label's own lot, the choice, then the lot."""
        golden = [product for product in label.products if product.golden_serial == label.serial]
        chosen = [product for product in label.products if product.name == self.product]
        by_lot = of_lot(label.products, label.lot), of_lot(label.products, self.lot)
        for candidates in (label.products, golden, by_lot[0], chosen, by_lot[1]):
            if len(candidates) == 1:
                return candidates[0]
        raise Refusal(
            "{serial} could be any of {products}. Scan the product's code first.",
            serial=label.serial,
            products=", ".join(product.name for product in label.products),
        )

    def _with(self, **changes: str | None) -> Self:
        return self.model_copy(update=changes)


def one_of(name: str, names: list[str]) -> str:
    """In whatever case a keyboard-wedge scanner typed it. A scan's full-width characters come as ASCII."""
    typed = plain(name).casefold()
    matches = [name] if name in names else [each for each in names if plain(each).casefold() == typed]
    if len(matches) != 1:
        raise Refusal('There is no "{name}". Use one of: {names}.', name=name[:64], names=", ".join(names))
    return matches[0]


def of_lot(products: tuple[Product, ...], lot: str | None) -> list[Product]:
    return [each for each in products if lot and each.has_lot(lot)]
