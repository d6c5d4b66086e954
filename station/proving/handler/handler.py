"""The simulated handler as a whole: an arm for each nest, and the bins that they fill."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from station.proving.handler.arm import Arm, Machine, Sorted
from station.proving.handler.ports import ModbusPort, PinPort, Port
from station.proving.handler.watcher import Watcher
from station.proving.lot_work import LotWork
from station.proving.operator import OperatorSettings
from station.settings.setup import Setup, load_setup
from station.sim.hands import Hands
from station.sim.units import Unit
from station.standard.errors import UserError
from station.standard.record import Record


class Handler(LotWork):
    """It outlives the daemon, and uses the carrier that the folder's station.toml names."""

    _watches_while_idle = True  # a PLC never stops polling

    def __init__(self, units: Iterable[Unit], auto: bool = True, verdict_shown_s: float = 0.0) -> None:
        super().__init__(units, auto, verdict_shown_s)
        self.sorted: list[Sorted] = []  # each unit that has left the handler, in order
        self._cut = threading.Event()

    def cut_off(self) -> None:
        """As a pulled cable: nothing is heard, connections drop, and on pins each start falls."""
        self._cut.set()

    def bring_back(self) -> None:
        self._cut.clear()

    @contextmanager
    def at_work(
        self, folder: Path, plan: str, settings: OperatorSettings, on_record: Callable[[Record], None]
    ) -> Iterator[None]:
        setup = load_setup(folder)
        if not setup.station.handler:
            raise UserError("{file} has no [handler] table. Add one.", file=folder / "station.toml")
        with ExitStack() as stack:
            hands = stack.enter_context(Hands(folder))
            scans, golden_in_use = setup.station.handler.uses_scanner, threading.Lock()
            machine = Machine(hands, settings, scans, self.sorted.append, golden_in_use, self._cut, self.done)
            arms = []
            for nest, port in _ports(setup, hands).items():
                stack.callback(port.hang_up)
                arms.append(Arm(nest, port, machine))
            watcher = Watcher(folder, plan, settings, on_record, self.done)
            threads = [self._thread(watcher.watch), *(self._thread(self._work, arm) for arm in arms)]
            stack.callback(self._wind_up, threads, arms)
            yield


def _ports(setup: Setup, hands: Hands) -> dict[str, Port]:
    settings = setup.station.handler
    if settings and settings.carrier == "modbus":
        return {nest: ModbusPort(settings, number) for number, nest in enumerate(setup.fixture.nests)}
    return {nest: PinPort(hands, nest) for nest in setup.fixture.handshakes()}
