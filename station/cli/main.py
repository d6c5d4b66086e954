"""The `station` command. Each command's module is imported only when it is asked for."""

import os
import sys
from importlib import import_module
from typing import Any

import typer
from typer.core import TyperGroup

from station.standard.errors import StationError

# The groups of `--help`. A command is the function of its own name in this module of `station.cli`.
GROUPS = {
    "Line": {
        "run": "run",
        "ui": "ui",
        "status": "status",
        "reprint": "reprint",
        "codes": "report",
        "supervisor": "supervisor",
        "safe": "safe",
    },
    "Bench": {
        "init": "init",
        "wiring": "report",
        "check": "check",
        "calibrate": "calibrate",
        "prove": "prove",
        "characterize": "characterize",
        "manual": "manual",
        "gauge": "study",
        "type-test": "study",
        "loss": "loss",
        "drivers": "drivers",
        "boot-lines": "safe",
    },
    "Results": {
        "report": "report",
        "lot-report": "report",
        "certificate": "report",
        "compare": "compare",
        "stats": "stats",
        "export": "export",
        "audit": "records",
        "verify": "records",
        "web": "web",
        "viewer": "supervisor",
    },
    "Units": dict.fromkeys(("standing", "suspects", "recall", "repair", "scrap", "concede"), "standing"),
    "Upkeep": {
        "backup": "records",
        "restore": "records",
        "salvage": "records",
        "prune": "records",
        "wear": "wear",
        "convert": "convert",
        "support": "support",
        "replay": "support",
    },
    "Simulation": {"demo": "demo", "sim": "sim", "hands": "sim", "benchmark": "benchmark", "soak": "soak"},
}
COMMANDS = {name: module for group in GROUPS.values() for name, module in group.items()}


class _GroupedHelp(TyperGroup):
    """Typer's own groups come only with its boxed help."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for title, names in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names]
                )


def _application(arguments: list[str]) -> typer.Typer:
    application = typer.Typer(
        cls=_GroupedHelp,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    application.callback(help="Test MMDS downconverters to GY/T 173-2001.")(lambda: None)
    asked = [name for name in arguments[:1] if name in COMMANDS]
    for name in asked or COMMANDS:
        module = import_module(f"station.cli.{COMMANDS[name]}")
        application.command(name)(getattr(module, name.replace("-", "_")))
    return application


def main() -> None:
    # Traces are small: a pool of BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        _application(sys.argv[1:])(prog_name="station")
    except StationError as error:
        sys.exit(f"station: {error}")
    except OSError as error:
        sys.exit(f"station: {error.filename}: {error.strerror}" if error.filename else f"station: {error}")
