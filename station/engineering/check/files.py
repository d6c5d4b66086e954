"""What the folder says: its configuration, its tables and its certificates."""

from collections.abc import Callable, Generator, Iterator
from datetime import date
from pathlib import Path

from station.engineering.check.finding import Finding, miss, ok, skipped, warning
from station.measuring.calibration.imports import Imports
from station.settings.files import Model, load_toml
from station.settings.fixture import Fixture
from station.settings.own_files import load_plan, load_product
from station.settings.setup import Setup, load_setup
from station.settings.station import StationSettings
from station.standard.curve import Curve
from station.standard.errors import UserError
from station.tables import read_enr, read_loss

_ENR_ERROR_DB = 0.2  # 5.4


def configuration(folder: Path) -> Generator[Finding, None, Setup | None]:
    """After a mistake in a product or a plan, it returns a setup without any, for the other checks."""
    try:
        setup = load_setup(folder)
    except UserError as error:
        if not (folder / "station.toml").exists():
            raise
        mistakes = [str(error)]
    else:
        products, plans = ", ".join(setup.products), ", ".join(setup.plans)
        yield ok("configuration", f"products {products}; plans {plans}")
        return setup

    def load(read: Callable[..., Model], *arguments: object) -> Model | None:
        try:
            return read(*arguments)
        except UserError as error:
            mistakes.append(str(error))
            return None

    station = load(load_toml, folder / "station.toml", StationSettings)
    fixture = load(load_toml, folder / "fixture.toml", Fixture)
    for path in sorted(folder.glob("products/[!.]*.toml")):
        load(load_product, path)
    for path in sorted(folder.glob("plans/[!.]*.toml")):
        load(load_plan, path)
    for mistake in dict.fromkeys(mistakes):
        yield miss("configuration", mistake)
    if station and fixture:
        return Setup(folder, station, fixture, {}, {})
    yield skipped("bench", "It needs station.toml and fixture.toml.")
    return None


def tables(setup: Setup) -> Iterator[Finding]:
    source, settings = setup.station.noise_source, setup.station.calibration
    named: dict[str, tuple[Path | None, Callable[[Path], Curve]]] = {
        "noise_source.enr_file": (source.enr_file if source else None, read_enr),
        "noise_source.loss_file": (source.loss_file if source else None, read_loss),
        "calibration.input_leakage_file": (settings.input_leakage_file, read_loss),
        "calibration.output_leakage_file": (settings.output_leakage_file, read_loss),
    }
    found = [
        _table(setup.folder, path, key, read)
        for key, (name, read) in named.items()
        if name
        for path in dict.fromkeys(setup.table_path(name, nest) for nest in setup.fixture.nests)
    ]
    yield from found
    if setup.products and all(each.mark == "ok" for each in found):
        for nest in setup.fixture.nests:
            try:
                Imports.read(setup, nest)
            except UserError as error:
                yield miss("tables", error)


def _table(folder: Path, path: Path, key: str, read: Callable[[Path], Curve]) -> Finding:
    name = path.relative_to(folder) if path.is_relative_to(folder) else path
    if not path.exists():
        return miss("tables", f"{name} is missing. Put it there, or change {key} in station.toml.")
    try:
        table = read(path)
    except UserError as error:
        return miss("tables", error)
    covered = f"{table.mhz[0]:g} to {table.mhz[-1]:g} MHz"
    return ok("tables", f"{name}: {min(table.db):.2f} to {max(table.db):.2f} dB over {covered}")


def certificates(setup: Setup) -> Iterator[Finding]:
    """Section 5 asks for a traceable certificate for each instrument that bears on a result."""
    station, unknown = setup.station, []
    for role, part in (*station.instruments.items(), ("noise_source", station.noise_source)):
        if part is None:
            continue
        if not (part.certificate and part.due):
            unknown.append(role)
        if part.due is None:
            continue
        renew = "Have it calibrated, and enter the new certificate and due date in station.toml."
        if part.due < date.today():
            yield miss("certificates", f"That of {role} ran out on {part.due}. {renew}")
        elif (part.due - date.today()).days <= station.line.certificate_warning_days:
            yield warning("certificates", f"That of {role} runs out on {part.due}. {renew}")
        elif part.certificate:
            yield ok("certificates", f"{role}: {part.certificate}, due {part.due}")
    if unknown:
        yield warning(
            "certificates",
            f"Section 5 asks for one for {', '.join(unknown)}. Add `certificate` and `due` in station.toml.",
        )
    if station.noise_source and station.noise_source.enr_uncertainty_db > _ENR_ERROR_DB:
        yield miss(
            "noise_source",
            f"Its ENR is known to ±{station.noise_source.enr_uncertainty_db:g} dB, and 5.4 asks for "
            f"±{_ENR_ERROR_DB} dB. Use a better calibrated source.",
        )
