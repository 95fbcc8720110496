import json
import re
import shlex
import subprocess
from pathlib import Path

from support import ECOPLATOON, ROOT, require


def test_the_tutorials_commands_run_and_show_what_it_says():
    require("rclpy", "ecoplatoon_msgs")
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    Path("high-street.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    commands = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    # Other tests cover the drives that are only for comparison.
    commands = re.sub(r"ecoplatoon (simulate|run) ", r"\g<0>--no-baseline ", commands)
    commands = commands.replace("ecoplatoon compare ", "ecoplatoon compare --no-equal-time ")
    script = f'ecoplatoon() {{ {shlex.join(ECOPLATOON)} "$@"; }}\n{commands}'
    result = subprocess.run(["bash", "-ec", script], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Warning" not in result.stdout + result.stderr

    first, acc, brisk, wrong = (
        json.loads(Path("runs", name, "summary.json").read_text())
        for name in ("first", "compared/acc", "brisk", "wrong")
    )
    assert first["stops"] == 0 < min(acc["stops"], brisk["stops"])
    assert first["fuel"] < min(acc["fuel"], brisk["fuel"])
    assert wrong["least_gap"] > first["least_gap"]
    assert not first["safety_actions"]
