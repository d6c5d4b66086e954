"""Reading a TOML file into its model."""

import tomllib
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel

Model = TypeVar("Model", bound=BaseModel)


def load_toml(path: Path, model: type[Model]) -> Model:
    return model.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
