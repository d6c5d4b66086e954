"""The label printer and its templates. Nothing is printed, and nothing is cancelled."""

from collections.abc import Iterator

from station.engineering.check.finding import Finding, miss, ok, warning
from station.line.links.labels.port import open_port
from station.line.links.labels.printer import ANSWER_S
from station.line.links.labels.status import read_status
from station.line.links.labels.template import PASS_LABEL, REPAIR_TICKET, Template
from station.settings.printer import PrinterSettings
from station.settings.setup import Setup
from station.standard.errors import UserError


def printer(setup: Setup) -> Iterator[Finding]:
    if not (settings := setup.station.printer):
        return
    for name in (PASS_LABEL, REPAIR_TICKET) if settings.repair_tickets else (PASS_LABEL,):
        try:
            is_own = Template(setup.folder, name).path == setup.folder / name
            yield ok(
                "labels", f"{name} is sound" if is_own else f"there is no {name}, so the shipped one is used"
            )
        except UserError as error:
            yield miss("labels", error)
    yield _state(setup, settings)


def _state(setup: Setup, settings: PrinterSettings) -> Finding:
    address = settings.address
    try:
        with open_port(settings, setup.folder, settings.within_s) as port:
            status = read_status(port, ANSWER_S) if settings.ask_status and port.can_answer else None
    except OSError as error:
        return miss(
            "printer",
            f"{address} cannot be reached: {error.strerror or 'the time ran out'}. Switch the printer on, "
            "and check its cable, this user's access to it, and [printer] in station.toml.",
        )
    if status is None:
        return warning(
            "printer",
            f"{address} opens, but its status is unknown, so a label that it keeps while stopped would "
            "come out late. Check its paper, its ribbon, its head, and ask_status under [printer].",
        )
    if status.stoppage:
        return miss("printer", f"{status.stoppage} Make it ready to print.")
    return ok("printer", f"{address} is ready; nothing was printed")
