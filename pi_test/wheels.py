"""The stand-in for PyPI: the real arm64 wheels, repacked so that the emulator has less to do.

They are not compressed and lack the libraries' own tests. They carry their bytecode, which is the same on any
processor, and which pip would take half an hour to make in the emulator.
"""

import marshal
import warnings
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from importlib.util import MAGIC_NUMBER, cache_from_source, source_hash
from itertools import repeat
from pathlib import Path
from zipfile import ZipFile

_CHECKED_BY_HASH = (3).to_bytes(4, "little")  # PEP 552
_NOT_IN_A_SERVICE = ("matplotlib/", "fontTools/", "PIL/", "setuptools/", "openpyxl/")
_NOT_IN_A_SERVICE += ("pygments/lexers/", "numpy/f2py/", "numpy/distutils/", "mpl_toolkits/")


def repack(wheels: Iterable[Path], into: Path) -> None:
    with ProcessPoolExecutor() as pool:
        list(pool.map(_repack_one, wheels, repeat(into)))


def _repack_one(wheel: Path, into: Path) -> None:
    warnings.simplefilter("ignore")
    with ZipFile(wheel) as source, ZipFile(into / wheel.name, "w") as target:
        for name in source.namelist():
            if "/tests/" in name:
                continue
            target.writestr(name, content := source.read(name))
            if name.endswith(".py") and not name.startswith(_NOT_IN_A_SERVICE):
                code = marshal.dumps(compile(content, name, "exec", dont_inherit=True))
                header = MAGIC_NUMBER + _CHECKED_BY_HASH + source_hash(content)
                target.writestr(cache_from_source(name), header + code)
