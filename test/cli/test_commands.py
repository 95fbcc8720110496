import csv
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from ecoplatoon import extras
from ecoplatoon.errors import InputError
from support import ROOT, cli, corridor, light, require, save


def test_a_run_writes_the_folder_of_the_interface_and_its_scenario_repeats_it():
    scenario = save(corridor(light(), plant={"speed_noise": 0.02}))
    assert (
        "Report:"
        in cli("simulate", scenario, "--controller", "acc", "--seed", 5, "--out", "first").stdout
    )
    with Path("first/trajectory.csv").open() as file:
        table = list(csv.reader(file))
    assert table[0][:7] == [
        "time",
        "vehicle",
        "position",
        "speed",
        "acceleration",
        "traction",
        "brake",
    ]
    assert [row[:2] for row in table[1:5]] == [
        ["0.0", "1"],
        ["0.0", "2"],
        ["0.0", "3"],
        ["0.1", "1"],
    ]
    assert float(table[-1][2]) > 400
    summary = json.loads(Path("first/summary.json").read_text())
    assert (summary["format_version"], summary["controller"], summary["seed"]) == (1, "acc", 5)

    cli("simulate", "first/scenario.yaml", "--no-report", "--no-baseline", "--out", "again")
    assert Path("again/trajectory.csv").read_bytes() == Path("first/trajectory.csv").read_bytes()
    assert not Path("again/report.html").exists()
    cli("report", "again")
    assert Path("again/report.html").exists()


def test_a_run_cut_off_by_its_duration_is_safe_and_is_never_overwritten():
    cli("simulate", "bologna", "--set", "duration=2", "--no-baseline", "--out", "run")
    written = Path("run/trajectory.csv").read_text()
    assert written.splitlines()[-1].startswith("2.0,3,")
    assert "never overwritten" in cli("simulate", "paper", "--out", "run", code=2).stderr
    assert Path("run/trajectory.csv").read_text() == written


@pytest.mark.parametrize(
    ("scenario", "figure"),
    [
        (corridor(light(48)), "red_crossings"),
        (corridor(traffic=[{"position": 52, "speeds": [[0, 0]]}]), "collisions"),
    ],
    ids=["red crossing", "collision"],
)
def test_an_unsafe_run_exits_with_1_and_still_writes_its_files(scenario, figure):
    assert (
        "Unsafe" in cli("simulate", save(scenario), "--no-baseline", "--out", "run", code=1).stdout
    )
    assert json.loads(Path("run/summary.json").read_text())[figure] == 1
    assert Path("run/report.html").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate nowhere", "one of bologna, hills, motorway, paper"),
        ("simulate bologna --controller fast", "no controller 'fast'"),
        ("simulate bologna --controller no.such:Thing", "Cannot load"),
        ("simulate bologna --plant can", "only on the ROS 2 graph"),
        ("simulate bologna --plant boat", "plant.kind"),
        ("simulate bologna --set plant.background_flow=100", "--plant sumo"),
        ("simulate bologna --out /dev/null/x", "Cannot create"),
        ("run bologna --plant can --set safety.enabled=false", "only a simulated plant"),
        ("simulate bologna --start -1", "must be 0 to"),
        ("check .", "is a folder"),
        ("report .", "is not a bag"),
        ("replay missing", "There is no missing"),
        ("compare bologna --meter bucket", "no meter"),
        ("compare motorway --meter fastsim", "vehicle 1 is a lorry"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(arguments, message):
    assert message in cli(*arguments.split(), code=2).stderr
    assert list(Path().iterdir()) == []


def test_a_scenario_file_cannot_make_it_import_code():
    scenario = save(corridor(controller="antigravity:fly"))
    assert "A file cannot ask for that" in cli("check", scenario, code=2).stderr


def test_check_says_what_it_understood():
    output = cli("check", "hills", "--set", "plant.mass_error=30%").stdout
    assert all(
        text in output
        for text in ("8.33333 from 700 m", "red 40, green 26, amber 4", "nothing is promised")
    )


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setenv(extras.NO_INSTALL, "1")
    monkeypatch.setitem(extras._MODULES, "sumo", ("not_installed",))
    with pytest.raises(InputError, match=r'pip install "\.\[sumo\]"'):
        extras.require("sumo", "This")


def test_help_loads_nothing_heavy():
    script = (
        "import sys, ecoplatoon.cli.main; print({'numpy', 'pydantic', 'rclpy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_documented_controller_runs_from_python_and_from_the_command_line():
    shutil.copy(ROOT / "docs" / "cautious.py", ".")
    assert "0 on red\nThe leader's top speed: 12." in subprocess.check_output(
        [sys.executable, "cautious.py"], text=True
    )
    assert (
        "Safe"
        in cli(
            "simulate",
            save(corridor(light())),
            "--controller",
            "cautious:Cautious",
            "--no-baseline",
        ).stdout
    )


def test_the_wheel_carries_its_scenarios_messages_and_page():
    require("hatchling")
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", Path.cwd()],
        cwd=ROOT,
        check=True,
    )
    zipfile.ZipFile(next(Path().glob("*.whl"))).extractall("site")
    environment = os.environ | {"PYTHONPATH": "site"}
    assert "valid" in cli("check", "hills", env=environment).stdout
    cli("report", ROOT / "test/data/run-0.1/bag", "--out", "page.html", env=environment)
    assert "make build" in cli("run", "bologna", code=2, env=environment).stderr


def test_the_generated_reference_is_up_to_date():
    assert (
        subprocess.run(
            [sys.executable, ROOT / "tools" / "reference.py", "--check"], check=False
        ).returncode
        == 0
    )


def test_a_terminal_that_knows_only_ascii_still_gets_the_answer():
    result = cli("check", "hills", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "m/s?" in result.stdout
