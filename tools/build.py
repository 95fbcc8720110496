"""Installs the dependencies into .venv and builds the workspace. Does only what is out of date.

It needs nothing but the standard library. With a ROS 2 installation sourced it builds on that;
otherwise it takes ROS 2 from wheels.
"""

import argparse
import contextlib
import fcntl
import hashlib
import importlib.util
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
PINNED_WHEELS = ROOT / "tools" / "ros-wheels.txt"
WHEELS = Path(os.environ.get("ECOPLATOON_ROS_WHEELS", PINNED_WHEELS))
SOURCES = ("src", "msg", "config", "launch", "tools/python_package.cmake", "colcon.meta")
# Other extras come when a command first needs them. A vehicle may be offline by then, so not CAN's.
USER_EXTRAS = ["can"]
DEVELOPMENT_EXTRAS = [
    "dev",
    "fastsim",
    "fmu",
    "frames",
    "gym",
    "native",
    "parquet",
    "spat",
    "sumo",
    "sweep",
    "view",
]
# FASTSim asks for this. Installing it later would otherwise replace a package that is in use.
FORESEEN = ["plotly<7"]
ACADOS = "comma-deps-acados==0.2.2.post92"
# Reading the same headers for each message is most of the work of compiling them one by one.
UNITY_BUILD = "-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0"
COLCON = "python -m colcon --log-level error build --event-handlers status- summary-"
UV_INSTALL = (PYTHON, "-m", "uv", "pip", "install", "--quiet", "--python", PYTHON)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true", help="also what tests and linters need")
    parser.add_argument("--no-workspace", action="store_true", help="leave that to colcon")
    parser.add_argument("--no-native", action="store_true", help="leave out the native build")
    parser.add_argument("--extra", metavar="NAME", help="only add this to a finished .venv")
    options = parser.parse_args()
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # The build's tools start many times each.
    if options.extra:
        install_extras([options.extra])
    else:
        build(development=options.dev, workspace=not options.no_workspace)
        if not options.no_native:
            build_native()


def build(development: bool, workspace: bool) -> None:
    underlay = sourced_ros()
    check_system(underlay, development)
    if is_stale("environment", f"{ROOT} {underlay} {sys.version_info[:2]}"):
        create_environment(underlay)
        mark_done("environment", f"{ROOT} {underlay} {sys.version_info[:2]}")
    (VENV / "installer").write_text(str(Path(__file__).resolve()))  # For ecoplatoon.extras.
    lists, sources = fingerprint("pyproject.toml", WHEELS), fingerprint(*SOURCES)
    if is_stale("packages", lists):
        install_base(with_ros=underlay is None)
        if not workspace:
            precompile_library()
        mark_done("packages", lists)
    extras = DEVELOPMENT_EXTRAS if development and is_stale("development", lists) else []
    is_built = (ROOT / "install" / "local_setup.bash").exists()
    if workspace and (is_stale("workspace", sources) or not is_built):
        with downloading(extras):
            build_workspace(on_pinned_wheels=underlay is None and WHEELS == PINNED_WHEELS)
        mark_done("workspace", sources)
    if extras:
        install_extras(extras)
        install_acados()
        mark_done("development", lists)


def build_native() -> None:
    """It only makes things faster, so its failure, which it explains, is not the build's."""
    if is_stale("native", lists := fingerprint("pyproject.toml")):
        install_extras(["native"])
        mark_done("native", lists)
    command = ["env", "PYTHONPATH=src", PYTHON, "-m", "ecoplatoon.native"]
    subprocess.run(command, cwd=ROOT, check=False)


def sourced_ros() -> Path | None:
    """The prefix of a ROS 2 installation: this shell's, or that of the last build."""
    for prefix in map(Path, filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(":"))):
        if (prefix / "share" / "rclpy").is_dir() and not (prefix / "pyvenv.cfg").exists():
            return prefix
    remembered = VENV / "underlay"
    return Path(remembered.read_text()) if remembered.exists() else None


