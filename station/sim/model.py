"""Which bench is simulated: the reference bench, and the sections of the factory bench that are added."""

from dataclasses import dataclass

from station.sim.hidden import Hidden

SECTIONS = ("mismatch", "cold", "room", "instruments", "fast-modes", "rough")


@dataclass(frozen=True)
class Model:
    sections: frozenset[str] = frozenset()
    moved_by: float = 0.0  # 0.3 moves each timing and error by 30 %, up or down as the seed has it
    seed: int = 0

    def has(self, section: str) -> bool:
        assert section in SECTIONS
        return section in self.sections

    def figure(self, name: str, nominal: float) -> float:
        """A timing or the size of an error, on this bench."""
        if not self.moved_by:
            return nominal
        up = Hidden(self.seed).rng(f"moved {name}").random() < 0.5
        return nominal * (1 + (self.moved_by if up else -self.moved_by))


REFERENCE = Model()
