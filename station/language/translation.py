"""Putting words into a language. A .po file is compiled as it loads, so no copy can go stale."""

import gettext
from functools import cache
from importlib.resources import files
from io import BytesIO

import polib

from station.language.names import OWN_DESCRIPTIONS, recognised
from station.standard.words import Words, say

_screen_language = "en"


def catalogue(language: str) -> polib.POFile:
    return polib.pofile(files("station.language").joinpath(f"{language}.po").read_text(encoding="utf-8"))


def translated(words: Words, language: str, context: str | None = None) -> str:
    """The template is translated and then filled, so that a scanned value is never looked up."""
    template = look_up(words.template, language, context)
    values = {}
    for field, value in words.values.items():
        if field == "name" and isinstance(value, str) and value in OWN_DESCRIPTIONS:
            values[field] = OWN_DESCRIPTIONS[value].title_in(language)
            continue
        value = recognised(field, value) if isinstance(value, str) else value
        values[field] = value if isinstance(value, str) else translated(value, language, context)
    try:
        return template.format_map(values) if values else template
    except (LookupError, ValueError, AttributeError):
        return " ".join([template, *values.values()])  # a badly made sentence must not stop the screen


def look_up(english: str, language: str, context: str | None = None) -> str:
    """The context's own entry if it has one, else the common entry, else the English."""
    if language == "en" or not english:
        return english
    translations = _compiled(language)
    in_context = translations.pgettext(context, english) if context else english
    return translations.gettext(english) if in_context == english else in_context


@cache
def _compiled(language: str) -> gettext.GNUTranslations:
    return gettext.GNUTranslations(BytesIO(catalogue(language).to_binary()))


def use_language(language: str) -> None:
    """For `translate` and `_`, which the screen calls. A report is told its language instead."""
    global _screen_language
    _screen_language = language


def translate(words: Words) -> str:
    return translated(words, _screen_language)


def title_of(name: str) -> str:
    """Of a measurement of the factory's own. Any other name stays as it is."""
    return OWN_DESCRIPTIONS[name].title_in(_screen_language) if name in OWN_DESCRIPTIONS else name


def _(template: str, /, **values: object) -> str:
    return translate(say(template, **values))
