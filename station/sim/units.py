"""A simulated unit: a row of a lot file. Each figure is the true worst over its band's points."""

from dataclasses import dataclass, field, replace

from station.sim.frequency_plan import CHANNEL_MHZ, STANDARD_BAND_MHZ, FrequencyPlan

DEFECTS = ("dead", "short", "open", "unlocked", "intermittent")
LOCKS = ("glide", "snap")
SLOW_LOCKS_S = (0.5, 1.5)

# Table 1's limits, and the demo product's current.
LIMITS: dict[str, tuple[float, ...]] = {
    "conversion_gain": (21, 36),
    "lo_error": (-10, 10),
    "supply_current": (80, 250),
    "noise_figure": (2.5,),
    "gain_flatness": (1.5,),
    "channel_flatness": (0.2,),
    "phase_noise": (-80,),
    "compression_point": (-16,),
    "im3": (-50,),
    "image_rejection": (50,),
    "if_rejection": (65,),
    "harmonics": (-65,),
    "spurious": (-65,),
    "lo_leakage": (-50,),
    "output_return_loss": (16,),
}

# The faults that are not smooth, each with the quantities that give it its size.
ROUGH = {
    "suck_out": ("gain_flatness",),
    "noise_bump": ("noise_figure",),
    "mistuned_filter": ("gain_flatness", "noise_figure"),
    # Of the rows that have several points, the one that is nearest its limit or furthest beyond.
    "bad_point": tuple(name for name in LIMITS if name not in ("lo_error", "supply_current", "spurious")),
    "lo_harmonic": ("lo_leakage",),
    "pll_spurs": ("spurious",),
    "oscillation": ("spurious",),
    "lopsided_phase_noise": ("phase_noise",),
}

# What each number may be: wide enough for any gross fault, and narrow enough to catch a lost sign.
RANGES = {
    "conversion_gain": (-60, 70),
    "lo_error": (-50_000, 50_000),
    "supply_current": (0, 10_000),
    "noise_figure": (0, 60),
    "gain_flatness": (0, 30),
    "channel_flatness": (0, 30),
    "phase_noise": (-180, -30),
    "compression_point": (-60, 30),
    "im3": (-200, 0),
    "image_rejection": (-40, 200),
    "if_rejection": (-40, 200),
    "harmonics": (-200, 0),
    "spurious": (-200, 0),
    "lo_leakage": (-200, 20),
    "output_return_loss": (0, 80),
    "lo_mhz": (10, 7500),
    "band_low_mhz": (10, 7500),
    "band_high_mhz": (10, 7500),
    "lo_drift_khz_per_c": (-1000, 1000),
    "lock_s": (0.01, 60),
}
_NARROWEST_MHZ = 4 * CHANNEL_MHZ  # at which the middle channel touches the top one


@dataclass(frozen=True)
class Unit:
    serial: str
    scan: bytes | None = None  # what the scanner sends in place of the serial
    conversion_gain: float = 30.0
    lo_error: float = 1.0
    supply_current: float = 160.0
    noise_figure: float = 1.7
    gain_flatness: float = 0.6
    channel_flatness: float = 0.06
    phase_noise: float = -88.0
    compression_point: float = -14.0
    im3: float = -62.0
    image_rejection: float = 62.0
    if_rejection: float = 78.0
    harmonics: float = -74.0
    spurious: float = -75.0
    lo_leakage: float = -60.0
    output_return_loss: float = 20.0
    defect: str | None = None
    lo_mhz: float = 2033.0
    seed: int = 0  # with the serial, decides which points are worst
    lo_drift_khz_per_c: float = 0.2  # from 23 °C
    rough: str | None = None  # the fault that makes its worst value
    band_mhz: tuple[float, float] = STANDARD_BAND_MHZ
    batch: str | None = None  # with the seed, decides its curves and its input's match
    lock: str | None = None  # how it locks, if slowly
    lock_s: float | None = None  # when. Either of the two makes a slow lock
    given: tuple[str, ...] = field(default=(), compare=False)  # the fields that its row filled in

    def __post_init__(self) -> None:
        # JSON brings lists, which have no hash.
        object.__setattr__(self, "band_mhz", tuple(round(float(mhz), 6) for mhz in self.band_mhz))
        object.__setattr__(self, "given", tuple(self.given))
        for name, known in (("defect", DEFECTS), ("rough", ROUGH), ("lock", LOCKS)):
            if (word := getattr(self, name)) is not None and word not in known:
                raise ValueError(f"{name}: {word!r} is not known. Use one of: {', '.join(known)}.")
        for name, (low, high) in RANGES.items():
            if (value := getattr(self, name)) is not None and not low <= value <= high:
                raise ValueError(f"{name}: {value:g} cannot be simulated. Give {low} to {high}.")
        if self.band_high_mhz <= (least := self.band_low_mhz + _NARROWEST_MHZ):
            raise ValueError(
                f"band_high_mhz: {self.band_high_mhz:g} leaves no room for three channels. "
                f"Give more than {least:g}."
            )

    @property
    def band_low_mhz(self) -> float:
        return self.band_mhz[0]

    @property
    def band_high_mhz(self) -> float:
        return self.band_mhz[1]

    @property
    def locks_slowly(self) -> bool:
        return self.lock is not None or self.lock_s is not None

    def frequency_plan(self) -> FrequencyPlan:
        """Raises ValueError for an LO in the band. A unit may have one until it meets its product."""
        return FrequencyPlan(self.band_mhz, self.lo_mhz)

    def of_product(self, lo_mhz: float, band_mhz: tuple[float, float] = STANDARD_BAND_MHZ) -> "Unit":
        """With a product's LO and band, except where its row gave its own."""
        return replace(
            self,
            lo_mhz=self.lo_mhz if "lo_mhz" in self.given else lo_mhz,
            band_mhz=self.band_mhz if "band_mhz" in self.given else band_mhz,
        )

    @property
    def label(self) -> bytes:
        """What a scanner sends for this unit."""
        return self.serial.encode() + b"\r" if self.scan is None else self.scan
