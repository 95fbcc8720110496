"""For tests that need the native build, or need to do without it."""

import os

import pytest

from ecoplatoon.native.finder import build_in_use

# In CI it fails instead, since a build that has stopped working must not go unseen.
needs_native_build = pytest.mark.skipif(
    not (build_in_use() or os.environ.get("CI")), reason="there is no native build"
)


def needs_sources(test):
    """Compiled code calls compiled code directly, and so would never see the patch."""
    reason = "it runs with ECOPLATOON_NATIVE=0"
    return pytest.mark.sources(pytest.mark.skipif(bool(build_in_use()), reason=reason)(test))
