"""Calibrating each nest in turn, and saving it as soon as it is done."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

from rich.console import Console

from station.engineering.calibrate.golden import measure_golden, taking, with_earlier_golden
from station.engineering.calibrate.nest import calibrate_nest, survey_room
from station.engineering.ready import room_temperature_k
from station.line.authors import user_name
from station.line.service.calibrations import last_used, readable_calibration
from station.line.service.wear import counted_equipment
from station.line.store_copies import store_for_a_command
from station.measuring.calibration.calibration import Calibration
from station.measuring.calibration.file import save_calibration
from station.measuring.calibration.guide import Guide, Item, WrongConnection, until_right
from station.measuring.calibration.imports import Imports
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import Equipment
from station.measuring.interference.survey import described
from station.settings.placeholders import require_address
from station.settings.setup import Setup
from station.settings.station import Role
from station.signals import exit_if_interrupted
from station.standard.curve import NotCovered
from station.standard.errors import StationFault, UserError


def guide_calibration(
    setup: Setup,
    nests: list[str],
    guide: Guide,
    console: Console,
    temperature_c: float | None,
    golden_only: bool,
    accessories: bool,
) -> None:
    room_k = room_temperature_k(setup, temperature_c, console)
    with closing(calibrate_nests(setup, nests, guide, room_k, golden_only, accessories)) as work:
        for news in work:
            console.print(news, soft_wrap=True)


def calibrate_nests(
    setup: Setup,
    nests: list[str],
    guide: Guide,
    room_k: float,
    golden_only: bool = False,
    accessories: bool = False,
) -> Generator[str, None, None]:
    """Yields what there is to tell the engineer."""
    if "power_meter" not in setup.station.instruments and not golden_only:
        raise UserError(
            "{file}: calibration needs [instruments.power_meter].", file=setup.folder / "station.toml"
        )
    for route in (routes.DRIVE, routes.BYPASS):
        if route not in setup.fixture.routes:
            raise UserError(
                "{file}: calibration needs [routes.{route}]. Add it, as the shipped fixtures have it.",
                file=setup.folder / "fixture.toml",
                route=route,
            )
    roles = [role for role in setup.station.instruments if not (golden_only and role == "power_meter")]
    for role in roles:
        require_address(setup, role)
    imports = {nest: Imports.read(setup, nest) for nest in nests if not golden_only}
    with counted_equipment(setup) as equipment:
        for role in roles:
            equipment.connect(role)
        for nest in nests:
            calibration = before = _earlier(setup, nest)
            if not golden_only:
                yield f"The room, in nest {nest}: {described(survey_room(equipment, nest, guide))}."
                kept = before.accessories if before and not accessories else None
                measure = partial(calibrate_nest, equipment, nest, imports[nest], room_k, kept, guide)
                calibration = _with_retries(equipment, roles, guide, measure)
                # A file that is void, damaged or gone must not take the golden values with it.
                known = before or last_used(setup, nest)
                if known and known.simulated == calibration.simulated:
                    calibration = with_earlier_golden(calibration, known)
                yield f"Saved {_save(setup, calibration, 'its losses')}."
            if calibration is None:
                raise UserError("Nest {nest} has no valid calibration. Leave --golden-only out.", nest=nest)
            for product in setup.products.values():
                if product.golden_serial:
                    runs = partial(measure_golden, equipment, calibration, product, room_k, guide)
                    values = _with_retries(equipment, roles, guide, partial(until_right, guide, runs))
                    calibration = yield from taking(values, setup, calibration, product, guide)
                    _save(setup, calibration, f"the values of {product.golden_serial}")
                    yield f"Stored the values of the golden unit {product.golden_serial}."
            yield from _summary(calibration, before, setup.station.calibration.valid_days)


def _save(setup: Setup, calibration: Calibration, what: str) -> Path:
    path = save_calibration(setup.folder, calibration)
    with suppress(StationFault), store_for_a_command(setup.folder) as store:  # the daemon logs it too
        store.audit("calibrated", user_name(), f"nest {calibration.nest}: {what}")
    return path


def _with_retries(equipment: Equipment, roles: list[Role], guide: Guide, work: Callable[[], Item]) -> Item:
    """A wrong connection can raise a fault: a loose sensor reads no power, and an open nest gets none."""
    while True:
        try:
            for role in roles:
                equipment.connect(role)
            return work()
        except NotCovered:  # no connection mends that
            raise
        except StationFault as fault:
            exit_if_interrupted()
            mistake = WrongConnection("{fault} Check the connection that was last asked for.", fault=fault)
            if not guide.try_again(mistake):
                raise mistake from None


def _earlier(setup: Setup, nest: str) -> Calibration | None:
    calibration = readable_calibration(setup, nest)
    return calibration if calibration and calibration.simulated == setup.station.simulated else None


def _summary(calibration: Calibration, before: Calibration | None, valid_days: int) -> Iterator[str]:
    for name, now, then in (
        ("generator_1 to unit", calibration.drive["generator_1"], before and before.drive["generator_1"]),
        ("unit to analyzer", calibration.output, before and before.output),
    ):
        earlier = dict(zip(then.mhz, then.db, strict=True)) if then else {}
        changes = [abs(db - earlier[mhz]) for mhz, db in zip(now.mhz, now.db, strict=True) if mhz in earlier]
        changed = f"; {max(changes):.2f} dB at most from the last calibration" if changes else ""
        yield f"  {name}: {min(now.db):.2f} to {max(now.db):.2f} dB{changed}"
    if calibration.standards:
        fate = (
            "taken out" if calibration.through_corrected else "not seen clearly, so left in the uncertainty"
        )
        yield f"  the through's ripple: {fate}"
    if own := calibration.impurity:
        figures = {"third-order product": own.product_dbc, "second harmonic": own.harmonic_dbc}
        read = "".join(f"; {name} {dbc:.0f} dBc" for name, dbc in figures.items() if dbc is not None)
        yield f"  the bench's own: {len(own.responses)} responses, {len(own.spurs)} spurs{read}"
    if parts := calibration.accessories:
        yield (
            f"  inserter: loss {max(parts.inserter.db):.2f} dB, "
            f"return loss {parts.inserter_return_loss_db:.1f} dB; pad: loss {max(parts.pad.db):.2f} dB"
        )
    expiry = calibration.expires_at(valid_days).astimezone()
    yield f"Nest {calibration.nest} is calibrated until {expiry:%Y-%m-%d}."
