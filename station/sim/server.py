"""The bench's process: its instruments, its scanners, and the socket for pins and hands."""

import asyncio
import fcntl
import inspect
import json
import re
import selectors
import socket
from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager, suppress
from pathlib import Path

from station.settings.files import load_toml
from station.settings.fixture import Fixture
from station.settings.station import StationSettings
from station.signals import stop_descriptor
from station.sim.bench_file import keep_model
from station.sim.clock import JumpingTime, RealTime
from station.sim.edges import Edges
from station.sim.hidden_errors import Hidden
from station.sim.instruments.rack import Rack, count_start
from station.sim.laboratory import write_missing_files
from station.sim.lockstep import Lockstep
from station.sim.model import Model
from station.sim.requests import Requests
from station.sim.scanners import Scanner
from station.sim.wire import SOCKET_NAME
from station.sim.world import World
from station.sockets import short_address

Converse = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Coroutine[None, None, None]]

_LOOPBACK = re.compile(r"TCPIP[0-9]*::(127\.0\.0\.1|localhost)::[0-9]+::SOCKET", re.IGNORECASE)
_LONGEST_REQUEST_BYTES = 2**24


def punctual_loop() -> asyncio.AbstractEventLoop:
    """The usual one rounds each wait up to a millisecond, which is as long as a message takes."""
    return asyncio.SelectorEventLoop(selectors.SelectSelector())


async def serve(
    folder: Path,
    seed: int,
    instant: bool,
    families: dict[str, str],
    on_ready: Callable[[], object],
    asked: Model | None = None,
) -> None:
    """Until a signal comes. Raises ValueError for a folder that cannot be simulated."""
    loop, stopping = asyncio.get_running_loop(), asyncio.Event()
    station = load_toml(folder / "station.toml", StationSettings)
    fixture = load_toml(folder / "fixture.toml", Fixture)
    _require_a_simulation(folder, station, fixture)
    async with AsyncExitStack() as running:
        signals = running.enter_context(stop_descriptor())
        loop.add_reader(signals, stopping.set)
        running.callback(loop.remove_reader, signals)
        running.enter_context(_only_bench(folder))
        model = keep_model(folder, asked, seed)
        clock = JumpingTime(folder / "bench.time") if instant or station.instant else RealTime()
        world = World(fixture, Hidden(model.seed), seed, clock, model)
        rack = Rack(world, station.instruments, families, count_start(folder, world))
        scanners = [Scanner(folder / scanner.port, scanner.nest) for scanner in station.scanners]
        write_missing_files(folder, station, world)
        try:
            await rack.start()
        except OSError as error:
            raise ValueError(
                f"{folder / 'station.toml'}: an instrument's port cannot be served: {error.strerror}. "
                "Give it a free one."
            ) from None
        running.callback(rack.stop)
        for scanner in scanners:
            running.callback(scanner.unplug)
            scanner.plug()
        edges = Edges(world)
        requests = Requests(world, rack, scanners, edges)

        async def converse(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            with closing(Lockstep(clock, rack.ports, edges)) as lockstep:
                await _converse(requests, lockstep, edges, reader, writer)

        await running.enter_async_context(_listening(folder / SOCKET_NAME, converse))
        on_ready()
        await stopping.wait()


def _require_a_simulation(folder: Path, station: StationSettings, fixture: Fixture) -> None:
    if not station.simulated:
        raise ValueError(
            f"{folder / 'station.toml'}: simulated is false, so this folder is a real station's. "
            "Make one to practise in with `station init --simulated`."
        )
    for role, instrument in station.instruments.items():
        if not _LOOPBACK.fullmatch(instrument.address):
            raise ValueError(
                f"{folder / 'station.toml'}: instruments.{role}.address: the simulated bench serves this "
                'computer alone. Write it as "TCPIP::127.0.0.1::PORT::SOCKET".'
            )
    if not fixture.wiring:
        raise ValueError(
            f"{folder / 'fixture.toml'}: the simulated bench needs the cables. Add [[wiring]] for each."
        )


@contextmanager
def _only_bench(folder: Path) -> Iterator[None]:
    with (folder / "bench.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ValueError(f"A simulated bench is already serving {folder}. Use it, or stop it.") from None
        yield


@asynccontextmanager
async def _listening(path: Path, converse: Converse) -> AsyncIterator[None]:
    clients: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.create_task(converse(reader, writer))
        clients[task] = writer
        task.add_done_callback(lambda done: clients.pop(done).close())

    path.unlink(missing_ok=True)
    listener = socket.socket(socket.AF_UNIX)
    with short_address(path) as address:
        listener.bind(address)
    path.chmod(0o660)
    server = await asyncio.start_unix_server(connected, sock=listener, limit=_LONGEST_REQUEST_BYTES)
    try:
        yield
    finally:
        path.unlink(missing_ok=True)
        server.close()
        for task in clients:
            task.cancel()
        await asyncio.gather(*clients, return_exceptions=True)


async def _converse(
    requests: Requests,
    lockstep: Lockstep,
    edges: Edges,
    reader: asyncio.StreamReader,
    writer: asyncio.StreamWriter,
) -> None:
    with suppress(ConnectionError):
        while (line := await reader.readline()).endswith(b"\n"):
            message = json.loads(line)
            name, arguments = message["request"], message["arguments"]
            if name == "watch":
                writer.write(b'{"result": null}\n')
                await edges.serve(arguments["pin"], reader, writer)
                return
            try:
                result = getattr(lockstep if name in ("follow", "jump") else requests, name)(**arguments)
                reply = {"result": await result if inspect.isawaitable(result) else result}
            except ValueError as error:
                reply = {"error": str(error)}
            writer.write(json.dumps(reply).encode() + b"\n")
