"""Where in the user's own SUMO simulation a scenario takes place."""

from pydantic import Field, model_validator
from typing_extensions import Self

from ecoplatoon.core.settings import BadValueError, Metres, Seconds, Settings


class OwnSimulation(Settings):
    """The `sumo` plant drives inside this simulation. Every other plant disregards it."""

    config: str = Field(min_length=1)
    """A .sumocfg file, relative to the scenario."""
    additional: tuple[str, ...] = Field((), max_length=100)
    """More additional files, which are loaded after the configuration's own."""
    depart: Seconds = Field(ge=0, le=1e8)
    """s on SUMO's clock. The run begins at the first moment from then on at which there is room."""
    patience: Seconds = Field(300, ge=0, le=3_600)
    """s that the platoon waits for that room."""
    route: tuple[tuple[str, Metres], ...] = Field(min_length=1, max_length=50_000)
    """Rows of an edge and the position at which it begins."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for row in range(1, len(self.route)):
            if self.route[row][1] < self.route[row - 1][1]:
                raise BadValueError("list the edges in the order of driving", "route", row)
        return self
