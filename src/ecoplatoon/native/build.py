"""Turns the sources into C with mypyc, and that into libraries with the system's compiler."""

import contextlib
import io
import os
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any

from ecoplatoon.errors import RunError
from ecoplatoon.native.modules import COMPILED, LIBRARY, PACKAGE
from ecoplatoon.native.staging import staged

KEPT_BUILDS = 3  # A running program may still import from an older one.
# Fused or rewritten arithmetic would round differently from Python's.
C_FLAGS = [
    "-fPIC",
    "-fno-semantic-interposition",
    "-fwrapv",
    "-DNDEBUG",
    "-w",
    "-ffp-contract=off",
    "-fno-builtin-pow",
]
MYPY_SETTINGS = """
[mypy]
plugins = pydantic.mypy
follow_imports = silent
ignore_missing_imports = True
[mypy-numba.*,scipy.*,pyproj.*]
follow_imports = skip
"""


def build(target: Path) -> None:
    """The folder appears only once it is complete."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    if not shutil.which(compiler[0]):
        raise RunError(f"The C compiler {compiler[0]} is not installed.")
    target.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".") as folder:
        scratch, before = Path(folder), Path.cwd()
        os.chdir(scratch)  # mypyc works in the current folder.
        try:
            _compile(_translate(), compiler, scratch / "built")
        finally:
            os.chdir(before)
        (scratch / "built").rename(target)
    builds = sorted(target.parent.glob("[!.]*"), key=lambda path: path.stat().st_mtime)
    for old in builds[:-KEPT_BUILDS]:
        shutil.rmtree(old)


def _translate() -> list[Any]:
    from mypyc.build import mypycify

    shutil.copytree(PACKAGE, PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))
    paths = [Path(PACKAGE.name, f"{name}.py") for name in COMPILED]
    for path in (path for path in paths if path.parent.name != "native"):
        try:
            path.write_text(staged(path.read_text(encoding="utf-8")), encoding="utf-8")
        except (SyntaxError, ValueError) as error:
            raise RunError(f"{path}: {error}") from None
    Path("mypy.ini").write_text(MYPY_SETTINGS)
    names = list(map(str, paths))
    extensions: list[Any] = []
    with contextlib.redirect_stdout(io.StringIO()) as said, contextlib.suppress(SystemExit):
        extensions = mypycify(
            names, opt_level="2", debug_level="0", multi_file=True, group_name=LIBRARY
        )
    # A warning too, since it says that the build would not do what the source does.
    if not extensions or "warning:" in said.getvalue():
        raise RunError(f"mypyc cannot compile these sources as they are:\n{said.getvalue()}")
    return extensions


def _compile(extensions: list[Any], compiler: list[str], folder: Path) -> None:
    def run(*arguments: str) -> None:
        result = subprocess.run([*compiler, *arguments], capture_output=True, text=True)
        if result.returncode:
            raise RunError(f"The C compiler failed:\n{result.stderr[-2_000:]}")

    def compile_file(extension: Any, source: str) -> None:
        includes = [
            f"-I{path}" for path in (*extension.include_dirs, sysconfig.get_path("include"))
        ]
        run("-c", source, "-o", f"{source}.o", *includes, *extension.extra_compile_args, *C_FLAGS)

    def link(extension: Any) -> None:
        library = folder / (extension.name.replace(".", "/") + EXTENSION_SUFFIXES[0])
        library.parent.mkdir(parents=True, exist_ok=True)
        run(
            "-shared",
            "-Wl,-Bsymbolic",
            "-o",
            str(library),
            *(f"{source}.o" for source in extension.sources),
        )

    files = [(extension, source) for extension in extensions for source in extension.sources]
    with ThreadPoolExecutor(os.cpu_count()) as workers:
        list(workers.map(compile_file, *zip(*files, strict=True)))
        list(workers.map(link, extensions))
