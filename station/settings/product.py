"""The product file: what a kind of unit is, and the limits that judge it."""

from typing import Annotated, Literal

from pydantic import Field

from station.settings.base import Settings
from station.standard import table1
from station.standard.record import Declared
from station.standard.table1 import Limit, Quantity

Margin = Annotated[float, Field(ge=0)]


class Bounds(Settings):
    low: float | None = None
    high: float | None = None


class SupplySettings(Settings):
    voltage_v: float = Field(15.0, gt=0, le=24)
    tolerance_v: float = Field(0.5, gt=0)
    low_ma: float = Field(ge=0)
    high_ma: float = Field(gt=0)
    limit_ma: float = Field(400, gt=0, le=2000)  # the supply's current limit
    absent_below_ma: float = Field(2, ge=0)  # less than this is no unit at all


class DeclaredSettings(Settings, Declared):
    pass


class Product(Settings):
    format: Literal[1] = 1
    name: str = Field(min_length=1)
    lo_mhz: float = Field(ge=1500, le=2400)
    serial_pattern: str
    lot_pattern: str | None = None
    golden_serial: str | None = None
    gs1_without_prefix: bool = False
    lock_s: float = Field(ge=0)  # from power to a settled LO
    max_input_dbm: float = Field(-5, le=0)
    channels_mhz: tuple[Annotated[float, Field(ge=2500, le=2692)], ...] = Field(
        table1.CHANNELS_MHZ, min_length=1
    )
    windows: Literal["one-sided", "literal"] = "one-sided"
    rejection: Literal["clause", "gain-relative"] = "clause"
    guard_band: float = Field(0.0, ge=0, le=3)  # in expanded uncertainties
    supply: SupplySettings
    limits: dict[str, Bounds] = {}
    screening_margins: dict[str, Margin] = {}
    golden_tolerances: dict[str, Margin] = {}
    declared: DeclaredSettings | None = None

    @property
    def lo_hz(self) -> float:
        return self.lo_mhz * 1e6

    def limit(self, quantity: Quantity) -> Limit:
        """Table 1's limit, with each side that this product sets put in its place."""
        supply = self.supply
        if quantity is table1.SUPPLY_CURRENT:
            return Limit(supply.low_ma, supply.high_ma)
        if quantity is table1.SUPPLY_VOLTAGE:
            return Limit(supply.voltage_v - supply.tolerance_v, supply.voltage_v + supply.tolerance_v)
        default = quantity.window if self.windows == "literal" and quantity.window else quantity.limit
        own = self.limits.get(quantity.name, Bounds())
        return Limit(
            default.low if own.low is None else own.low, default.high if own.high is None else own.high
        )
