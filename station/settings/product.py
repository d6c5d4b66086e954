"""The product file: what a kind of unit is, and the limits that judge it."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from station.settings.base import Settings
from station.settings.keys import closest
from station.settings.mistakes import choose
from station.settings.own_methods import not_loaded, own_method, own_methods, quantity_named
from station.settings.patterns import compiled, fullmatch
from station.settings.text import plain
from station.standard import table1
from station.standard.conversion import Band, Conversion, Megahertz, Range
from station.standard.errors import Refusal
from station.standard.guard_band import rule_of
from station.standard.record import Declared, Rule
from station.standard.table1 import BAND_MHZ, CHANNEL_WIDTH_MHZ, Limit, Quantity

MAX_SERIAL_CHARACTERS = 64
_NARROWEST_BAND_MHZ = 4 * CHANNEL_WIDTH_MHZ  # the three channels of 6.7 need it, to lie apart
_LOWEST_IF_MHZ = 40  # 6.10 looks up to 16 MHz beyond it, and an analyzer is blind near zero


def _known_quantity(name: str) -> str:
    if quantity_named(name):
        return name
    if offer := own_method(name):
        raise ValueError(not_loaded(offer))
    known = list(dict.fromkeys([*table1.QUANTITIES, *(offer.name for offer in own_methods())]))
    otherwise = "" if closest(name, known) else " Or install the plug-in that measures it."
    raise ValueError(f"unknown quantity. {choose(name, known)}{otherwise}")


def _valid_pattern(pattern: str) -> str:
    try:
        compiled(pattern)
    except ValueError as error:
        raise ValueError(f"{error} Write it as in 'MD[0-9]{{8}}'.") from None
    return pattern


def _valid_label_pattern(pattern: str) -> str:
    example = "Write it as in 'S/N:(?P<serial>[^;]+);LOT:(?P<lot>[^;]+)'."
    if not pattern.isprintable() or plain(pattern) != pattern:
        raise ValueError(
            "holds a control or full-width character. Put it in single quotes, and type its punctuation "
            "with English input: a label's full-width characters are read as ASCII."
        )
    try:
        groups = compiled(pattern).groupindex
    except ValueError as error:
        raise ValueError(f"{error} {example}") from None
    if unknown := sorted(groups.keys() - {"serial", "lot"}):
        raise ValueError(f"has a group named {unknown[0]}, and only serial and lot are known. {example}")
    if "serial" not in groups:
        raise ValueError(f"does not say where the serial stands. {example}")
    return pattern


def _two_edges(given: object) -> object:
    if not (isinstance(given, list | tuple) and len(given) == 2):
        raise ValueError("needs the band's two edges. Write it as in [2200, 2400].")
    return given


def _wide_enough(band_mhz: Range) -> Range:
    if band_mhz[1] - band_mhz[0] <= _NARROWEST_BAND_MHZ:
        raise ValueError(
            f"the second edge must lie more than {_NARROWEST_BAND_MHZ} MHz above the first. "
            "Write them in MHz, as in [2200, 2400]."
        )
    return band_mhz


Edge = Annotated[float, Field(gt=0, lt=10_000)]  # an export's test number has four digits of MHz
Edges = Annotated[tuple[Edge, Edge], BeforeValidator(_two_edges), AfterValidator(_wide_enough)]
Margin = Annotated[float, Field(ge=0)]
QuantityName = Annotated[str, AfterValidator(_known_quantity)]
Pattern = Annotated[str, Field(min_length=1), AfterValidator(_valid_pattern)]
LabelPatterns = Annotated[
    tuple[Annotated[str, AfterValidator(_valid_label_pattern)], ...],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
]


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
    inrush_s: float = Field(0.1, ge=0, le=10)  # the current is not read before this

    @model_validator(mode="after")
    def _currents_rise(self) -> Self:
        if self.low_ma >= self.high_ma:
            raise ValueError(
                f"the limits are crossed: low_ma is {self.low_ma:g} and high_ma is {self.high_ma:g}. "
                "Put low_ma below high_ma."
            )
        if self.limit_ma <= self.high_ma:
            raise ValueError(
                f"limit_ma is {self.limit_ma:g}, so a shorted unit could never draw more than "
                f"high_ma, {self.high_ma:g}. Put limit_ma above high_ma."
            )
        return self


class ColdStart(Settings):
    """How a unit that has just been powered differs from a warm one. `station characterize` learns it."""

    lo_khz: float = Field(2.5, ge=0, le=100)  # how far the LO may still move, once it has locked
    lo_slowest_s: float = Field(4.5, gt=0, le=600)  # the longest time constant of that
    gain_db: float = Field(0.0, ge=-3, le=3)  # how much higher the gain is at first; it is taken off
    gain_spread_db: float = Field(0.22, ge=0, le=3)  # the standard uncertainty of that
    gain_slowest_s: float = Field(180, gt=0)


class DeclaredSettings(Settings, Declared):
    pass


class Product(Settings):
    format: Literal[1] = 1
    name: str = Field(min_length=1)
    band_mhz: Edges = Field(BAND_MHZ, exclude_if=lambda band: band == BAND_MHZ)
    lo_mhz: float
    serial_pattern: Pattern
    lot_pattern: Pattern | None = None
    label_pattern: LabelPatterns = Field((), exclude_if=lambda patterns: not patterns)
    golden_serial: str | None = None
    gs1_without_prefix: bool = False
    lock_s: float = Field(0.0, ge=0)  # from power until the lock is looked for
    lock_limit_s: float = Field(1.8, ge=0, le=300)  # from then until a unit that has not locked fails
    input_return_loss_db: float = Field(9.3, gt=0)  # the usual unit's; it sets the mismatch uncertainty
    max_input_dbm: float = Field(-5, le=0)
    channels_mhz: tuple[float, ...] = Field((), validate_default=True)  # none: the band's own three
    windows: Literal["one-sided", "literal"] = "one-sided"
    rejection: Literal["clause", "gain-relative"] = "clause"
    guard_band: float | None = Field(None, ge=0, le=3)  # in expanded uncertainties; none: 95 % confidence
    supply: SupplySettings
    cold: ColdStart = ColdStart()
    limits: dict[QuantityName, Bounds] = Field(default_factory=dict)
    golden_tolerances: dict[QuantityName, Margin] = Field(default_factory=dict)
    declared: DeclaredSettings | None = None

    @property
    def lo_hz(self) -> float:
        return self.lo_mhz * 1e6

    @property
    def rule(self) -> Rule:
        return rule_of(self.guard_band)

    @property
    def band(self) -> Band:
        return Band(*self.band_mhz)

    @property
    def conversion(self) -> Conversion:
        """With the nominal LO. `Bench.conversion` has the unit's own."""
        return Conversion.of(self.band_mhz, self.lo_mhz)

    def has_serial(self, text: str) -> bool:
        fit = text.isascii() and text.isprintable() and 0 < len(text) <= MAX_SERIAL_CHARACTERS
        return fit and bool(fullmatch(self.serial_pattern, text))

    def has_lot(self, lot: str) -> bool:
        return bool(self.lot_pattern and fullmatch(self.lot_pattern, lot, only_ascii=False))

    def limit(self, quantity: Quantity) -> Limit:
        """Table 1's limit or the plug-in's, with each side that this product sets put in its place."""
        supply = self.supply
        if quantity is table1.SUPPLY_CURRENT:
            return Limit(supply.low_ma, supply.high_ma)
        if quantity is table1.SUPPLY_VOLTAGE:
            return Limit(supply.voltage_v - supply.tolerance_v, supply.voltage_v + supply.tolerance_v)
        default = quantity.window if self.windows == "literal" and quantity.window else quantity.limit
        stated = self.limits.get(quantity.name)
        if stated is None:
            return default
        return Limit(
            default.low if stated.low is None else stated.low,
            default.high if stated.high is None else stated.high,
        )

    @field_validator("lo_mhz")
    @classmethod
    def _lo_suits_the_band(cls, lo_mhz: float, info: ValidationInfo) -> float:
        if "band_mhz" not in info.data:  # it has a mistake of its own
            return lo_mhz
        conversion = Conversion.of(info.data["band_mhz"], lo_mhz)
        band, (lowest_if_hz, highest_if_hz) = conversion.band, conversion.if_band_hz
        if lowest_if_hz < _LOWEST_IF_MHZ * 1e6:
            fault = f"lies in the band, {band}, or less than {_LOWEST_IF_MHZ} MHz from it"
        elif conversion.image_of(band.hz[1]) <= 0:
            fault = f"is so far below the band, {band}, that the image would lie at or below 0 Hz"
        elif highest_if_hz > band.hz[0] - _LOWEST_IF_MHZ * 1e6:
            fault = f"is so far from the band, {band}, that the IF would not lie below it"
        else:
            return lo_mhz
        raise ValueError(f"{lo_mhz:g} {fault}. Give the unit's LO in MHz, or mend band_mhz.")

    @field_validator("channels_mhz")
    @classmethod
    def _channels_lie_in_the_band(cls, channels_mhz: Megahertz, info: ValidationInfo) -> Megahertz:
        if "band_mhz" not in info.data:
            return channels_mhz
        band = Band(*info.data["band_mhz"])
        for mhz in channels_mhz:
            if not (band.holds(mhz) and band.holds(mhz + CHANNEL_WIDTH_MHZ)):
                raise ValueError(
                    f"the channel from {mhz:g} MHz does not lie in the band, {band}. "
                    "Mend it, or remove channels_mhz to take the band's own."
                )
        return channels_mhz or band.channels_mhz

    @field_validator("serial_pattern")
    @classmethod
    def _pattern_is_ascii(cls, pattern: str) -> str:
        if not (pattern.isascii() and pattern.isprintable()):
            raise ValueError(
                "holds a character that no serial has. Type it with English input, in single quotes."
            )
        return pattern

    @model_validator(mode="after")
    def _limits_leave_room(self) -> Self:
        for name, stated in self.limits.items():
            quantity = quantity_named(name)
            assert quantity
            if quantity in (table1.SUPPLY_CURRENT, table1.SUPPLY_VOLTAGE):
                raise ValueError(f"limits.{name}: the supply's limits belong in [supply]. Move them there.")
            limit = self.limit(quantity)
            if limit.low is not None and limit.high is not None and limit.low >= limit.high:
                source = " (from Table 1)" if quantity.row else " (from its plug-in)"
                low = f"{limit.low:g}" + (source if stated.low is None else "")
                high = f"{limit.high:g}" + (source if stated.high is None else "")
                raise ValueError(
                    f"limits.{name}: the limits are crossed: low is {low} and high is {high}. "
                    "Set both, with low below high."
                )
        return self

    @model_validator(mode="after")
    def _golden_unit_can_be_scanned(self) -> Self:
        serial = self.golden_serial
        if serial is None:
            return self
        try:
            fits, fits_in_capitals = self.has_serial(serial), self.has_serial(serial.upper())
        except Refusal:
            raise ValueError("serial_pattern: takes too long over golden_serial. Simplify it.") from None
        if not fits:
            raise ValueError(f"golden_serial: {serial!r} does not match serial_pattern. Mend one of them.")
        if serial != serial.upper() and fits_in_capitals:
            raise ValueError(f"golden_serial: a scan of it reads as {serial.upper()!r}. Write it so.")
        return self
