"""A tape's values as JSON, with their arrays apart. Only the types that are listed here go in or come out."""

from dataclasses import fields
from typing import Any

import numpy as np
from pydantic import BaseModel

from station.instruments import roles
from station.line.recordings.tape import Part, Raised
from station.measuring.interference.bursts import Rhythm
from station.standard.record import InstrumentInfo
from station.standard.words import Words

_CLASSES: tuple[type, ...] = (
    *(roles.GeneratorSheet, roles.AnalyzerSheet, roles.SupplySheet, roles.SupplyReading, roles.Identity),
    *(roles.Sweep, roles.Trace, roles.NetworkSweep, roles.NoiseSweep, roles.NoiseResult),
    *(Rhythm, InstrumentInfo, Words, Part, Raised),
)
_BY_NAME = {kind.__name__: kind for kind in _CLASSES}
_NUMBERS = {np.dtype(kind).name: np.dtype(kind) for kind in ("<f4", "<f8", "<c8", "<c16", "<i4", "<i8")}
_MOST_ARRAY_BYTES = 64_000_000  # many arrays may name one block


class Encoder:
    def __init__(self) -> None:
        self.blocks: dict[bytes, int] = {}  # each only once, with its offset
        self._size = 0

    def offset_of(self, block: bytes) -> int:
        if block not in self.blocks:
            self.blocks[block] = self._size
            self._size += len(block)
        return self.blocks[block]

    def encoded(self, value: Any) -> object:
        if value is None or isinstance(value, str | float | int):
            return value
        if isinstance(value, tuple):
            return [self.encoded(each) for each in value]
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray):
            return {"array": self._array(value)}
        if isinstance(value, list | set):
            return {"list" if isinstance(value, list) else "set": self.encoded(tuple(value))}
        if isinstance(value, dict):
            return {"dict": self.encoded(tuple(value.items()))}
        if isinstance(value, BaseException):
            return self.encoded(Raised.of(value))
        if not (kind := next((kind for kind in type(value).__mro__ if kind in _CLASSES), None)):
            raise TypeError(f"A {type(value).__name__} cannot be recorded. List it in {__name__}.")
        if isinstance(value, BaseModel):
            return {kind.__name__: value.model_dump(mode="json")}
        return {kind.__name__: {each.name: self.encoded(getattr(value, each.name)) for each in fields(kind)}}

    def _array(self, array: Any) -> dict[str, object]:
        """Most traces came as 32-bit blocks, which the transcript has put among the blocks already."""
        narrow = array.real.astype("<f4")
        stored = narrow if np.array_equal(narrow, array) else array.astype(_NUMBERS[array.dtype.name])
        offset = self.offset_of(stored.tobytes())
        return {"of": array.dtype.name, "stored": stored.dtype.name, "offset": offset, "count": len(array)}


class Decoder:
    def __init__(self, blocks: bytes) -> None:
        self._blocks, self._size = blocks, 0

    def decoded(self, value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(self.decoded, value))
        if not isinstance(value, dict):
            return value
        [(name, content)] = value.items()
        if name == "array":
            return self._array(**content)
        if name in ("list", "set", "dict"):
            return {"list": list, "set": set, "dict": dict}[name](self.decoded(content))
        if issubclass(kind := _BY_NAME[name], BaseModel):
            return kind.model_validate(content)
        return kind(**{key: self.decoded(each) for key, each in content.items()})

    def _array(self, of: str, stored: str, offset: int, count: int) -> object:
        array = np.frombuffer(self._blocks, _NUMBERS[stored], count, offset).astype(_NUMBERS[of])
        self._size += array.nbytes
        if self._size > _MOST_ARRAY_BYTES:
            raise ValueError("its traces are too large")
        return array