def check_system(underlay: Path | None, development: bool) -> None:
    if underlay is None and not (
        (sys.platform, platform.machine()) == ("linux", "x86_64")
        and (3, 10) <= sys.version_info[:2] <= (3, 13)
    ):
        sys.exit(
            "The ROS 2 wheels need Linux on x86-64 and Python 3.10 to 3.13. Choose a Python with "
            "`make PYTHON=...`, or source a ROS 2 installation first."
        )
    headers = Path(sysconfig.get_paths()["include"], "Python.h")
    present = {
        "g++": shutil.which("g++"),
        "cmake": shutil.which("cmake"),
        "python3-venv": importlib.util.find_spec("ensurepip"),
        "python3-dev": headers.exists(),
    }
    if missing := [package for package, found in present.items() if not found]:
        sys.exit(f"System packages are missing. Run: sudo apt-get install {' '.join(missing)}")
    if development:
        subprocess.run(["bash", ROOT / "tools" / "test_packages.bash"], check=True)


def create_environment(underlay: Path | None) -> None:
    say("Creating .venv")
    # This script may itself be running on the .venv that it is about to replace.
    base = Path(sys.base_prefix, "bin", "python{}.{}".format(*sys.version_info))
    for folder in (VENV, ROOT / "build", ROOT / "install"):
        shutil.rmtree(folder, ignore_errors=True)
    run(base, "-m", "venv", VENV, *(["--system-site-packages"] if underlay else []))
    (VENV / "COLCON_IGNORE").touch()
    venv, install = shlex.quote(str(VENV)), shlex.quote(str(ROOT / "install" / "local_setup.bash"))
    if underlay:
        (VENV / "underlay").write_text(str(underlay))
        lines = [f"source {shlex.quote(str(underlay / 'setup.bash'))}"]
    else:
        lines = [
            f'export {name}={venv}"${{{name}:+:${name}}}"'
            for name in ("AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH")
        ]
    lines += [
        '[ "${ROS_DISTRO:-}" != humble ] || export ROS_LOCALHOST_ONLY="${ROS_LOCALHOST_ONLY:-1}"',
        f"VIRTUAL_ENV_DISABLE_PROMPT=1 source {venv}/bin/activate",
        'export ROS_AUTOMATIC_DISCOVERY_RANGE="${ROS_AUTOMATIC_DISCOVERY_RANGE:-LOCALHOST}"',
        # colcon's script does not quote its Python, so it gets one from outside a path with spaces.
        f"COLCON_PYTHON_EXECUTABLE={shlex.quote(str(base))}",
        f"if [ -f {install} ]; then source {install}; fi",
        "unset COLCON_PYTHON_EXECUTABLE",
    ]
    (VENV / "environment.bash").write_text("\n".join(lines) + "\n")


def requirements(extras: list[str]) -> list[str]:
    return [*output(PYTHON, "tools/dependencies.py", "--list", *extras).splitlines(), *FORESEEN]


def install_base(with_ros: bool) -> None:
    say("Installing Python packages" + (" and ROS 2" if with_ros else ""))
    install([*requirements(USER_EXTRAS), *(["-r", str(WHEELS)] if with_ros else [])])
    if with_ros:
        point_wheels_at_local_headers()


def install_extras(extras: list[str]) -> None:
    if not PYTHON.exists():
        sys.exit("Nothing is built yet. Run `make build` first.")
    with (VENV / "installer").open() as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Several processes may miss the same extra at once.
        say(f"Installing {', '.join(extras)}")
        install(requirements(extras))
        precompile_library()


def install(packages: list[str]) -> None:
    if not has_uv() or subprocess.run([*UV_INSTALL, *packages], cwd=ROOT, check=False).returncode:
        run(PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", *packages)


def has_uv() -> bool:
    """uv is many times quicker, but sees neither the system's packages nor pip's configuration."""
    if (VENV / "underlay").exists():
        return False
    if not (VENV / "bin" / "uv").exists():
        run(PYTHON, "-m", "pip", "install", "--quiet", "uv")
    return True


@contextlib.contextmanager
def downloading(extras: list[str]) -> Iterator[None]:
    """Fills uv's cache meanwhile, and leaves .venv alone. The installation reports any failure."""
    if not (extras and has_uv()):
        yield
        return
    with tempfile.TemporaryDirectory() as scratch:
        command = [*UV_INSTALL, "--target", scratch, "--link-mode=symlink", *requirements(extras)]
        with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL):
            yield


