"""The commands that write a page to print: `report`, `lot-report`, `certificate`, `codes` and `wiring`."""

from importlib.util import find_spec
from typing import Annotated

import typer

from station.cli.filters import Selection, WholeLine, known_units, select, selects_runs
from station.cli.limit_option import OtherLimits, limits_in
from station.cli.options import HERE, DataFolder, Lang, Language, Output
from station.reports.output_file import write_page
from station.standard.errors import StationFault, UserError


def report(
    serial: Annotated[str, typer.Argument(metavar="SERIAL")],
    output: Output,
    data: DataFolder = HERE,
    language: Lang = Language.EN,
    run: Annotated[
        str | None, typer.Option(metavar="ID", help="This run, not the latest judged production run.")
    ] = None,
    line: WholeLine = False,
) -> None:
    """Write a unit's test report: Table 1 and the forms of Appendix A."""
    from station.reports.unit import unit_report

    with select(data, line).reader() as reader, known_units(data) as units:
        write_page(output, unit_report(reader, serial, run, language.value, units=units))


@selects_runs
def lot_report(
    selection: Selection, output: Output, language: Lang = Language.EN, limit: OtherLimits = None
) -> None:
    """Write the statistics of a lot, or of any choice of runs, with their plots."""
    from station.reports import lot

    with selection.reader() as reader, known_units(selection.folder) as units:
        write_page(
            output, lot.lot_report(reader, selection.counted(reader), language.value, limits_in(limit), units)
        )


def certificate(
    lot: Annotated[str, typer.Option("--lot", metavar="LOT", help="The lot to certify.")],
    output: Output,
    data: DataFolder = HERE,
    language: Lang = Language.EN,
    product: Annotated[str | None, typer.Option(help="Needed where the lot has several.")] = None,
) -> None:
    """Write a lot's certificate of conformity, or say why it cannot have one."""
    from station.records.line_database.statuses import left_statuses
    from station.records.store.schema import FILE_NAME
    from station.records.units import open_units
    from station.reports.certificate.page import certificate_page
    from station.reports.certificate.refusal import refusal
    from station.settings.records import load_record_settings
    from station.settings.setup import FULL_PLAN

    settings = load_record_settings(data)
    postgres, own = settings.store.postgres, settings.name if (data / FILE_NAME).exists() else None
    try:  # first, so that the runs which are read next are no older than the statuses
        statuses = left_statuses(postgres) if postgres else None
    except StationFault as fault:
        raise refusal("Another station may hold a suspect.", str(fault)) from None
    with open_units(data, postgres) as units:
        page = certificate_page(units, lot, product, language.value, FULL_PLAN, statuses, own)
    write_page(output, page)


def codes(
    output: Output,
    data: DataFolder = HERE,
    operator: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Once for each.")] = None,
    lot: Annotated[list[str] | None, typer.Option(metavar="ID", help="Once for each.")] = None,
    language: Lang = Language.EN,
) -> None:
    """Write a sheet of the barcodes that sign in and change the lot, product, plan or nest."""
    from station.methods.coverage import production_plans
    from station.reports.codes import code_sheet
    from station.settings.setup import load_setup

    setup = load_setup(data, installed_only=True)
    sheet = code_sheet(
        operators=operator or [],
        lots=lot or [],
        products=list(setup.products),
        plans=production_plans(setup),
        nests=list(setup.fixture.nests),
        reprint=setup.station.printer is not None,
        language=language.value,
    )
    write_page(output, sheet)


def wiring(output: Output, data: DataFolder = HERE, language: Lang = Language.EN) -> None:
    """Write the fixture's drawings, its parts, and the instruments that the plans need."""
    if not find_spec("schemdraw"):
        raise UserError(
            "The drawings need schemdraw. In the checkout, run: pip install -c constraints.txt '.[wiring]'"
        )
    from station.engineering.wiring.page import wiring_page
    from station.settings.setup import load_setup

    write_page(output, wiring_page(load_setup(data, installed_only=True), language.value))
