import pytest


@pytest.fixture
def live():
    from live import Live

    with Live() as graph:
        yield graph
