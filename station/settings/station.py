"""The station file: instruments, pins, scanners and the line's rules. Paths are relative to its folder."""

import re
from datetime import date
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from station.settings.addresses import canonical_adapter, canonical_address
from station.settings.base import Settings
from station.settings.budget import Budget
from station.settings.handler import HandlerSettings
from station.settings.mes import MesSettings
from station.settings.printer import PrinterSettings

Role = Literal[
    "generator_1", "generator_2", "analyzer", "power_meter", "supply", "network_analyzer", "noise_analyzer"
]
REQUIRED_ROLES: tuple[Role, ...] = ("generator_1", "analyzer", "supply")
_SHARING_A_REFERENCE: tuple[Role, ...] = ("generator_1", "generator_2", "analyzer")


class InstrumentSettings(Settings):
    address: str
    adapter: str | None = None  # the Prologix adapter on whose bus a GPIB address lies
    driver: str | None = None  # none: chosen from *IDN?
    identity: tuple[str, str, str] | None = None  # maker, model and serial, in place of *IDN?
    timeout_s: float = Field(2.0, gt=0, le=60)
    reference: Literal["external", "internal"] = "external"  # internal: it is the 10 MHz source
    max_mhz: float | None = Field(None, gt=0)  # where its options end below, or above, the driver's figure
    dwell_s: float = Field(0.0, ge=0, le=10)  # waited after it reports that it has settled
    fast_modes: bool = True  # false: no generator list and no electronic attenuator, even if it has one
    certificate: str | None = None
    due: date | None = None

    @field_validator("address")
    @classmethod
    def _is_a_visa_address(cls, address: str) -> str:
        canonical_address(address.strip())
        return address.strip()

    @field_validator("adapter")
    @classmethod
    def _is_a_prologix(cls, adapter: str | None) -> str | None:
        return adapter and canonical_adapter(adapter.strip())

    @field_validator("identity", mode="before")
    @classmethod
    def _has_three_parts(cls, parts: object) -> object:
        if parts is not None and not (isinstance(parts, list | tuple) and len(parts) == 3):
            raise ValueError('needs maker, model and serial, as in ["HP", "8970B", "3811A01234"].')
        return parts and tuple(parts)

    @model_validator(mode="after")
    def _adapter_has_a_gpib_address(self) -> Self:
        if self.adapter and not self.address.upper().startswith("GPIB"):
            raise ValueError('has an adapter, so write its address as in "GPIB::8::INSTR".')
        return self


class PinSettings(Settings):
    factory: str = "lgpio"  # or "module:Class", a gpiozero pin factory
    chip_label: str | None = None  # none: the label of a Pi 4's or a Pi 5's header
    socket: Path | None = None  # passed to a factory whose pins are in another process


class ScannerSettings(Settings):
    port: Path
    nest: str | None = None
    baud: int = Field(9600, gt=0)
    framing: str = "8N1"
    idle_s: float = Field(0.1, gt=0, le=5)  # this much silence ends a scan that has no terminator

    @field_validator("framing")
    @classmethod
    def _is_a_framing(cls, framing: str) -> str:
        if not re.fullmatch("[5-8][NEO][12]", framing.upper()):
            raise ValueError('needs data bits, parity (N, E or O) and stop bits, as in "8N1" or "7E1".')
        return framing.upper()


class NoiseSourceSettings(Settings):
    enr_file: Path
    loss_file: Path  # from the source to the unit's input; "{nest}" stands for the nest's name
    enr_uncertainty_db: float = Field(0.1, ge=0)  # k = 2, from its certificate
    certificate: str | None = None
    due: date | None = None


class CalibrationSettings(Settings):
    valid_days: int = Field(30, gt=0)
    through_loss_db: float = Field(0.0, ge=0, le=10)
    input_leakage_file: Path | None = None
    output_leakage_file: Path | None = None


