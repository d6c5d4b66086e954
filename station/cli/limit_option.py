"""`--limit`, which asks what other limits would have done to the yield."""

import re
from typing import Annotated

import typer

from station.standard.errors import UserError
from station.standard.table1 import Limit

_NUMBER = r"[+-]?(?:[0-9]{1,12}(?:\.[0-9]+)?|\.[0-9]+)"
_FORM = re.compile(rf"(?P<name>[^=]+)=(?P<low>{_NUMBER})?\.\.(?!\.)(?P<high>{_NUMBER})?")

OtherLimits = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="NAME=LOW..HIGH",
        help="Add the yield that this limit would have given, as in noise_figure=..2.3. "
        "A side that is left out stays. Once for each quantity.",
    ),
]


def limits_in(options: list[str] | None) -> dict[str, Limit]:
    limits: dict[str, Limit] = {}
    for text in options or []:
        found = _FORM.fullmatch(text.replace(" ", ""))
        if not (found and (found["low"] or found["high"])):
            raise UserError(
                "--limit {text} is not a limit. Write NAME=LOW..HIGH without units, as in "
                "conversion_gain=22..35, noise_figure=..2.3 or image_rejection=55..",
                text=repr(text),
            )
        name = found["name"]
        low, high = (float(found[side]) if found[side] else None for side in ("low", "high"))
        if low is not None and high is not None and low >= high:
            raise UserError("--limit {text} is crossed. Put the lower number first.", text=repr(text))
        if name in limits:
            raise UserError("--limit names {name} twice. Give both sides as LOW..HIGH.", name=repr(name))
        limits[name] = Limit(low, high)
    return limits
