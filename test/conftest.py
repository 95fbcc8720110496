import os
import signal
import warnings

import pytest
from hypothesis import HealthCheck, settings

os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", OPENBLAS_NUM_THREADS="1")
os.environ.pop("ROS_DOMAIN_ID", None)  # Each test takes a domain of its own.
# A shell's background job ignores Ctrl-C, and the processes under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")
warnings.filterwarnings("error", category=RuntimeWarning, module="ecoplatoon")


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path.parent / f"{tmp_path.name}-state"))


@pytest.fixture
def monkeypatch(monkeypatch):
    """Refuses a patch that compiled code would not see, which would leave its test idle."""
    patch = monkeypatch.setattr

    def checked(target, *arguments, **options):
        assert not str(getattr(target, "__file__", "")).endswith(".so"), "Use @needs_sources."
        patch(target, *arguments, **options)

    monkeypatch.setattr = checked
    return monkeypatch


def pytest_terminal_summary(terminalreporter):
    reasons = [report.longrepr[-1] for report in terminalreporter.stats.get("skipped", [])]
    if any("Gazebo is not installed" in reason for reason in reasons):
        terminalreporter.write_line("The tests that drive Gazebo were left out. Run `make gazebo`.")
