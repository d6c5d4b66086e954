"""Sentences for people, kept as template and values so that the screen can translate them."""

import re
from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict


class Words(BaseModel):
    model_config = ConfigDict(frozen=True)

    template: str
    values: dict[str, "str | Words"] = {}

    def __str__(self) -> str:
        return self.template.format_map(self.values) if self.values else self.template


def say(template: str, /, **values: object) -> Words:
    """The template is a literal with plain `{name}` fields, since it is the translation's key."""
    return Words(
        template=template,
        values={name: value if isinstance(value, Words) else str(value) for name, value in values.items()},
    )


def printable(text: str) -> str:
    """Scanned or stored text must not reach a terminal or a printer as control codes."""
    return "".join(each if each.isprintable() else "?" for each in text)


def read_back(text: str, templates: Iterable[str]) -> Words | None:
    """The words behind finished English text, as a record keeps it in a point's note."""
    for template in templates:
        if match := re.fullmatch(re.sub(r"{(\w+)}", r"(?P<\1>.+)", template), text):
            return say(template, **match.groupdict())
    return None
