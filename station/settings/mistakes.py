"""Mistakes in a TOML file, in plain words and with their mends."""

import re

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from station.settings.keys import closest, locate
from station.settings.text import plain, shown
from station.standard.words import Words, say

_STRINGS_AND_COMMENT = re.compile(r"""\"[^"]*"|'[^']*'|#.*""")
_WIDE_PUNCTUATION = re.compile("[\uff01-\uff5e\u3000-\u3011\u2010-\u201f\u2212\u00a0\u200b]")


def syntax_mend(line: str, reason: str) -> Words:
    """The line is not quoted, since it may hold a database's password."""
    code = _STRINGS_AND_COMMENT.sub(lambda match: "" if match[0][0] == "#" else '""', line).strip()
    if wide := _WIDE_PUNCTUATION.search(code):
        return say(
            '"{character}" is a full-width or typographic character. Type it again with English input.',
            character=shown(wide[0]),
        )
    if "\\" in line and re.search(r"\\|hex|Unicode", reason):
        return say("A backslash needs single quotes around its text, as in 'MD\\d+'.")
    if re.search("overwrite|twice|redefine|Duplicate", reason):
        return say("This key or table is given twice. Keep one.")
    if comma := re.search(r"=\s*([+-]?[0-9]+),([0-9]+)\s*($|[,}])", code):
        return say(
            "Write {number} with a decimal point, and with no thousands separator.",
            number=shown(f"{comma[1]},{comma[2]}"),
        )
    if re.search(r"=\s*(true|false|yes|no|on|off)$", code, re.IGNORECASE):
        return say("Write true or false, in small letters.")
    if re.search(r"=\s*[0-9]{1,4}([/.-])[0-9]{1,2}\1[0-9]{1,4}$", code):
        return say("Write a date as year-month-day, as in 2027-06-30.")
    if re.search(r"=\s*[+-]?[0-9.]+\s*[A-Za-z%]+\s*($|[,}])", code):
        return say("Write a number without its unit, and text in quotes.")
    if re.search(r"=\s*[+-]?(\.[0-9]+|[0-9]+\.|0[0-9]+)\s*($|[,}])", code):
        return say("Write a number as in 0.5, 5.0 or 5: digits on both sides of a point, no leading zero.")
    if re.search(r"""^[^=]+=\s*[^\s\d"'\[{+-]""", code):
        return say('Put text in quotes, as in name = "text".')
    if code and "=" not in code and code[0] not in '[]{"':
        return say("A line holds key = value, or a [table]. Start a remark with #.")
    return say("This is not valid TOML ({reason}). Check its quotes, brackets and commas.", reason=reason)


def mistakes(error: ValidationError, model: type[BaseModel]) -> list[tuple[str, Words]]:
    """Each key with its mend. A key that is missing only because it is misspelt is told once."""
    found: dict[str, Words] = {}
    meant = set()
    for detail in sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden"):
        key, neighbours = locate(model, detail["loc"])
        if detail["type"] == "extra_forbidden":
            *table, name = detail["loc"]
            meant.add((*table, closest(str(name), neighbours)))
            found[key] = say("unknown key. {mend}", mend=choose(str(name), neighbours))
            continue
        misspelt = detail["type"] == "missing" and detail["loc"] in meant
        item_is_wrong = detail["type"] == "too_short" and any(each.startswith(f"{key}[") for each in found)
        if not (misspelt or item_is_wrong):
            found.setdefault(key, _mend(detail))
    return list(found.items())


def choose(word: str, known: list[str]) -> Words:
    if meant := closest(word, known):
        return say('Did you mean "{word}"?', word=meant)
    return say("Use one of: {words}.", words=", ".join(known))


def quoted_number(written: object) -> Words:
    number = isinstance(written, str) and re.match(r"[+-]?[0-9]+([.,][0-9]+)?", plain(written).strip())
    if not number:
        return say("needs a number, as in 2.5.")
    if "," in number[0]:
        return say("needs a number with a decimal point, and without quotes or a thousands separator.")
    return say("needs a plain number, without quotes or a unit, as in {number}.", number=shown(number[0]))


def _mend(detail: ErrorDetails) -> Words:
    kind, written, context = detail["type"], detail["input"], detail.get("ctx", {})
    match kind:
        case "value_error" | "assertion_error":
            return say("{reason}", reason=context["error"])
        case "missing":
            return say("is missing. Add it.")
        case "union_tag_not_found":
            return say("needs the key {name}. Add it.", name=context["discriminator"].replace("'", ""))
        case "union_tag_invalid":
            return _not_a_choice(context["tag"], context["expected_tags"])
        case "literal_error" | "enum":
            return _not_a_choice(written, context["expected"])
        case "greater_than":
            return say("must be above {bound}, not {value}.", bound=context["gt"], value=written)
        case "greater_than_equal":
            return say("must be at least {bound}, not {value}.", bound=context["ge"], value=written)
        case "less_than":
            return say("must be below {bound}, not {value}.", bound=context["lt"], value=written)
        case "less_than_equal":
            return say("must be at most {bound}, not {value}.", bound=context["le"], value=written)
        case "too_short" | "string_too_short" if not written:
            return say("is empty. Fill it in.")
        case "too_short":
            return say("needs at least {count} entries.", count=context["min_length"])
        case "too_long":
            return say("takes at most {count} entries.", count=context["max_length"])
        case "int_from_float":
            return say("needs a whole number, not {value}.", value=written)
        case "timezone_aware":
            return say("needs its time zone, as in 2027-06-30T08:00:00+08:00.")
    match kind.partition("_")[0]:
        case "float" | "int" | "finite":
            return quoted_number(written)
        case "bool":
            return say("needs true or false.")
        case "string" | "path" if not isinstance(written, str):
            return say("needs text in quotes.")
        case "date":
            return say("needs a date, as in 2027-06-30.")
        case "datetime":
            return say("needs a date and time, as in 2027-06-30T08:00:00+08:00.")
        case "list" | "tuple" | "set" | "frozen":
            return say("needs a list: values in [square brackets], or tables headed in [[double brackets]].")
        case "dict" | "model":
            return say("needs a table of keys and values, under a heading in [single brackets].")
    return say("is not a value that this key takes. Compare it with the manual's example.")


def _not_a_choice(written: object, expected: str) -> Words:
    choices = [each.strip("'") for each in re.split(", | or ", expected)]
    if str(written) in choices:
        return quoted_number(written)
    return say('"{value}" is unknown. {mend}', value=shown(str(written)), mend=choose(str(written), choices))
