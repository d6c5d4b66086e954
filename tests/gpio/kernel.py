"""A recording stand-in for `lgpio`, over a kernel that keeps a line's level when its owner goes.

gpiozero's mock cannot show a floating pin, a pulse on claiming, or what a killed process leaves.
"""

from types import SimpleNamespace
from typing import NamedTuple

FLOATING = None


class Change(NamedTuple):
    time_s: float
    pin: int
    level: int | None


class Kernel:
    SET_PULL_UP, SET_PULL_DOWN, SET_PULL_NONE = 32, 64, 128
    RISING_EDGE, FALLING_EDGE, BOTH_EDGES = 1, 2, 3

    class error(Exception):
        pass

    def __init__(self, devices, now=lambda: 0.0):
        self.devices = devices
        self.now = now
        self.labels = {}
        self.add_chip(0, "gpio-brcmstb@107d508500")
        self.add_chip(4, "pinctrl-rp1")
        self.driven = {}
        self.pulls = {}
        self.outside = {}
        self.history = []
        self.broken = set()
        self.chips_used = set()
        self._handles = {}
        self._claims = {}
        self._callbacks = {}

    def add_chip(self, number, label):
        self.labels[number] = label
        (self.devices / f"gpiochip{number}").touch()

    def levels(self, pin):
        return [change.level for change in self.history if change.pin == pin]

    def time_of(self, pin, level):
        return [change.time_s for change in self.history if change[1:] == (pin, level)][-1]

    def high(self):
        return {pin for pin, level in self.driven.items() if level}

    def contact(self, pin, closed, *, edge=True):
        """Close a contact to ground, or open it."""
        self.outside[pin] = 0 if closed else None
        if edge and pin in self._callbacks:
            self._callbacks[pin](0, pin, self._level(pin), 0)

    def _level(self, pin):
        if pin in self.driven:
            return self.driven[pin]
        pulled = {self.SET_PULL_UP: 1, self.SET_PULL_DOWN: 0}.get(self.pulls.get(pin))
        return pulled if self.outside.get(pin) is None else self.outside[pin]

    def _claim(self, handle, pin):
        if pin in self.broken or self._claims.setdefault(pin, handle) != handle:
            raise self.error("GPIO busy")
        self.chips_used.add(self._handles[handle])

    def _drive(self, pin, level):
        if self.driven.get(pin) != level:
            self.history.append(Change(self.now(), pin, level))
        self.driven.pop(pin, None)
        if level is not FLOATING:
            self.driven[pin] = level

    # The rest is lgpio's interface.

    def gpiochip_open(self, chip):
        if self.labels.get(chip) is None:
            raise self.error("can not open gpiochip")
        handle = max(self._handles, default=0) + 1
        self._handles[handle] = chip
        return handle

    def gpiochip_close(self, handle):
        del self._handles[handle]
        self._claims = {pin: owner for pin, owner in self._claims.items() if owner != handle}

    def gpio_get_chip_info(self, handle):
        chip = self._handles[handle]
        return [0, 54, f"gpiochip{chip}", self.labels[chip]]

    def gpio_claim_output(self, handle, gpio, level=0, lFlags=0):
        self._claim(handle, gpio)
        self._drive(gpio, int(level))

    def gpio_claim_input(self, handle, gpio, lFlags=0):
        self._claim(handle, gpio)
        self._drive(gpio, FLOATING)
        self.pulls[gpio] = lFlags

    def gpio_claim_alert(self, handle, gpio, eFlags, lFlags=0):
        self.gpio_claim_input(handle, gpio, lFlags)

    def gpio_get_mode(self, handle, gpio):
        return 2 if gpio in self.driven else self.pulls.get(gpio, 0)

    def gpio_write(self, handle, gpio, level):
        self.gpio_claim_output(handle, gpio, level)

    def gpio_read(self, handle, gpio):
        self._claim(handle, gpio)
        assert self._level(gpio) is not FLOATING, f"pin {gpio} is read while it floats"
        return self._level(gpio)

    def callback(self, handle, gpio, edge, func):
        self._callbacks[gpio] = func
        return SimpleNamespace(cancel=lambda: self._callbacks.pop(gpio))
