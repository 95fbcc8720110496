import ast
import os
import subprocess
import sys
import xml.etree.ElementTree as ET

import pytest

from ecoplatoon.errors import InputError
from ecoplatoon.installation import discovery_range
from support import ROOT, require

BARE = [sys._base_executable, "-S"]  # A Python with nothing but the standard library.


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (
                [node.module] if isinstance(node, ast.ImportFrom) else (n.name for n in node.names)
            )


def test_the_launch_files_import_nothing_that_the_systems_python_lacks():
    client = ROOT / "src/ecoplatoon_ros/launching/client.py"
    modules = {
        module for path in (client, *ROOT.glob("launch/*.py")) for module in imports_of(path)
    }
    others = {m for m in modules if not m.startswith("launch")} - {
        "ecoplatoon_ros.launching.client"
    }
    assert "ecoplatoon.installation" in others
    script = f"import ecoplatoon_ros.launching, {', '.join(others)}"
    subprocess.run([*BARE, "-c", script], env={"PYTHONPATH": str(ROOT / "src")}, check=True)


def test_a_build_without_the_dependencies_fails_and_names_the_command(tmp_path):
    require("cmake", "ament_package")
    for name in ("src/ecoplatoon", "src/ecoplatoon/native", "tools"):
        (tmp_path / name).mkdir(parents=True)
        for path in (ROOT / name).glob("*.*"):
            (tmp_path / name / path.name).write_bytes(path.read_bytes())
    newer = (ROOT / "pyproject.toml").read_text().replace("pydantic>=2", "pydantic>=99")
    (tmp_path / "pyproject.toml").write_text(newer.replace("gpxpy", "not-installed"))
    command = ["cmake", "-S", "src/ecoplatoon", "-B", "build"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode
    for part in (
        "not-installed>=",
        "pydantic>=99.9 (it has 2.",
        f"make -C {tmp_path} dependencies",
    ):
        assert part in result.stderr


def test_package_xml_declares_only_dependencies_of_the_project():
    keys = [key.text for key in ET.parse(ROOT / "src/ecoplatoon/package.xml").iter("exec_depend")]
    command = [sys.executable, ROOT / "tools/dependencies.py", "--list", "can"]
    listed = {
        line.partition(">")[0] for line in subprocess.check_output(command, text=True).split()
    }
    names = {key.removeprefix("python3-") for key in keys}
    assert names
    assert all(name in listed or f"py{name}" in listed for name in names)


def test_each_distribution_keeps_discovery_local_its_own_way_and_others_are_refused(monkeypatch):
    monkeypatch.setitem(os.environ, "ROS_DISTRO", "humble")
    assert discovery_range(subnet=False) == {"ROS_LOCALHOST_ONLY": "1"}
    monkeypatch.setitem(os.environ, "ROS_DISTRO", "lyrical")
    assert discovery_range(subnet=False) == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    monkeypatch.setitem(os.environ, "ROS_DISTRO", "foxy")
    with pytest.raises(InputError, match="'foxy', and ecoplatoon knows only humble, jazzy"):
        discovery_range(subnet=False)
    monkeypatch.setitem(os.environ, "ECOPLATOON_ANY_ROS", "1")
    assert discovery_range(subnet=False) == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
