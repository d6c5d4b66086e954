"""Filling in an HTML template. Every value is escaped, so scanned or typed text stays text."""

from functools import cache
from typing import Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from station.language.names import POINTS, TERMS, recognised
from station.language.translation import look_up, translated
from station.reports import text
from station.standard import table1
from station.standard.display import is_not_yet_proved, rule_words
from station.standard.words import Words

Language = Literal["en", "zh"]


def render(template: str, language: Language, /, **values: object) -> str:
    return templates("station.reports", language, "report").get_template(template).render(values)


@cache
def templates(package: str, language: Language, usual: str | None = None) -> Environment:
    """The package's templates, compiled once. `usual` is the context in which their words are looked up."""

    def wording(english: str, /, context: str | None = usual, **fields: object) -> str:
        return look_up(english, language, context).format_map(fields)

    def sentence(words: Words) -> str:
        return str(words) if language == "en" else translated(words, language, usual)

    def with_terms(words: Words) -> str:
        """In English too, a quantity or an instrument gets its title."""
        return translated(words, language, usual)

    def note(english: str) -> str:
        words = recognised("why", english)
        return sentence(words) if isinstance(words, Words) else english

    def point_name(label: str) -> str:
        return translated(POINTS[label], language, "report") if label in POINTS else label

    environment = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "number": text.number,
        "percent": text.percent,
        "small_percent": text.small_percent,
        "signed": text.signed,
        "reading": text.reading,
        "to_pass": text.to_pass,
        "seatings": text.seatings,
        "uncertainty": text.uncertainty,
        "local_time": text.local_time,
        "css_text": _css_text,
    }
    environment.tests["not_yet_proved"] = is_not_yet_proved
    environment.globals |= {
        "language": language,
        "t": wording,
        "translate": sentence,
        "term": lambda name: with_terms(TERMS[name]),
        "in_words": with_terms,
        "translate_note": note,
        "point_name": point_name,
        "rule_words": rule_words,
        "limits": text.limits,
        "decimals_of": text.decimals_of,
        "NOTHING": text.NOTHING,
        "table1": table1,
    }
    return environment


def _css_text(words: str) -> str:
    """For a CSS string, where HTML's escapes mean nothing."""
    return "".join(each if each.isalnum() else f"\\{ord(each):06x} " for each in words)
