"""The baseline's drive of a run's scenario. It is kept as a run of its own, in the run's folder."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.saving import BASELINE, Baseline, Saving, saving_of
from ecoplatoon.evaluation.summary import Summary, summarise
from ecoplatoon.recording.run_folder import BASELINE_RUN, prepare_folder, read_run, write_summary
from ecoplatoon.runtime.run import Ending, Run
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.terminal import progress_bar, say
from ecoplatoon.workflows.drivers import all_driven_by
from ecoplatoon.workflows.simulate import simulate_into


def has_baseline(scenario: Scenario) -> bool:
    """A simulation is no measure for a vehicle that something else moved."""
    return not scenario.outside


def drive_baseline(run: Run, summary: Summary, folder: Path) -> Baseline:
    """Raises nothing: the run itself stands whatever happens here."""
    if run.scenario.controllers.lower() == BASELINE:
        return _withheld(f"{BASELINE} is itself the baseline")
    if run.ending not in (Ending.FINISHED, Ending.DURATION):
        return _withheld("this run ended early")
    scenario = all_driven_by(run.scenario, BASELINE)
    try:
        own = prepare_folder(folder / BASELINE_RUN, scenario)
        with _interruptible(), progress_bar(f"{BASELINE}, for comparison") as on_progress:
            baseline, ended_by = simulate_into(own, scenario, False, on_progress)
        write_summary(own, theirs := summarise(baseline))
        if ended_by:
            raise ended_by
        return Baseline(baseline, saving_of(summary, theirs))
    except KeyboardInterrupt:
        return _withheld(f"{BASELINE} was interrupted")
    except Exception as error:
        say(f"Warning: the baseline failed. {type(error).__name__}: {error}", stderr=True)
        return _withheld(f"{BASELINE} failed")


def stored_baseline(run: Run, summary: Summary, folder: Path) -> Baseline | None:
    if not (folder / BASELINE_RUN).exists():
        return None
    try:
        baseline = read_run(folder / BASELINE_RUN)
    except InputError as error:
        say(f"Warning: {error}", stderr=True)
        return _withheld(f"{BASELINE}'s run cannot be read")
    if baseline.scenario.model_dump() != all_driven_by(run.scenario, BASELINE).model_dump():
        return _withheld(f"the folder {BASELINE_RUN} does not hold {BASELINE} on this scenario")
    return Baseline(baseline, saving_of(summary, summarise(baseline)))


def _withheld(reason: str) -> Baseline:
    return Baseline(None, Saving(withheld=reason))


@contextmanager
def _interruptible() -> Iterator[None]:
    """After a graph has run, its supervisor's handlers would swallow Ctrl-C."""
    numbers = signal.SIGINT, signal.SIGTERM
    handlers = [signal.signal(number, signal.default_int_handler) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)
