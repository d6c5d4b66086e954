"""Every sentence that can reach the screen or a report, read from the source."""

import ast
from pathlib import Path

from jinja2 import Environment
from jinja2.nodes import Call

import station

ROOT = Path(station.__file__).parent
SPEAKING = (
    "language",
    "sequencer",
    "engineering",
    "tui",
    "web",
    "client",
    "line",
    "daemon",
    "measuring",
    "methods",
    "gpio",
    "instruments",
    "records",
)


def _name(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def _speakers(nodes, also):
    """The functions that take a template: these, and every class derived from one."""
    names = {"_", "say", "Refusal", "StationFault", "Disconnected", *also}
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    while more := {each.name for each in classes if names & set(map(_name, each.bases))} - names:
        names |= more
    return names


def _literals(node):
    if isinstance(node, ast.IfExp):
        return _literals(node.body) + _literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def templates_in(sources, also=()):
    """Each template, with the first place that uses it."""
    nodes = [(place, node) for place, source in sources.items() for node in ast.walk(ast.parse(source))]
    speakers = _speakers([node for _place, node in nodes], also)
    found = {}
    for place, node in nodes:
        if isinstance(node, ast.Call) and node.args and _name(node.func) in speakers:
            for template in filter(None, _literals(node.args[0])):
                found.setdefault(template, f"{place}:{node.lineno}")
    return found


def station_templates():
    paths = [path for package in SPEAKING for path in sorted((ROOT / package).rglob("*.py"))]
    paths += [ROOT / f"standard/{name}.py" for name in ("type_tests", "conformity", "display")]
    paths.append(ROOT / "settings/patterns.py")
    # A command's refusals are in English, but the web view shows those of the records' readers.
    readers = templates_in(_sources(ROOT.glob("records/*/reader.py")), also=["UserError"])
    return templates_in(_sources(paths)) | readers


def _sources(paths):
    return {path.relative_to(ROOT.parent): path.read_text(encoding="utf-8") for path in paths}


def report_wordings():
    """The English of each `t(...)` in the templates of the reports and the web view, with its place."""
    return {
        call.args[0].value: f"{path.name}:{call.lineno}"
        for path in sorted(ROOT.glob("*/templates/*.html"))
        for call in Environment().parse(path.read_text(encoding="utf-8")).find_all(Call)
        if getattr(call.node, "name", None) == "t"
    }
