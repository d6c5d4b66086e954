"""The proof's stages in order: first with the unit's power locked off, and then with a unit."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial

from station.engineering.engineer import Engineer
from station.engineering.prove.cables import check_cables
from station.engineering.prove.finding import Finding, may_be_chance, pooled
from station.engineering.prove.noise_source import check_noise_source
from station.engineering.prove.pads import check_pad
from station.engineering.prove.proof import Proof, line_of
from station.engineering.prove.runs import measured
from station.engineering.prove.second_ways import check_second_ways
from station.engineering.prove.steps import check_steps
from station.engineering.prove.two_ports import check_echo_of_pad, check_through
from station.engineering.ready import calibration_for
from station.line.service.imported_files import changes
from station.line.service.table_reader import read_here
from station.line.service.wear import counted_equipment
from station.measuring.bench import Bench
from station.measuring.calibration.calibration import Port
from station.measuring.calibration.guide import WrongConnection
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.self_check import check_identities
from station.measuring.equipment.signal_path import SignalPath
from station.sequencer.decision import Results
from station.settings.placeholders import require_address
from station.settings.product import Product
from station.settings.setup import Setup
from station.signals import exit_if_interrupted
from station.standard.errors import StationFault, UserError


def prove_nest(
    setup: Setup, nest: str, product: Product, pads_db: tuple[float, float], room_k: float, guide: Engineer
) -> Proof:
    calibration = calibration_for(setup, nest, product)
    if change := next(changes(setup, calibration, read_here), None):  # it would prove the old values
        raise UserError("{change}", change=change)
    proof = Proof(setup.station.name, product.name, calibration, pads_db)
    with counted_equipment(setup) as equipment:
        # Only by the clause does a pad move a rejection.
        work = _Work(equipment, proof, product.model_copy(update={"rejection": "clause"}), room_k, guide)
        work.connect()
        check_identities(equipment, calibration)
        try:
            work.run()
        except WrongConnection as mistake:
            proof.stopped = mistake.words
    return proof


class _Work:
    def __init__(
        self, equipment: Equipment, proof: Proof, product: Product, room_k: float, guide: Engineer
    ) -> None:
        self._equipment, self._proof, self._product = equipment, proof, product
        self._room_k, self._guide, self._nest = room_k, guide, proof.calibration.nest
        self._plain: Results = {}

    def connect(self) -> None:
        setup = self._equipment.setup
        for role in setup.station.instruments.keys() - {"power_meter"}:
            require_address(setup, role)
            self._equipment.connect(role)

    def run(self) -> None:
        equipment, guide, (input_db, output_db) = self._equipment, self._guide, self._proof.pads_db
        with equipment.fixture_io.power_locked():
            for each in equipment.setup.fixture.nests.values():
                equipment.supply.disarm(each.supply_channel)  # a welded relay must not put DC on a standard
            self._stage(self._cables)
            if self._proof.missed:  # nothing else would mean anything, and DC might go astray
                return
            self._stage(check_steps)
            self._stage(partial(check_through, guide=guide))
            self._stage(partial(check_echo_of_pad, guide=guide, pad_db=output_db))
            guide.in_nest(self._nest, "nothing")
        self._stage(partial(check_noise_source, guide=guide, pad_db=input_db))
        self._stage(self._without_pad)
        self._stage(partial(self._with_pad, port="input", pad_db=input_db))
        self._stage(partial(self._with_pad, port="output", pad_db=output_db))

    def _cables(self, bench: Bench) -> Iterable[Finding]:
        self._guide.in_nest(self._nest, "through")
        return check_cables(bench)

    def _without_pad(self, bench: Bench) -> Iterator[Finding]:
        self._guide.unit_without_pad(self._nest, self._product)
        with measured(bench) as self._plain:
            yield from check_second_ways(bench, self._plain)

    def _with_pad(self, bench: Bench, port: Port, pad_db: float) -> Iterable[Finding]:
        self._guide.unit_with_pad(self._nest, self._product, port, pad_db)
        bench.input_pad_db = pad_db if port == "input" else 0.0
        with measured(bench) as padded:
            return list(check_pad(self._plain, padded, port, pad_db, bench))

    def _stage(self, checks: Callable[[Bench], Iterable[Finding]]) -> None:
        found = self._made(checks)
        if may_be_chance(found):
            self._guide.tell("A check has just missed. It is made once more, and the mean counts.")
            found = pooled(found, self._made(checks))
        self._proof.findings += found
        for finding in found:
            self._guide.tell(line_of(finding))

    def _made(self, checks: Callable[[Bench], Iterable[Finding]]) -> list[Finding]:
        """A fault may be a slip of the hand, so the engineer may try again."""
        while True:
            try:
                self.connect()
                path = SignalPath(self._equipment, self._nest)
                found = list(checks(Bench(path, self._proof.calibration, self._product, self._room_k)))
                self._equipment.silence()
                return found
            except (StationFault, WrongConnection) as fault:
                exit_if_interrupted()
                with suppress(StationFault):  # a source that is out of reach is turned off on connecting
                    self._equipment.silence()
                mistake = WrongConnection("{why}", why=fault.words)
                if not self._guide.try_again(mistake):
                    raise mistake from None
