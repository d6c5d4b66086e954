"""bench.toml: the model and the seed that a folder keeps, so that its calibration stays true."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Self

from pydantic import model_validator

from station.settings.base import Settings
from station.settings.files import load_toml
from station.sim.model import REFERENCE, Model

FILE_NAME = "bench.toml"


class BenchFile(Settings):
    bench: str = "reference"
    moved_by: float = 0.0
    seed: int | None = None  # until the bench first runs

    @property
    def simulates(self) -> Model:
        return Model.named(self.bench, self.moved_by, self.seed or 0)

    @model_validator(mode="after")
    def _names_a_model(self) -> Self:
        Model.named(self.bench, self.moved_by)
        return self


def folder_model(folder: Path) -> Model:
    """Its seed is that of the hidden errors, once the bench has run."""
    path = folder / FILE_NAME
    return load_toml(path, BenchFile).simulates if path.exists() else REFERENCE


def keep_model(folder: Path, asked: Model | None, seed: int | None = None) -> Model:
    """The folder's own model and seed. It takes these only where it has none."""
    path = folder / FILE_NAME
    if path.exists():
        kept = load_toml(path, BenchFile)
        if asked and replace(kept.simulates, seed=asked.seed) != asked:
            print(
                f"station: {folder} keeps its own bench ({kept.simulates}). "
                f"Give a new --data folder for another ({asked}).",
                file=sys.stderr,
            )
        if kept.seed is not None or seed is None:
            return kept.simulates
        asked = kept.simulates
    model = asked or REFERENCE
    lines = ["# The model, and the seed of the hidden errors, which this folder's calibration describes."]
    lines += [f'bench = "{model.name}"'] if model.sections else []
    lines += [f"moved_by = {model.moved_by}"] if model.moved_by else []
    lines += [] if seed is None else [f"seed = {seed}"]
    partial = path.with_suffix(".partial")
    partial.write_text("\n".join(lines) + "\n")
    partial.replace(path)
    return folder_model(folder)
