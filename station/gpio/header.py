"""The Pi's own header, as a gpiozero pin factory over lgpio.

gpiozero's lgpio factory will not do for a fixture. It guesses the chip's number, and it floats a pin
and then drives it low on the way to its first level, which pulses an active-low relay.
"""

from collections.abc import Iterator
from contextlib import chdir, contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gpiozero.pins.local import LocalPiFactory, LocalPiPin

from station.gpio.owner import sole_owner
from station.standard.errors import UserError

DEVICES = Path("/dev")
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711")  # Pi 5, Pi 4
_MEMORY = Path("/dev/shm")


class HeaderPin(LocalPiPin):  # type: ignore[misc]
    """A line is left alone until it is claimed, and is claimed at its level in one step."""

    def __init__(self, factory: "HeaderFactory", info: Any) -> None:
        super().__init__(factory, info)
        self._lgpio = factory.lgpio
        self._line = (factory.handle, self._number)
        self._pull_flag = self._lgpio.SET_PULL_NONE

    def output_with_state(self, state: bool) -> None:
        self._lgpio.gpio_claim_output(*self._line, int(state))

    def input_with_pull(self, pull: str) -> None:
        self._pull_flag = self._lgpio.SET_PULL_UP if pull == "up" else self._lgpio.SET_PULL_DOWN
        self._lgpio.gpio_claim_input(*self._line, self._pull_flag)

    def _get_state(self) -> bool:
        return bool(self._lgpio.gpio_read(*self._line))

    def _set_state(self, value: bool) -> None:
        self._lgpio.gpio_write(*self._line, int(value))

    def _get_edges(self) -> str:
        return "both"

    def _enable_event_detect(self) -> None:
        # No debounce here: lgpio's would delay an opening, and hide a short one.
        self._lgpio.gpio_claim_alert(*self._line, self._lgpio.BOTH_EDGES, self._pull_flag)
        self._alerts = self._lgpio.callback(*self._line, self._lgpio.BOTH_EDGES, self._alert)

    def _disable_event_detect(self) -> None:
        self._alerts.cancel()

    def _alert(self, chip: int, line: int, level: int, time_ns: int) -> None:
        if self.when_changed is not None:
            self._call_when_changed(time_ns / 1e9, level)


class HeaderFactory(LocalPiFactory):  # type: ignore[misc]
    def __init__(self, lgpio: Any, chip: int) -> None:
        super().__init__()
        self.lgpio = lgpio
        self.handle = lgpio.gpiochip_open(chip)
        self.pin_class = HeaderPin

    def close(self) -> None:
        super().close()
        self.lgpio.gpiochip_close(self.handle)


@contextmanager
def own_header(label: str | None) -> Iterator[HeaderFactory]:
    """The lock is on the chip's device, so it holds across data folders and users."""
    lgpio = _import_lgpio()
    chip = _find_chip(lgpio, (label,) if label else HEADER_LABELS)
    with sole_owner(DEVICES / f"gpiochip{chip}"):
        yield HeaderFactory(lgpio, chip)


def _import_lgpio() -> Any:
    # The import makes and opens a pipe in the working directory, which may be read-only, full or shared.
    try:
        with TemporaryDirectory(dir=_MEMORY if _MEMORY.is_dir() else None) as scratch, chdir(scratch):
            lgpio = import_module("lgpio")
    except ImportError:
        lgpio = None
    if not hasattr(lgpio, "SET_PULL_NONE"):  # PyPI's lgpio 0.0.0.2 is an empty module
        raise UserError(
            "The pins need lgpio 0.2.2 or later, which is not installed. On a Raspberry Pi, install the "
            "station as docs/integrator/deployment.md says. Without one, try `station demo`."
        )
    return lgpio


def _find_chip(lgpio: Any, wanted: tuple[str, ...]) -> int:
    numbers = (device.name.removeprefix("gpiochip") for device in DEVICES.glob("gpiochip*"))
    labels = {int(number): _label(lgpio, int(number)) for number in sorted(numbers) if number.isdigit()}
    for chip, label in labels.items():
        if label in wanted:
            return chip
    raise UserError(
        "No GPIO chip labelled {wanted} can be opened (found: {found}). Check that this user is in the "
        "group gpio, or set pins.chip_label in station.toml.",
        wanted=" / ".join(wanted),
        found=", ".join(f"gpiochip{chip} {label}" for chip, label in labels.items()) or "-",
    )


def _label(lgpio: Any, chip: int) -> str:
    """The chip's label, or why it cannot be read."""
    try:
        handle = lgpio.gpiochip_open(chip)
        try:
            _status, _lines, _name, label = lgpio.gpio_get_chip_info(handle)
        finally:
            lgpio.gpiochip_close(handle)
    except lgpio.error as error:
        return str(error)
    return str(label)
