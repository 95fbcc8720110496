"""The manual's pages on the API and on parts of one's own say what works."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ecoplatoon import api
from ecoplatoon.cli.main import app
from support import ROOT, require

DOCS = ROOT / "docs"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_code_that_is_shown_is_that_of_the_files_that_the_tests_run():
    files = [path.read_text() for path in DOCS.glob("*.py")]
    shown = [b for b in blocks("extending.md", "python") if b.startswith(("class ", "def "))]
    assert len(shown) >= 3
    assert [block for block in shown if not any(block in text for text in files)] == []


def test_the_opening_commands_run(monkeypatch):
    monkeypatch.syspath_prepend(DOCS)
    _, *commands = blocks("extending.md", "sh")[0].splitlines()
    for command in commands:
        result = CliRunner().invoke(
            app, [*shlex.split(command)[1:], "--set", "duration=1", "--no-report"]
        )
        assert result.exit_code == 0, (result.output, result.exception)


@pytest.mark.parametrize("naming", ["my_controller:Headway", "my_fuel:engine"])
def test_the_scenario_keys_run(naming, monkeypatch):
    monkeypatch.syspath_prepend(DOCS)
    shutil.copy(DOCS / "my_engine.csv", ".")
    (keys,) = (block for block in blocks("extending.md", "yaml") if naming in block)
    Path("own.yaml").write_text("duration: 2\nroad: {length: 300, speed_limit: 15}\n" + keys)
    assert api.summarise(api.simulate(api.load_scenario("own.yaml", trust=True))).fuel > 0


def test_the_examples_of_the_api_run(capsys):
    require("gymnasium", "greenlet")
    exec("".join(blocks("api.md", "python")), {})
    assert Path("runs/wide/report.html").is_file()
    assert re.search(r"\neco +\d+\.\d \(-", capsys.readouterr().out)
