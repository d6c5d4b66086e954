"""The status registers of an X-series analyzer, and its wish for an alignment."""

from station.sim.instruments.instrument import Reply
from station.sim.instruments.kinds import choice
from station.sim.instruments.markers import Marked
from station.sim.instruments.scpi import Call, ScpiError

QUESTIONABLE = ":STATus:QUEStionable"
ALIGNMENT_LASTS_S = (600.0, 1800.0)  # far less than on hardware, so that a lot meets the alert
ALERT = 64
CLEARED = 1000
ALIGNMENT_DUE = 16384


class XStatus(Marked):
    quirks = (*Marked.quirks, "alignment_due")
    _uncalibrated = _was_uncalibrated = False  # the condition, and its event

    def define(self) -> None:
        super().define()
        self.setting(":CALibration:AUTO", "aligns", choice("ON", "LIGHt", "PARTial", "OFF"), "ON")
        alerts = choice("TTEMperature", "DAY", "WEEK", "NONE")
        self.setting(":CALibration:AUTO:ALERt", "alert", alerts, "TTEM")
        del self._presets["aligns"], self._presets["alert"]  # a preset leaves them as they are
        self.command("*CAL?", self.align)
        self.command(":CALibration[:ALL]?", self.align)
        self.command(":CALibration[:ALL]", self.align)
        self.command(":CALibration:EXPired?", lambda call: self.align(call) if self._alerting else 0)
        self.command(f"{QUESTIONABLE}:CALibration:CONDition?", lambda _: ALIGNMENT_DUE * self._alerting)
        self.command(f"{QUESTIONABLE}:INTegrity:CONDition?", self._integrity)
        self.command(f"{QUESTIONABLE}:INTegrity:UNCalibrated:CONDition?", lambda _: int(self.sweep.too_fast))
        self.command(f"{QUESTIONABLE}:INTegrity:UNCalibrated[:EVENt]?", self._take_uncalibrated)

    def power_on(self) -> None:
        self._alerting = False
        self.values.update(aligns="ON", alert="TTEM")
        self._aligned()
        super().power_on()

    def execute(self, header: str, arguments: tuple[str, ...]) -> Reply:
        if self.values["aligns"] in ("ON", "LIGH"):
            self._aligned()
        elif self.imperfect and self.running_s > self._due_s and self.values["alert"] == "TTEM":
            self.suffering.add("alignment_due")
        if self._alerting != ("alignment_due" in self.suffering):
            self._alerting = not self._alerting
            self.complain(ScpiError(ALERT if self._alerting else ALERT + CLEARED))
        return super().execute(header, arguments)

    def align(self, call: Call) -> int:
        result = super().align(call)
        self._aligned()
        return result

    def changed(self, time_s: float = 0) -> None:
        super().changed(time_s)
        uncalibrated = self.values["time_s"] is not None and self.sweep.too_fast
        self._was_uncalibrated |= uncalibrated and not self._uncalibrated
        self._uncalibrated = uncalibrated

    def _aligned(self) -> None:
        self.suffering.discard("alignment_due")
        self._due_s = self.running_s + self.figure("alignment lasts", 1.0) * self.chance.uniform(
            *ALIGNMENT_LASTS_S
        )

    def _clear_status(self) -> None:
        super()._clear_status()
        self._was_uncalibrated = False

    def _take_uncalibrated(self, call: Call) -> int:
        event, self._was_uncalibrated = self._was_uncalibrated, False
        return int(event)

    def _integrity(self, call: Call) -> int:
        """Bit 3 sums up the events of the register below it, which stay until they are read."""
        trace = self.trace
        uncalibrated = self._was_uncalibrated if self.imperfect else self.sweep.too_fast
        return 16 * (trace.overloaded or trace.clipped) + 8 * uncalibrated + 4096 * self.stale
