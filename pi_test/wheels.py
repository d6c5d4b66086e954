"""The stand-in for PyPI: the real arm64 wheels, repacked so that the emulator has less to do.

They are not compressed and lack the libraries' own tests. They carry their bytecode, which is the same on any
processor, and which pip would take half an hour to make in the emulator.
"""

import marshal
import tarfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from importlib.util import MAGIC_NUMBER, cache_from_source, source_hash
from itertools import repeat
from pathlib import Path
from zipfile import ZipFile

_CHECKED_BY_HASH = (3).to_bytes(4, "little")  # PEP 552
_NOT_IN_A_SERVICE = ("matplotlib/", "fontTools/", "PIL/", "setuptools/", "openpyxl/")
_NOT_IN_A_SERVICE += ("pygments/lexers/", "numpy/f2py/", "numpy/distutils/", "mpl_toolkits/")


def repack(bundle: Path, into: Path) -> None:
    with tarfile.open(bundle) as packed:
        names = [name for name in packed.getnames() if name.endswith(".whl")]
    with ProcessPoolExecutor() as pool:
        list(pool.map(_repack_one, repeat(bundle), names, repeat(into)))


def _repack_one(bundle: Path, wheel: str, into: Path) -> None:
    warnings.simplefilter("ignore")
    with (
        tarfile.open(bundle) as packed,
        ZipFile(packed.extractfile(wheel) or wheel) as source,
        ZipFile(into / Path(wheel).name, "w") as target,
    ):
        for name in source.namelist():
            if "/tests/" in name:
                continue
            target.writestr(name, content := source.read(name))
            if name.endswith(".py") and not name.startswith(_NOT_IN_A_SERVICE):
                code = marshal.dumps(compile(content, name, "exec", dont_inherit=True))
                header = MAGIC_NUMBER + _CHECKED_BY_HASH + source_hash(content)
                target.writestr(cache_from_source(name), header + code)
