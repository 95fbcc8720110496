"""One run of the search: a scenario, and what a scenario cannot say."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ecoplatoon import api

from .controllers import Braking, plugin
from .restart import Restart, restarting


@dataclass(frozen=True)
class Trial:
    scenario: dict[str, Any]
    controller: str
    braking: Braking | None = None
    restart: Restart | None = None

    def run(self) -> api.Run:
        scenario = api.Scenario.model_validate(self.scenario)
        with restarting(self.restart):
            return api.simulate(scenario, plugin(self.controller, self.braking))

    def write(self, path: Path) -> None:
        """A scenario file, and the rest in a JSON file beside it."""
        path.write_text(yaml.safe_dump(self.scenario, default_flow_style=None, sort_keys=False))
        rest = {
            "controller": self.controller,
            "braking": self.braking and self.braking._asdict(),
            "restart": self.restart and self.restart._asdict(),
        }
        path.with_suffix(".json").write_text(json.dumps(rest, indent=2) + "\n")

    @classmethod
    def read(cls, path: Path) -> "Trial":
        rest = json.loads(path.with_suffix(".json").read_text())
        return cls(
            yaml.safe_load(path.read_text()),
            rest["controller"],
            rest["braking"] and Braking(**rest["braking"]),
            rest["restart"] and Restart(**rest["restart"]),
        )
