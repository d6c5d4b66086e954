"""The plan file: which methods run, in what order, and with which instrument settings."""

from math import inf
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import Field, PrivateAttr, model_validator

from station.settings.base import Settings
from station.standard import table1
from station.standard.conversion import Band

Frequencies = Annotated[tuple[float, ...], Field(min_length=1)]
Place = Literal["low", "middle", "high"]  # of the three test frequencies
LinearLevel = Annotated[float, Field(ge=-50, le=-40)]  # 6.1.2.3 and 6.9
NETWORK_POINTS = 641  # calibrated; a plan's points are an even subset
_MOST_AVERAGES = 1000


class Receiver(Settings):
    """How the analyzer looks. The bench picks the attenuation that keeps the mixer below `mixer_dbm`."""

    span_hz: float = Field(0, ge=0)
    rbw_hz: float = Field(gt=0, le=3e6)
    vbw_hz: float | None = Field(None, gt=0)
    time_s: float | None = Field(None, gt=0, le=60)
    points: int = Field(201, ge=11, le=8001)
    averages: int = Field(1, ge=1, le=_MOST_AVERAGES)
    fft: bool = False
    detector: Literal["average", "peak"] = "average"
    log_averaging: bool = False
    mixer_dbm: float = Field(-30, le=-10)
    spare_db: float = Field(0, ge=0)  # this much too much attenuation is kept, to save switching it
    step_db: int = Field(1, ge=1, le=10)  # the mechanical attenuator moves only to multiples of this
    widest_fft_hz: ClassVar[float] = 10e6  # that every analyzer with an FFT takes

    @model_validator(mode="after")
    def _can_be_swept(self) -> Self:
        if (self.span_hz == 0) != (self.time_s is not None):
            raise ValueError("give either span_hz, or time_s for zero span")
        if self.span_hz == 0 and self.detector == "peak":
            raise ValueError('zero span needs detector = "average"')
        if self.span_hz and self.span_hz < 20 * self.rbw_hz:
            raise ValueError("span_hz must be 20 times rbw_hz or more, to show the noise beside a tone")
        if self.fft and self.span_hz > self.widest_fft_hz:
            raise ValueError("an FFT spans 10 MHz at most: lower span_hz, or remove fft")
        return self

    def averaged(self, times: int) -> Self:
        return self.model_copy(update={"averages": min(self.averages * times, _MOST_AVERAGES)})


class SpanReceiver(Receiver):
    """For finding a tone, or telling a weak one from noise, which zero span cannot."""

    span_hz: float = Field(gt=0)


class SearchReceiver(SpanReceiver):
    """An analyzer that cannot take its span as one FFT takes it in parts."""

    widest_fft_hz = inf

    def averaged(self, times: int) -> Self:
        """Only a narrower filter lowers the noise's highest peak. A sweep that averages is slow enough."""
        return self if self.time_s else self.model_copy(update={"rbw_hz": self.rbw_hz / times})


class NoiseAnalyzerSettings(Settings):
    bandwidth_hz: float = Field(4e6, gt=0, le=4e6)
    averages: int = Field(8, ge=1, le=999)


class NearLimit(Settings):
    """A value that may be this close to its limit is measured again, with `times` as many averages."""

    within_db: float = Field(gt=0)
    times: int = Field(ge=2, le=20)


class BaseStep(Settings):
    needs_lo: ClassVar[bool] = True  # it listens where the `frequency` step found the LO
    # What it needs of the analyzer's attenuator. The steps that suit its position go first.
    analyzer_input: Literal["bare", "attenuated"] | None = None

    @property
    def samples(self) -> frozenset[object]:
        """Where it looks."""
        return frozenset()

    def covering(self, other: Self) -> Self:
        """With the other's samples too."""
        return self

    @property
    def receivers(self) -> dict[str, Receiver]:
        return {name: value for name, value in self if isinstance(value, Receiver)}

    def for_band(self, band: Band) -> Self:
        return self

    def averaged(self, times: int) -> Self:
        """So many times slower, and less noisy. A step that cannot be gives itself."""
        return self


class AveragedStep(BaseStep):
    def averaged(self, times: int) -> Self:
        return self.model_copy(update={name: each.averaged(times) for name, each in self.receivers.items()})


class BandStep(BaseStep):
    """A method is given the step as `for_band` returns it, so it reads `rf_mhz` alone."""

    rf_mhz: Frequencies = table1.TEST_FREQUENCIES_MHZ
    at: tuple[Place, ...] = Field((), exclude_if=lambda places: not places)

    @model_validator(mode="after")
    def _names_its_points_once(self) -> Self:
        if self.at and self.rf_mhz != type(self).model_fields["rf_mhz"].default:
            raise ValueError("give either at or rf_mhz")
        return self

    def for_band(self, band: Band) -> Self:
        places = dict(zip(get_args(Place), band.test_mhz, strict=True))
        rf_mhz = tuple(places[place] for place in self.at) or band.points_for(self.rf_mhz)
        return self.model_copy(update={"rf_mhz": rf_mhz, "at": ()})

    @property
    def samples(self) -> frozenset[object]:
        return frozenset(self.rf_mhz)

    def covering(self, other: Self) -> Self:
        both = tuple(sorted({*self.rf_mhz, *other.rf_mhz}))
        return self if self.samples >= other.samples else self.model_copy(update={"rf_mhz": both})