class LineSettings(Settings):
    plan: str = "screen"
    production_plans: list[str] | None = None  # that may pass a unit too; none: those that cover `plan`
    full_every: int = Field(0, ge=0)  # every Nth unit gets `full`; 0 for none
    attempts: int = Field(3, ge=1)
    seatings: int = Field(3, ge=1, le=10)  # of a unit that is not yet proved, before it fails as marginal
    fingerprints: bool = True  # no PASS for a run whose curves are those of another serial
    require_operator: bool = False
    warm_up_s: float = Field(1800, ge=0)
    golden_every_units: int = Field(500, ge=0)
    golden_every_h: float = Field(8, ge=0)
    witnesses: bool = True  # the golden unit is asked for when the units' readings shift
    failures_in_a_row: int = Field(5, ge=0)
    align_every_h: float = Field(4, gt=0)
    drift_every_s: float = Field(180, gt=0)  # how often the bypass is read, while units are run
    certificate_warning_days: int = Field(30, ge=0)
    double_read_s: float = Field(2.0, ge=0)
    scan_expires_s: float = Field(60, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _without_retest_guard_band(cls, given: object) -> object:
        """Released files have it. A retest is now pooled with the runs before it."""
        if isinstance(given, dict):
            return {key: value for key, value in given.items() if key != "retest_guard_band"}
        return given


class AmbientSettings(Settings):
    sensor: Path | None = None  # a hwmon or IIO device's folder
    entry_valid_h: float = Field(12, gt=0)


class ComputerSettings(Settings):
    sysfs: Path = Path("/sys")  # where a Pi's supply and temperature are read; a stand-in tries the warnings


class StoreSettings(Settings):
    warn_below_mb: int = Field(1024, ge=0)
    stop_below_mb: int = Field(100, ge=0)
    backups_kept: int = Field(7, ge=1)
    backup_folder: Path = Path("backups")
    mirror: Path | None = None
    postgres: str | None = Field(None, repr=False)
    prune_after_days: int | None = Field(None, gt=0)


class RecordingSettings(Settings):
    most_mb: int = Field(200, ge=0)  # on the disk; a tenth of it may be written in an hour
    passes: bool = False


class WearSettings(Settings):
    """The analyzer's rated lives. The defaults are assumptions: no maker's figure was found."""

    attenuator_rated_cycles: int = Field(1_000_000, gt=0)
    preamplifier_rated_cycles: int = Field(1_000_000, gt=0)


class StationSettings(Settings):
    format: Literal[1] = 1
    name: str = Field(min_length=1)
    simulated: bool = False
    instant: bool = False  # the simulated bench's clock jumps; the daemon never reads it
    language: Literal["en", "zh"] = "en"
    pins: PinSettings = PinSettings()
    instruments: dict[Role, InstrumentSettings]
    scanners: list[ScannerSettings] = Field(default_factory=list)
    noise_source: NoiseSourceSettings | None = None
    calibration: CalibrationSettings = CalibrationSettings()
    uncertainty: Budget = Budget()
    line: LineSettings = LineSettings()
    ambient: AmbientSettings = AmbientSettings()
    computer: ComputerSettings = ComputerSettings()
    store: StoreSettings = StoreSettings()
    recordings: RecordingSettings = RecordingSettings()
    wear: WearSettings = WearSettings()
    handler: HandlerSettings | None = None
    mes: MesSettings | None = None
    printer: PrinterSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _without_transcript(cls, given: object) -> object:
        """Released files have it. Each recording now holds its run's transcript."""
        if isinstance(given, dict):
            return {key: value for key, value in given.items() if key != "transcript"}
        return given

    @field_validator("instruments")
    @classmethod
    def _form_a_bench(cls, instruments: dict[Role, InstrumentSettings]) -> dict[Role, InstrumentSettings]:
        for role in REQUIRED_ROLES:
            if role not in instruments:
                raise ValueError(f"every bench needs {role}. Add [instruments.{role}] with its address.")
        roles: dict[tuple[str | None, str], Role] = {}
        for role, instrument in instruments.items():
            first = roles.setdefault((instrument.adapter, canonical_address(instrument.address)), role)
            if first != role:
                raise ValueError(f"{first} and {role} are both at {instrument.address}. Give each its own.")
        internal = [
            role
            for role in _SHARING_A_REFERENCE
            if role in instruments and instruments[role].reference == "internal"
        ]
        if len(internal) > 1:
            raise ValueError(
                f'{" and ".join(internal)} each have reference = "internal", but they must share one '
                "10 MHz reference. Keep it on the one that supplies the others."
            )
        return instruments

    @field_validator("scanners")
    @classmethod
    def _have_their_own_ports(cls, scanners: list[ScannerSettings]) -> list[ScannerSettings]:
        ports = [scanner.port for scanner in scanners]
        for port in ports:
            if ports.count(port) > 1:
                raise ValueError(f"two scanners have the port {port}. Give each its own.")
        return scanners

    @model_validator(mode="after")
    def _only_a_simulation_is_instant(self) -> Self:
        if self.instant and not self.simulated:
            raise ValueError(
                "instant: only the simulated bench has a clock that can jump. Set instant = false."
            )
        return self
