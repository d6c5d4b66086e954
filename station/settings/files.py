"""Reading a TOML file into its model."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from station.settings.mistakes import mistakes, quoted_number, syntax_mend
from station.settings.toml_text import toml_text
from station.standard.errors import UserError
from station.standard.words import Words, say

Model = TypeVar("Model", bound=BaseModel)

_MISTAKES_SHOWN = 5
_MISTAKES_EXAMINED = 1000


def require_station_file(folder: Path) -> None:
    if not (folder / "station.toml").exists():
        raise UserError(
            "{folder} holds no station.toml. Give --data, or make one with `station init`.", folder=folder
        )


def load_toml(path: Path, model: type[Model]) -> Model:
    """Raises UserError with the file, the place and the mend for each mistake."""
    return validated(path, read_toml(path, model), model)


def read_toml(path: Path, model: type[BaseModel]) -> dict[str, Any]:
    data = _parse(path, toml_text(path))
    _check_format(path, data, model)
    return data


def validated(path: Path, data: dict[str, Any], model: type[Model]) -> Model:
    try:
        loaded = model.model_validate(data)
    except ValidationError as error:
        if (count := error.error_count()) > _MISTAKES_EXAMINED:
            raise UserError(
                "{file} holds {count} mistakes. Check that it is the right file.", file=path, count=count
            ) from None
        raise _refusal(path, mistakes(error, model)) from None
    if coerced := list(_coerced_numbers(data, loaded, "")):
        raise _refusal(path, coerced)
    return loaded


def mistake_in(path: Path, key: str, mend: str) -> UserError:
    return _refusal(path, [(key, say("{reason}", reason=mend))])


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.rstrip().split("\n")
        place = re.search(r"at line (\d+)", str(error))
        number = min(int(place[1]), len(lines)) if place else len(lines)
        mend = syntax_mend(lines[number - 1], str(error).partition(" (at ")[0])
        raise UserError("{file}, line {line}: {mend}", file=path, line=number, mend=mend) from None


def _check_format(path: Path, data: dict[str, Any], model: type[BaseModel]) -> None:
    """First, since a newer file's other keys would all look like mistakes."""
    stated, field = data.get("format"), model.model_fields.get("format")
    if field and isinstance(stated, int) and isinstance(field.default, int) and stated > field.default:
        raise UserError(
            "{file} is in format {stated}, which is newer than this station's format {known}. "
            "Update the station's software.",
            file=path,
            stated=stated,
            known=field.default,
        )


def _coerced_numbers(written: object, loaded: object, key: str) -> Iterator[tuple[str, Words]]:
    """pydantic would take `true` as 1, and "2.500" as 2.5. Its strict mode cannot take TOML's lists."""
    if isinstance(loaded, BaseModel):
        fields = type(loaded).model_fields
        loaded = {field.alias or name: getattr(loaded, name) for name, field in fields.items()}
    if isinstance(written, dict) and isinstance(loaded, dict):
        for name, value in written.items():
            yield from _coerced_numbers(value, loaded.get(name), f"{key}.{name}" if key else name)
    elif isinstance(written, list) and isinstance(loaded, list | tuple):
        for index, pair in enumerate(zip(written, loaded, strict=False), 1):
            if not isinstance(pair[0], float):  # a calibration has thousands
                yield from _coerced_numbers(*pair, key=f"{key}[{index}]")
    elif isinstance(written, str | bool) and type(loaded) in (int, float):
        yield key, quoted_number(written)


def _refusal(path: Path, found: list[tuple[str, Words]]) -> UserError:
    lines = [
        say("{file}: {key}: {mend}", file=path, key=key, mend=mend)
        if key
        else say("{file}: {mend}", file=path, mend=mend)
        for key, mend in found[:_MISTAKES_SHOWN]
    ]
    if len(found) > _MISTAKES_SHOWN:
        lines.append(say("And {count} more.", count=len(found) - _MISTAKES_SHOWN))
    message = lines.pop()
    for line in reversed(lines):
        message = say("{first}\n{rest}", first=line, rest=message)
    return UserError(message.template, **message.values)
