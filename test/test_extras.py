import sys

import pytest

from ecoplatoon import extras
from ecoplatoon.errors import InputError
from support import require


@pytest.fixture
def installer(tmp_path, monkeypatch):
    """An environment as `make build` leaves it, whose script writes the extra as a module."""
    script = tmp_path / "build.py"
    script.write_text(
        "import pathlib, sys\nprint('installing')\n"
        "pathlib.Path(__file__).with_name(f'{sys.argv[2]}_module.py').touch()"
    )
    (tmp_path / "installer").write_text(str(script))
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(extras._MODULES, "sweep", ("sweep_module",))
    monkeypatch.delenv(extras.NO_INSTALL, raising=False)
    return script


def test_an_extra_is_installed_when_first_needed_and_not_again(installer, capfd):
    extras.require("sweep", "A sweep")
    first = capfd.readouterr()
    extras.require("sweep", "A sweep")
    assert (first.out, capfd.readouterr().err) == ("", "")
    assert "A sweep needs the `sweep` extra" in first.err


@pytest.mark.parametrize("hindrance", ["failure", "forbidden", "the user's own environment"])
def test_an_extra_that_is_not_installed_is_named(installer, monkeypatch, hindrance):
    if hindrance == "failure":
        installer.write_text("raise SystemExit('no network')")
    elif hindrance == "forbidden":
        monkeypatch.setenv(extras.NO_INSTALL, "1")
    else:
        installer.with_name("installer").unlink()
    with pytest.raises(InputError, match=r'pip install "\.\[sweep\]"'):
        extras.require("sweep", "A sweep")


@pytest.mark.parametrize(("tools", "warns"), [("1.29.0", True), ("1.28.1", False)])
def test_sumos_packages_of_different_releases_are_named_once(monkeypatch, capsys, tools, warns):
    require("libsumo")
    extras.require("sumo", "Loading it")  # It looks up versions of its own.
    capsys.readouterr()
    versions = {"eclipse-sumo": tools, "libsumo": "1.28.0", "sumolib": "1.28.0"}
    monkeypatch.setattr(extras.importlib.metadata, "version", versions.get)
    extras._warn_of_mixed_sumo.cache_clear()
    for _ in range(2):
        extras.require("sumo", "The sumo plant")
    assert (
        capsys.readouterr().err.count("pip install eclipse-sumo==1.28.0 libsumo==1.28.0") == warns
    )