class EitherInstrument(BaseStep):
    """Clauses 6.6 and 6.7, by the spectrum analyzer or by the noise figure analyzer."""

    receiver: Receiver | None = None
    noise_analyzer: NoiseAnalyzerSettings | None = None

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if (self.receiver is None) == (self.noise_analyzer is None):
            raise ValueError("give either receiver or noise_analyzer")
        return self


class GainProbe(EitherInstrument):
    input_dbm: LinearLevel = -45
    low_input_dbm: LinearLevel | None = None  # in its place, where it would need more attenuation


class NoisyStep(AveragedStep):
    """Noise limits these readings, so time is worth spending on one that is near its limit."""

    near_limit: NearLimit | None = None

    @model_validator(mode="after")
    def _can_be_averaged(self) -> Self:
        averages = [receiver.averages for receiver in self.receivers.values()]
        if self.near_limit and not (averages and max(averages) * self.near_limit.times <= _MOST_AVERAGES):
            raise ValueError(f"near_limit needs a receiver, and may bring it to {_MOST_AVERAGES} averages")
        return self


class SupplyStep(BaseStep):
    needs_lo = False
    method: Literal["supply"]


class ReturnLossStep(BaseStep):
    needs_lo = False
    method: Literal["return_loss"]
    points: Literal[41, 81, 161, 321, 641] = 321
    level_dbm: float = Field(-5, le=0)  # the fixture's loss lies on the way to the unit, and on the way back
    bandwidth_hz: float = Field(3e3, gt=0)

    @property
    def samples(self) -> frozenset[object]:
        return frozenset(range(0, NETWORK_POINTS, (NETWORK_POINTS - 1) // (self.points - 1)))

    def covering(self, other: Self) -> Self:
        return self.model_copy(update={"points": max(self.points, other.points)})


class FrequencyStep(BandStep):
    needs_lo = False
    method: Literal["frequency"]
    input_dbm: LinearLevel = -45
    receiver: SpanReceiver
    shares_traces: bool = False  # a frequency that another step's trace has shown is not driven again


class GainStep(BandStep, GainProbe):
    method: Literal["gain"]
    rf_mhz: Frequencies = table1.SWEEP_MHZ


class ChannelFlatnessStep(GainProbe, NoisyStep):
    method: Literal["channel_flatness"]
    step_mhz: Literal[1, 2, 4] = 1

    @property
    def offsets_mhz(self) -> range:
        return range(0, table1.CHANNEL_WIDTH_MHZ + 1, self.step_mhz)

    @property
    def samples(self) -> frozenset[object]:
        return frozenset(self.offsets_mhz)

    def covering(self, other: Self) -> Self:
        return self.model_copy(update={"step_mhz": min(self.step_mhz, other.step_mhz)})


class NoiseFigureStep(BandStep, EitherInstrument, NoisyStep):
    method: Literal["noise_figure"]
    rf_mhz: Frequencies = table1.SWEEP_MHZ
    # One sweep of the band with the noise source off, and one with it on, read every point.
    sweep_s: float | None = Field(None, ge=0.02, le=0.4)

    @model_validator(mode="after")
    def _can_sweep(self) -> Self:
        if self.sweep_s and not self.receiver:
            raise ValueError("sweep_s needs a receiver, for a point that the sweep cannot read")
        return self

    def averaged(self, times: int) -> Self:
        return super().averaged(times).model_copy(update={"sweep_s": None})


class PhaseNoiseStep(BandStep, AveragedStep):
    method: Literal["phase_noise"]
    input_dbm: LinearLevel = -40
    carrier: SpanReceiver | None = None  # none: from the sidebands' own trace, or in zero span from the gain
    receiver: Receiver
    width_hz: float = Field(0, ge=0, le=5e3)  # of each sideband, over which the noise is averaged

    @model_validator(mode="after")
    def _sees_the_sidebands(self) -> Self:
        if self.width_hz and (self.receiver.span_hz < 30e3 or self.receiver.rbw_hz > 1e3):
            raise ValueError("width_hz needs a receiver that spans 30e3 Hz or more, with rbw_hz to 1e3")
        if self.receiver.rbw_hz > 3e3 or self.receiver.detector == "peak":
            raise ValueError('receiver needs rbw_hz of 3e3 or less and detector = "average"')
        if 0 < self.receiver.span_hz < 25e3 and self.carrier is None:
            raise ValueError("give carrier, or a receiver that spans 25e3 Hz or more")
        return self


class CompressionStep(BandStep):
    method: Literal["compression"]
    weak_dbm: LinearLevel = -40
    spacing_hz: float = Field(1e6, ge=0.5e6, le=1e6)
    readings: int = Field(1, ge=1, le=20)  # of the weak tone, alone and at the level found
    go_above_limit_db: float | None = Field(None, ge=0)  # one go/no-go level in place of the search
    receiver: SpanReceiver

    def averaged(self, times: int) -> Self:
        return self.model_copy(update={"readings": self.readings * times})


class IntermodulationStep(BandStep, AveragedStep):
    method: Literal["intermodulation"]
    input_dbm: ClassVar[float] = -35.0  # 6.10.2.6; the result depends on it
    tones: Receiver | None = None  # none: the tones are read with `receiver`
    receiver: SpanReceiver
    level_within_db: float = Field(0.1, ge=0.1, le=1)  # tones that differ by more are levelled


class RejectionStep(BandStep, AveragedStep):
    method: Literal["image_rejection", "if_rejection"]
    rf_mhz: Frequencies = table1.BAND_EDGES_MHZ
    input_dbm: float = Field(-20, ge=-30, le=-20)  # 6.3.2.3
    receiver: SpanReceiver


class HarmonicsStep(BandStep, NoisyStep):
    method: Literal["harmonics"]
    input_dbm: ClassVar[float] = -50.0  # row 14; the result depends on it
    carrier: SpanReceiver | None = None  # none: the fundamental follows from the measured gain and LO
    receiver: SpanReceiver
    third: SpanReceiver | None = None  # the analyzer's own third harmonic is weak, so it may be driven harder


class SpuriousStep(AveragedStep):
    method: Literal["spurious"]
    input_dbm: ClassVar[float] = -50.0  # row 14; the result depends on it
    search: SearchReceiver
    receiver: SpanReceiver | None = None  # measures the candidates again; none: the search gives a bound
    candidates: int = Field(3, ge=1, le=20)
    within_db: float | None = Field(None, ge=0)  # only a peak this near the limit is a candidate

    @model_validator(mode="after")
    def _misses_nothing(self) -> Self:
        if self.search.detector != "peak":
            raise ValueError('search needs detector = "peak", or a spur between two points is lost')
        if self.search.span_hz > max(Receiver.widest_fft_hz, 500e3 * (self.search.points - 1)):
            raise ValueError("search needs a point in each 500e3 Hz, to tell a spur from the tone")
        return self


class LeakageStep(AveragedStep):
    method: Literal["lo_leakage"]
    multiples: tuple[Literal[1, 2, 3], ...] = Field((1, 2, 3), min_length=1)
    receiver: SpanReceiver

    @property
    def samples(self) -> frozenset[object]:
        return frozenset(self.multiples)

    def covering(self, other: Self) -> Self:
        return self.model_copy(update={"multiples": tuple(sorted({*self.multiples, *other.multiples}))})


class RouteSurveyStep(BaseStep):
    """No file names it: the station adds it to the golden unit's plan."""

    method: Literal["route_survey"] = "route_survey"
    # The methods of the plans; and "noise_analyzer", "bypass" or a leak such as "3LO", where they use that.
    uses: tuple[str, ...]


Step = (
    SupplyStep
    | ReturnLossStep
    | FrequencyStep
    | GainStep
    | ChannelFlatnessStep
    | NoiseFigureStep
    | PhaseNoiseStep
    | CompressionStep
    | IntermodulationStep
    | RejectionStep
    | HarmonicsStep
    | SpuriousStep
    | LeakageStep
)


class Plan(Settings):
    format: Literal[1] = 1
    stop_on_failure: bool = True
    confirm_with: str | None = Field(None, min_length=1)  # the plan whose step decides a doubtful look
    unit_warm_up_s: float = Field(0, ge=0)
    steps: list[Annotated[Step, Field(discriminator="method")]] = Field(min_length=1)
    _confirming: "Plan | None" = PrivateAttr(None)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        methods = [step.method for step in self.steps]
        if methods[0] != "supply":
            raise ValueError('the first step must be method = "supply", so that a short is found at once')
        for place, step in enumerate(self.steps):
            if step.method in methods[:place]:
                raise ValueError(f'"{step.method}" has two steps: keep one')
            if step.analyzer_input and not step.needs_lo:
                raise ValueError(f'"{step.method}" keeps its place: remove its analyzer_input')
            if step.needs_lo and "frequency" not in methods[:place]:
                raise ValueError(f'put a "frequency" step before "{step.method}", which needs the true LO')
        return self

    @property
    def confirming(self) -> "Plan | None":
        return self._confirming

    def confirmed_by(self, confirming: "Plan | None") -> Self:
        plan = self.model_copy()
        plan._confirming = confirming
        return plan

    def steps_for(self, band: Band) -> list[tuple[Step, Step]]:
        """Each step, and the one that confirms it. Both have all the samples that either names."""
        pairs: list[tuple[Any, Any]] = [
            (step.for_band(band), ((self._confirming or self).step(step.method) or step).for_band(band))
            for step in self.steps
        ]
        return [(step.covering(full), full.covering(step)) for step, full in pairs]

    def step(self, method: str) -> Step | None:
        return next((step for step in self.steps if step.method == method), None)
