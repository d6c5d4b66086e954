"""The screen's language. The .po files are compiled as they load, so no copy can go stale."""

import gettext
from importlib.resources import files
from io import BytesIO

import polib

from station.standard.words import Words, say
from station.tui.names import recognised

_translations = gettext.NullTranslations()


def catalogue(language: str) -> polib.POFile:
    return polib.pofile(files("station.tui").joinpath(f"locale/{language}.po").read_text(encoding="utf-8"))


def use_language(language: str) -> None:
    global _translations
    if language == "en":
        _translations = gettext.NullTranslations()
    else:
        _translations = gettext.GNUTranslations(BytesIO(catalogue(language).to_binary()))


def translate(words: Words) -> str:
    """The template is translated and then filled, so that a scanned value is never looked up."""
    template = _translations.gettext(words.template) if words.template else ""
    values = {field: _filling(field, value) for field, value in words.values.items()}
    try:
        return template.format_map(values) if values else template
    except (LookupError, ValueError, AttributeError):
        return " ".join([template, *values.values()])  # a badly made sentence must not stop the screen


def _filling(field: str, value: Words | str) -> str:
    value = recognised(field, value) if isinstance(value, str) else value
    return value if isinstance(value, str) else translate(value)


def _(template: str, /, **values: object) -> str:
    return translate(say(template, **values))
