from contextlib import ExitStack

import pytest

from support import corridor, require


@pytest.fixture
def make():
    require("cantools")
    from can_rig import Rig

    with ExitStack() as stack:
        yield lambda scenario=None, **options: stack.enter_context(
            Rig(scenario or corridor(vehicles=1, length=2000), **options)
        )
