"""What --gui and --video ask for."""

from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.plants.interface import Viewing
from ecoplatoon.scenario.plant_abilities import world_of
from ecoplatoon.scenario.schema import Scenario


def chosen_viewing(scenario: Scenario, gui: bool, video: Path | None) -> Viewing | None:
    """Refuses what cannot be shown, before anything is written."""
    if not (gui or video):
        return None
    if not world_of(scenario).draws:
        raise InputError(f"{'--gui' if gui else '--video'} needs Gazebo. Add --plant gazebo.")
    from ecoplatoon.plants.gazebo.viewing import check_viewing

    check_viewing(viewing := Viewing(gui, video))
    return viewing
