"""Unit after unit: its warm-up in the nest, and then its input on the network analyzer."""

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import TypeVar

from station.engineering.characterize.match import cable_standards, input_reflection
from station.engineering.characterize.warm_up import WarmUp, WarmUpRecorder, is_level
from station.engineering.engineer import Engineer
from station.engineering.ready import calibration_for
from station.line.service.wear import counted_equipment
from station.measuring.calibration.calibration import Calibration, Standards
from station.measuring.calibration.guide import WrongConnection, until_right
from station.measuring.equipment.equipment import Equipment
from station.settings.placeholders import require_address
from station.settings.product import Product
from station.settings.setup import Setup
from station.settings.station import Role
from station.signals import exit_if_interrupted
from station.standard.errors import StationFault
from station.standard.formulas import return_loss_db

Result = TypeVar("Result")

_MOST_LEFT_OUT = 3  # in a row, before the bench is doubted
_UNUSED: tuple[Role, ...] = ("power_meter", "noise_analyzer")


def measure_units(
    setup: Setup,
    nest: str,
    product: Product,
    units: int,
    watch_s: float | None,
    match_dbm: float,
    guide: Engineer,
) -> tuple[list[WarmUp], list[float]]:
    """Each unit's warm-up, and its input's reflection if the bench has a network analyzer."""
    calibration = calibration_for(setup, nest, product)
    roles = [role for role in setup.station.instruments if role not in _UNUSED]
    for role in roles:
        require_address(setup, role)
    with counted_equipment(setup) as equipment:
        for role in roles:
            equipment.connect(role)
        work = _Work(equipment, roles, calibration, product, min(match_dbm, product.max_input_dbm), guide)
        standards = work.begin()
        found = [work.unit(f"{number} of {units}", watch_s, standards) for number in range(1, units + 1)]
    return [each for each, _ in found], [size for _, size in found if size is not None]


class _Work:
    def __init__(
        self,
        equipment: Equipment,
        roles: list[Role],
        calibration: Calibration,
        product: Product,
        match_dbm: float,
        guide: Engineer,
    ) -> None:
        self._equipment, self._roles, self._match_dbm, self._guide = equipment, roles, match_dbm, guide
        self._calibration, self._product, self._nest = calibration, product, calibration.nest

    def begin(self) -> Standards | None:
        guide, equipment = self._guide, self._equipment
        if not equipment.has("network_analyzer"):
            guide.tell("The bench has no network analyzer, so input_return_loss_db stays as it is.")
            return None
        guide.tell(
            "Take port 1 of the network analyzer off the fixture, and give it a 50 Ω test cable. "
            "Put a DC block on the cable's end and leave it there: a unit may have DC on its input."
        )
        step = partial(
            cable_standards, equipment, self._product.band, self._match_dbm, guide.on_network_analyzer
        )
        return until_right(guide, partial(self._connected, step))

    def unit(
        self, which: str, watch_s: float | None, standards: Standards | None
    ) -> tuple[WarmUp, float | None]:
        guide = self._guide
        for tries in count(1):
            guide.cold_unit(self._nest, f"{'another ' * (tries > 1)}unit {which}", self._product)
            recorder = WarmUpRecorder(self._equipment, self._calibration, self._product)
            try:
                for _ in guide.track("Watching it. Keep the nest closed", [None]):
                    warm_up = self._connected(partial(recorder.run, watch_s))
                guide.tell(_described(warm_up))
                size = (
                    until_right(guide, partial(self._match, recorder, standards, warm_up))
                    if standards
                    else None
                )
                break
            except WrongConnection as why:
                guide.tell(f"  {why} It is left out.")
            doubt = WrongConnection("{count} units in a row were left out. Run `station check`.", count=tries)
            if tries >= _MOST_LEFT_OUT and not guide.try_again(doubt):
                raise doubt
        return warm_up, size

    def _match(self, recorder: WarmUpRecorder, standards: Standards, warm_up: WarmUp) -> float:
        self._guide.input_on_test_cable(self._nest)
        lock_s = warm_up.lock_s
        size = self._connected(partial(input_reflection, recorder.bench, standards, self._match_dbm, lock_s))
        self._guide.tell(f"  Its input's return loss is {return_loss_db(size):.1f} dB.")
        return size

    def _connected(self, step: Callable[[], Result]) -> Result:
        """A fault or an open lid becomes a WrongConnection, so that the earlier units are kept."""
        try:
            for role in self._roles:
                self._equipment.connect(role)
            return step()
        except StationFault as fault:
            exit_if_interrupted()
            raise WrongConnection("{fault}", fault=fault) from None


def _described(warm_up: WarmUp) -> str:
    lo, gain = warm_up.lo_hz.size, warm_up.gain_db.size
    level = "level" if is_level(warm_up.gain_db) else "not yet seen to be level"
    return (
        f"  It locked in {warm_up.lock_s:.2f} s. Its LO began {lo.value:+.0f} ± {2 * lo.sigma:.0f} Hz "
        f"and its gain {gain.value:+.2f} ± {2 * gain.sigma:.2f} dB from warm. "
        f"After {warm_up.watched_s:.0f} s the gain was {level}."
    )
