"""Rohde & Schwarz's SMB100A generator. With options, it has lists."""

from functools import partial

from station.sim.instruments.generator_lists import ListGenerator, Point, Run
from station.sim.instruments.kinds import Kind, Number, choice, count, filled, flag, list_of
from station.sim.instruments.scpi import Call, ScpiError

LIST = "[:SOURce#]:LIST"
MOST_POINTS = 2000
LEARNING_S = 0.005  # for each point
SOURCES = {"AUTO": "IMM", "IMM": "IMM", "SING": "BUS", "BUS": "BUS", "EXT": "EXT"}


class RsSmb(ListGenerator):
    family = "rs-smb"
    identity = "Rohde&Schwarz,SMB100A,1406.6000k02/{},3.1.19.15-3.20.390.24"
    options = "SMB-B103"
    real_format = "%.13g"
    whole_format = "%d"
    lowest_dbm = -145.0
    preset_dbm = -30.0
    switching_s = 0.005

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

    def define_options(self) -> None:
        self._lists: dict[str, dict[str, tuple[float, ...]]] = {}  # files, which outlast a preset
        self._learned: list[tuple[float, float]] = []
        source = choice("AUTO", "IMMediate", "SINGle", "BUS", "EXTernal")
        self.setting("[:SOURce#]:FREQuency:MODE", "mode", choice("CW", "FIXed", "LIST"), "CW", self._reload)
        self.setting(f"{LIST}:SELect", "list", lambda call: call.only, '""', self._reload)
        self.setting(f"{LIST}:MODE", "list_mode", choice("AUTO", "STEP"), "AUTO", self._reload)
        self.setting(f"{LIST}:TRIGger:SOURce", "trigger", source, "AUTO", self._reload)
        self.setting(f"{LIST}:DWELl", "dwell_s", Number(0.001, 100, "s"), 0.015, self._reload)
        for node, kind in (("FREQuency", self.frequency), ("POWer", self.level)):
            self.command(f"{LIST}:{node}", partial(self._write, node, list_of(kind, MOST_POINTS)))
            self.command(f"{LIST}:{node}?", partial(self._column, node))
            self.command(f"{LIST}:{node}:POINts?", partial(self._length, node))
        self.command(f"{LIST}:LEARn", lambda _: self._learn())
        self.command(f"{LIST}:RESet", lambda _: self._reload())
        self.command(f"{LIST}:INDex", lambda call: self.jump(int(count(0, MOST_POINTS)(call))))
        self.command(f"{LIST}:INDex?", lambda _: self.run.index if self.run else 0)
        self.refuse_if(lambda _: self.values["list_mode"] != "STEP", f"{LIST}:INDex")
        for header in (f"{LIST}:TRIGger:EXECute", "*TRG"):
            self.command(header, lambda _: self.trigger_by_command())

    def _file(self) -> dict[str, tuple[float, ...]]:
        if not (name := self.values["list"].strip("\"'")):
            raise ScpiError(-221, "No list is selected")
        return self._lists.setdefault(name, {"FREQuency": (), "POWer": ()})

    def _write(self, node: str, kind: Kind, call: Call) -> None:
        self._file()[node] = kind(call)
        self._reload()

    def _column(self, node: str, call: Call) -> tuple[float, ...]:
        return self._file()[node]

    def _length(self, node: str, call: Call) -> int:
        return len(self._file()[node])

    def _learn(self) -> None:
        """It works out its hardware's settings for each point, and takes no command meanwhile."""
        rows = [(hz, dbm) for hz, dbm in filled(*self._file().values())]
        if rows != self._learned:
            self._learned, self.now = rows, self.after(self.figure("list learning", LEARNING_S) * len(rows))

    def _reload(self) -> None:
        """A list that cannot be run puts it back to a fixed frequency."""
        values, source = self.values, SOURCES[self.values["trigger"]]
        if self.run:
            self.load(None)
        if values["mode"] != "LIST":
            return
        values["mode"] = "CW"
        self._learn()
        values["mode"] = "LIST"
        if values["list_mode"] == "AUTO":
            run = Run([Point(*row, values["dwell_s"]) for row in self._learned], source, "IMM", repeats=True)
            self.load(run)
            self.launch(run)
        else:
            run = Run(
                [Point(*row, 0.0) for row in self._learned],
                "IMM",
                source.replace("IMM", "HAND"),
                repeats=True,
            )
            self.load(run)
            self.await_step(run, self.now)
