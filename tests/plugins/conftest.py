import sys
from itertools import count
from types import ModuleType

import pytest

from station.instruments.drivers import plugin_drivers
from station.settings.own_methods import own_methods

_numbers = count()


@pytest.fixture
def install(tmp_path_factory, monkeypatch):
    """Installs a package with one entry, for this test alone. It names `thing`, or THING of that `source`."""
    site = tmp_path_factory.mktemp("site")
    monkeypatch.syspath_prepend(site)

    def forget():
        plugin_drivers.cache_clear()
        own_methods.cache_clear()

    def one(group, name, thing=None, source=None, package="acme"):
        module = f"plugin_{next(_numbers)}"
        if source is None:
            monkeypatch.setitem(sys.modules, module, ModuleType(module))
            sys.modules[module].THING = thing
        else:
            (site / f"{module}.py").write_text(source)
        (info := site / f"{package}-1.0.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[station.{group}]\n{name} = {module}:THING\n")
        monkeypatch.syspath_prepend(site)  # which makes Python look at the folder anew
        forget()
        return info

    yield one
    forget()