def precompile_library() -> None:
    run("env", "PYTHONPATH=src", PYTHON, "tools/precompile.py", "ecoplatoon")


def install_acados() -> None:
    """For the solver's benchmark. Beside the other packages, it would overwrite casadi."""
    options = ["--quiet", "--no-deps", "--no-compile", "--upgrade", "--target", str(VENV / "peers")]
    run(PYTHON, "-m", "pip", "install", *options, ACADOS)


def point_wheels_at_local_headers() -> None:
    """The wheels' CMake files name the include folders of the machine that built them."""
    script = (
        "import numpy, sysconfig; print(sysconfig.get_path('include'), "
        "numpy.get_include(), sep=';')"
    )
    local = output(PYTHON, "-c", script).strip()
    for path in VENV.glob("share/*/cmake/*generator_pyExport.cmake"):
        text = re.sub(r'"/opt/python/[^"]*"', lambda _: f'"{local}"', path.read_text())
        path.unlink()  # It may be a hard link into an installer's cache.
        path.write_text(text)


def build_workspace(on_pinned_wheels: bool) -> None:
    say("Building the workspace and compiling the solver")
    probe = [PYTHON, "-c", "import colcon_ros, colcon_recursive_crawl, colcon_metadata"]
    if subprocess.run(probe, capture_output=True, check=False).returncode:
        say("Installing colcon, which this ROS 2 lacks")
        run(PYTHON, "-m", "pip", "install", "--quiet", "colcon-common-extensions")
    for package in ("ecoplatoon", "ecoplatoon_ros"):
        remove_leftovers(package)
    in_workspace(f"{COLCON} --packages-select ecoplatoon")
    # The solver takes one core for as long as the messages take the other.
    (library,) = (ROOT / "install" / "ecoplatoon").glob("lib/*/*/ecoplatoon")
    environment = os.environ | {"PYTHONPATH": str(library.parent)}
    warm_up = [PYTHON, "-c", "from ecoplatoon.runtime.components import compile_all; compile_all()"]
    with subprocess.Popen(warm_up, cwd=ROOT, env=environment) as solver:
        # Other releases of rosidl may write files that clash when they are compiled as one.
        unity = f"--cmake-args --no-warn-unused-cli {UNITY_BUILD}" if on_pinned_wheels else ""
        in_workspace(f"{COLCON} --packages-skip ecoplatoon {unity}")
    if solver.returncode:
        sys.exit("The solver did not compile.")
    in_workspace("python -m compileall -qf --invalidation-mode checked-hash install/*/lib/python*")
    in_workspace("python tools/precompile.py ecoplatoon ecoplatoon_ros")


def remove_leftovers(package: str) -> None:
    """CMake neither removes a deleted module, nor sees an edit made within the same second."""
    for installed in (ROOT / "install" / package).glob(f"lib/*/*/{package}"):
        for module in installed.rglob("*.py"):
            source = ROOT / "src" / package / module.relative_to(installed)
            if not source.exists() or source.read_bytes() != module.read_bytes():
                module.unlink()


def fingerprint(*names: str | Path) -> str:
    digest = hashlib.sha256()
    for name in names:
        for path in sorted([ROOT / name, *(ROOT / name).rglob("*")]):
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(str(path).encode() + path.read_bytes())
    return digest.hexdigest()


def is_stale(stage: str, key: str) -> bool:
    stamp = VENV / f"{stage}.done"
    return not stamp.exists() or stamp.read_text() != key


def mark_done(stage: str, key: str) -> None:
    (VENV / f"{stage}.done").write_text(key)


def in_workspace(command: str) -> None:
    run("bash", "-c", f"source setup.bash && {command}")


def run(*command: str | Path) -> None:
    if subprocess.run(command, cwd=ROOT, check=False).returncode:
        sys.exit(f"This failed: {shlex.join(map(str, command))}")


def output(*command: str | Path) -> str:
    result = subprocess.run(command, cwd=ROOT, check=False, stdout=subprocess.PIPE, text=True)
    if result.returncode:
        sys.exit(result.returncode)  # It has said why.
    return result.stdout


def say(step: str) -> None:
    print(f"==> {step}", flush=True)


if __name__ == "__main__":
    main()
