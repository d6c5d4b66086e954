"""Keys as a file's author knows them."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from station.settings.text import plain, shown


def closest(word: str, known: Iterable[str]) -> str | None:
    """What a misspelt word most likely meant."""
    by_lower = {each.lower(): each for each in known}
    word = plain(word).lower().strip()
    without_unit = [each for each in by_lower if each.startswith(word + "_")]
    matches = without_unit or get_close_matches(word, by_lower, n=1, cutoff=0.7)
    return by_lower[matches[0]] if matches else None


def locate(model: type[BaseModel], location: Sequence[int | str]) -> tuple[str, list[str]]:
    """pydantic's location as a key such as `steps[2].method`, and the keys that its table may hold."""
    key, neighbours = "", list[str]()
    kinds: list[Any] = [model]
    for part in location:
        if len(kinds) > 1:  # the part names the member of a union, and is no key
            kinds = [kind for kind in kinds if _is_named(kind, part)][:1]
            continue
        if part == "[key]":
            continue
        fields = _fields(kinds[0]) if kinds else {}
        items = [item for kind in kinds for item in get_args(kind) if item is not ...]
        kinds = _members(fields.get(str(part)) if fields or not items else items[-1])
        key += f"[{part + 1}]" if isinstance(part, int) else f".{shown(part)}"
        neighbours = list(fields)
    return key.removeprefix("."), neighbours


def _fields(kind: Any) -> dict[str, Any]:
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel):
        return {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    return {}


def _members(kind: Any) -> list[Any]:
    if get_origin(kind) is Annotated:
        return _members(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return [member for each in get_args(kind) for member in _members(each)]
    return [] if kind in (None, NoneType) else [kind]


def _is_named(kind: Any, name: int | str) -> bool:
    tags = [
        tag for field in _fields(kind).values() if get_origin(field) is Literal for tag in get_args(field)
    ]
    return name in tags or getattr(kind, "__name__", None) == name
