"""Table 1 of GY/T 173-2001 as quantities and limits."""

from dataclasses import dataclass, field
from math import isfinite

# The standard's own band and points. What measures a unit asks its product's `Conversion`.
BAND_MHZ = (2500.0, 2700.0)
BAND_EDGES_MHZ = (BAND_MHZ[0], 2686.0)  # as far as the standard tests
TEST_FREQUENCIES_MHZ = (2500.0, 2600.0, 2686.0)
SWEEP_STEP_MHZ = 10
SWEEP_MHZ = (*map(float, range(2500, 2686, SWEEP_STEP_MHZ)), 2686.0)  # 6.6.2.4's steps miss 2686
CHANNEL_WIDTH_MHZ = 8
RETURN_LOSS_BAND_MHZ = (110.0, 750.0)
ROOM_TEMPERATURE_C = (18.0, 28.0)  # row 5 holds here
OPERATING_TEMPERATURE_C = (-40.0, 60.0)
OPERATING_HUMIDITY_PCT = 95.0


def is_room_temperature(temperature_c: float) -> bool:
    return ROOM_TEMPERATURE_C[0] <= temperature_c <= ROOM_TEMPERATURE_C[1]


@dataclass(frozen=True)
class Limit:
    low: float | None = None
    high: float | None = None

    @property
    def sides(self) -> list[float]:
        return [side for side in (self.low, self.high) if side is not None]

    def clearance(self, value: float) -> float:
        """How far inside the nearer limit the value lies; negative outside."""
        above = float("inf") if self.low is None else value - self.low
        below = float("inf") if self.high is None else self.high - value
        return min(above, below)


@dataclass(frozen=True, eq=False)
class Quantity:
    name: str
    row: int | None
    unit: str
    decimals: int  # the clause's resolution
    limit: Limit = Limit()
    window: Limit | None = None  # the literal two-sided reading, where the default rejects one side only


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnQuantity(Quantity):
    """A quantity of the factory's own, which has no row in Table 1."""

    row: None = field(default=None, init=False)
    window: None = field(default=None, init=False)
    title: str
    title_zh: str = ""  # none: the Chinese screen shows `title`

    def __post_init__(self) -> None:
        texts = (self.name, self.unit, self.title, self.title_zh)
        if not (self.title and all(isinstance(text, str) and text.isprintable() for text in texts)):
            raise ValueError("name, unit and the titles must each be one line of text")
        if not (isinstance(self.decimals, int) and 0 <= self.decimals <= 6):
            raise ValueError("decimals must be a whole number from 0 to 6")
        sides = self.limit.sides
        if not all(map(isfinite, sides)) or sides != sorted(set(sides)):
            raise ValueError("limit needs finite numbers, with low below high")


IF_FREQUENCY = Quantity("if_frequency", 3, "MHz", 4)
LO_STABILITY = Quantity("lo_stability", 4, "kHz", 1, Limit(-30, 30))
LO_ERROR = Quantity("lo_error", 5, "kHz", 1, Limit(-10, 10))
CONVERSION_GAIN = Quantity("conversion_gain", 6, "dB", 1, Limit(21, 36))
NOISE_FIGURE = Quantity("noise_figure", 7, "dB", 1, Limit(high=2.5), Limit(1.5, 2.5))
GAIN_FLATNESS = Quantity("gain_flatness", 8, "dB", 1, Limit(high=1.5))
CHANNEL_FLATNESS = Quantity("channel_flatness", 8, "dB", 1, Limit(high=0.2))
PHASE_NOISE = Quantity("phase_noise", 9, "dBc/Hz", 1, Limit(high=-80))
COMPRESSION_POINT = Quantity("compression_point", 10, "dBm", 1, Limit(low=-16), Limit(-16, -14))
IM3 = Quantity("im3", 11, "dBc", 1, Limit(high=-50))
IMAGE_REJECTION = Quantity("image_rejection", 12, "dB", 1, Limit(low=50))
IF_REJECTION = Quantity("if_rejection", 13, "dB", 1, Limit(low=65))
HARMONICS = Quantity("harmonics", 14, "dBc", 1, Limit(high=-65))
SPURIOUS = Quantity("spurious", 14, "dBc", 1, Limit(high=-65))
LO_LEAKAGE = Quantity("lo_leakage", 15, "dBm", 1, Limit(high=-50), Limit(-60, -50))
OUTPUT_RETURN_LOSS = Quantity("output_return_loss", 18, "dB", 1, Limit(low=16))
SUPPLY_VOLTAGE = Quantity("supply_voltage", 19, "V", 2)
SUPPLY_CURRENT = Quantity("supply_current", None, "mA", 0)
ROUTE = OwnQuantity("route", unit="dB", decimals=2, title="Route", title_zh="通路")  # of the bench

# The bench sets these, so they say nothing of a unit.
TEST_CONDITIONS = {SUPPLY_VOLTAGE.name}

# Rows that no run gives a value for, by the names that the report has for them.
OTHER_ROWS = ("rf_range", "lo_frequency", "input", "output", "humidity", "temperature")

QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        IF_FREQUENCY,
        LO_STABILITY,
        LO_ERROR,
        CONVERSION_GAIN,
        NOISE_FIGURE,
        GAIN_FLATNESS,
        CHANNEL_FLATNESS,
        PHASE_NOISE,
        COMPRESSION_POINT,
        IM3,
        IMAGE_REJECTION,
        IF_REJECTION,
        HARMONICS,
        SPURIOUS,
        LO_LEAKAGE,
        OUTPUT_RETURN_LOSS,
        SUPPLY_VOLTAGE,
        SUPPLY_CURRENT,
    )
}
