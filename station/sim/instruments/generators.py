"""CW generators. The old output lasts until the new one has settled."""

from functools import partial
from typing import ClassVar

from station.sim.instruments.kinds import Number, choice, flag, multiple_of
from station.sim.instruments.reference import Referenced
from station.sim.instruments.scpi import Call, ScpiError
from station.sim.signals import Tone

SETTLING_S = 0.005
LEVELLED_DBM = 15.0
LEVEL_ERROR_DB = 0.4
HARMONIC = 10 ** (-35 / 10)
SKIRT = 10 ** (-110 / 10)


class Generator(Referenced):
    measures = False
    clips: ClassVar[bool] = False
    lowest_dbm: ClassVar[float]
    preset_dbm: ClassVar[float]
    muted = False
    _changes = 0

    def define(self) -> None:
        frequency = Number(9e3, self.top_hz, "Hz", multiple_of(0.01), self.clips)
        level = Number(self.lowest_dbm, 20, "dBm", multiple_of(0.01), self.clips)
        self.setting("[:SOURce#]:FREQuency[:CW|FIXed]", "frequency_hz", frequency, 1e9, self.settle)
        self.setting(
            "[:SOURce#]:POWer[:LEVel][:IMMediate][:AMPLitude]",
            "level_dbm",
            level,
            self.preset_dbm,
            self.settle,
        )
        self.setting(":OUTPut#[:STATe]", "output", flag, False, self.settle)

    def power_on(self) -> None:
        self._level_error_db = self.world.hidden.smooth(
            f"{self.specimen} level", self.figure("generator level", LEVEL_ERROR_DB)
        )
        super().power_on()

    def preset(self) -> None:
        was_on = self.values.get("output")
        super().preset()
        if was_on:
            self.settle()

    @property
    def unlevelled(self) -> bool:
        return bool(self.values["output"] and self.values["level_dbm"] > LEVELLED_DBM)

    def settle(self) -> None:
        self._changes += 1
        self.clock.at(
            self.begin(self.figure("generator settling", SETTLING_S)), partial(self._settled, self._changes)
        )

    def emit(self) -> None:
        tones: tuple[Tone, ...] = ()
        if self.values["output"] and not self.muted:
            frequency_hz = self.values["frequency_hz"] * self.frequency_scale
            level_dbm = min(self.values["level_dbm"], LEVELLED_DBM) + float(
                self._level_error_db(frequency_hz)
            )
            mw = 10 ** (level_dbm / 10)
            harmonic, skirt = (
                self.figure("generator harmonics", HARMONIC),
                self.figure("generator skirt", SKIRT),
            )
            tones = tuple(
                Tone(order * frequency_hz, mw if order == 1 else mw * harmonic, skirt * order**2)
                for order in (1, 2, 3)
            )
        self.world.emit(self.role, tones)

    def _settled(self, change: int) -> None:
        if change == self._changes:
            self.emit()


class KeysightMxg(Generator):
    family = "keysight-mxg"
    identity = "Agilent Technologies, N5181B, {}, B.01.96"
    options = "503,1EQ"
    real_format = "%+.13E"
    lowest_dbm = preset_dbm = -144.0

    def define(self) -> None:
        super().define()
        self.setting(":OUTPut:MODulation[:STATe]", "modulation", flag, True)
        self.setting("[:SOURce]:LFOutput:STATe", "audio_output", flag, False)
        self.setting("[:SOURce]:FREQuency:MODE", "mode", choice("CW", "FIXed"), "CW")
        self.command("[:SOURce]:ROSCillator:SOURce:AUTO", self._sense)
        self.command("[:SOURce]:ROSCillator:SOURce:AUTO?", lambda _: self.values.get("reference") != "INT")
        self.command("[:SOURce]:ROSCillator:SOURce?", lambda _: self.reference_in_use)
        self.command(":STATus:QUEStionable:POWer:CONDition?", lambda _: 2 * self.unlevelled)

    def _sense(self, call: Call) -> None:
        self.values["reference"] = "SENS" if flag(call) else "INT"  # a preset leaves it as it is
        self.settle()


class RsSmb(Generator):
    family = "rs-smb"
    identity = "Rohde&Schwarz,SMB100A,1406.6000k02/{},3.1.19.15-3.20.390.24"
    options = "SMB-B103"
    real_format = "%.13g"
    whole_format = "%d"
    lowest_dbm = -145.0
    preset_dbm = -30.0

    def define(self) -> None:
        super().define()
        self.setting("[:SOURce#]:MODulation[:ALL][:STATe]", "modulation", flag, False)
        self.setting("[:SOURce#]:FREQuency:MODE", "mode", choice("CW", "FIXed"), "CW")
        source = choice("INTernal", "EXTernal")
        self.setting("[:SOURce]:ROSCillator:SOURce", "reference", source, "INT", self.settle)
        self.command(":OUTPut#:PROTection:TRIPped?", lambda _: False)  # nothing here can send it 1 W
        self.command(":SYSTem:SERRor?", self._lasting_error)

    def _lasting_error(self, call: Call) -> str:
        if self.unlevelled:
            return self.entry(ScpiError(-221, "Output unleveled"))
        return self.entry(ScpiError(50 if self.unlocked else 0))


class SiglentSsg(Generator):
    """It takes an external reference whenever there is one, and has no command that tells."""

    family = "siglent-ssg"
    identity = "Siglent Technologies,SSG3032X,{}, 03.01.16r2"
    real_format = "%.13g"
    whole_format = "%d"
    top_hz = 3.2e9
    clips = True
    lowest_dbm = preset_dbm = -110.0

    def define(self) -> None:
        super().define()
        self.setting("[:SOURce]:MODulation", "modulation", flag, False)
