import csv
import hashlib
import json
import signal
import subprocess
import sys
import time
import weakref
from contextlib import ExitStack
from pathlib import Path

import pytest

from support import ECOPLATOON, cli, corridor, light, require, save

require("distributed")

from distributed import Client, LocalCluster
from scipy import stats

from ecoplatoon.errors import RunError
from ecoplatoon.readers.scenario_file import scenario_to_text
from ecoplatoon.workflows.drivers import drive_with, figures_of
from ecoplatoon.workflows.sweep import JOBS_PER_THREAD, sweep
from ecoplatoon.workflows.sweep_cases import plan_cases, queued
from ecoplatoon.workflows.sweep_results import Result, Results
from ecoplatoon.workflows.sweep_table import sweep_table

FAILING = """
from ecoplatoon.onboard.control.acc import AdaptiveCruise

def controller(scenario, number):
    if scenario.seed == 1:
        raise ValueError("seed 1 is cursed")
    return AdaptiveCruise(scenario.known_to(number))
"""


def rows(folder):
    with Path(folder, "runs.csv").open() as file:
        return list(csv.DictReader(file))


def stored():
    path = Path("out/results.jsonl")
    return path.read_text().count("\n") if path.exists() else 0


def swept(cases, scheduler, on_progress=lambda share: None):
    with queued(cases) as jobs:
        return list(sweep(jobs, Path(), scheduler, None, on_progress))


def wait_for_results(process, count):
    while stored() < count:
        assert process.poll() is None
        time.sleep(0.02)


def test_the_difference_is_paired_by_seed_and_has_students_interval():
    fuel = {"acc": [100, 200, 300, 250], "eco": [90, 185, 289, 243]}
    safe = {"finished": 1, "red_crossings": 0, "collisions": 0}
    results = [
        Result("", d, seed, {}, safe | {"fuel": v}) for d in fuel for seed, v in enumerate(fuel[d])
    ]
    low, high = stats.ttest_rel(fuel["eco"], fuel["acc"]).confidence_interval()
    assert sweep_table(results).rows[1][-1] == f"{(low + high) / 2:+.1f} ± {(high - low) / 2:.1f}"


def test_a_failed_run_is_recorded_without_losing_the_rest(monkeypatch):
    Path("cursed.py").write_text(FAILING)
    grid = ["--vary", "control.time_gap=1,2", "--seeds", 3, "--workers", 1]
    cli(
        "sweep",
        save(corridor()),
        "--controller",
        "cursed:controller",
        *grid,
        "--out",
        "out",
        code=1,
    )
    assert [(row["seed"], row["control.time_gap"], row["error"][:10]) for row in rows("out")] == [
        (seed, gap, "ValueError" * (seed == "1")) for seed in "012" for gap in "12"
    ]


def test_an_interrupted_sweep_resumes_and_repeats_nothing():
    arguments = [
        "sweep",
        save(corridor(light())),
        "--seeds",
        "8",
        "--random-offsets",
        "--workers",
        "1",
        "--out",
        "out",
    ]
    with subprocess.Popen([*ECOPLATOON, *arguments], stderr=subprocess.DEVNULL) as process:
        wait_for_results(process, 2)
        process.send_signal(signal.SIGINT)
    assert stored() < 16
    cli(*arguments)
    assert len(Path("out/results.jsonl").read_text().split('"key"')) - 1 == len(rows("out")) == 16


def test_a_sweep_on_a_real_scheduler_survives_a_killed_worker():
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "scheduler.json",
    ]
    with ExitStack() as stack:

        def start(*command):
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start(sys.executable, "-m", "dask", "scheduler", "--port", "0", *local)
        workers = [
            start(sys.executable, "-m", "dask", "worker", "--no-nanny", "--nthreads", "1", *local)
            for _ in range(2)
        ]
        with Client(scheduler_file="scheduler.json") as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        command = start(
            *ECOPLATOON,
            "sweep",
            save(corridor(light())),
            "--seeds",
            "8",
            "--scheduler",
            address,
            "--out",
            "out",
        )
        wait_for_results(command, 2)
        workers[0].kill()
        assert command.wait(200) == 0
    assert [row["finished"] for row in rows("out")] == ["1"] * 16


def cluster_of(threads):
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=1, threads_per_worker=threads, processes=False, **local)


def test_only_a_few_cases_are_held_at_a_time_and_a_double_runs_once():
    scenarios, held = [], []

    def scenario_for(seed):
        assert sum(made() is not None for made in scenarios) <= 2
        scenarios.append(weakref.ref(scenario := corridor(duration=0.2, seed=seed)))
        return scenario

    cases = plan_cases(scenario_for, ["acc"], range(40), {"control.time_gap": [1, 1]}, [], False)
    with cluster_of(threads=1) as cluster:
        tasks = cluster.scheduler.tasks
        results = swept(cases, cluster.scheduler_address, lambda _: held.append(len(tasks)))
    assert [result.seed for result in results] == sorted([*range(40)] * 2)
    assert len(held) == 40
    assert max(held) <= 3 * JOBS_PER_THREAD  # The scheduler forgets a moment after the client.


def test_a_lost_scheduler_ends_the_sweep_with_advice():
    cases = plan_cases(lambda seed: corridor(duration=0.2), ["acc"], range(40), {}, [], False)
    with cluster_of(threads=1) as cluster, pytest.raises(RunError, match="scheduler was lost"):
        swept(cases, cluster.scheduler_address, lambda _: cluster.close())


def test_the_newest_result_counts_and_a_line_that_was_cut_short_does_not():
    def result(key, error=None):
        return Result(key, "acc", 0, {"name": "é"}, {}, error)

    before = Results(Path(), list("abcd"))
    for each in (result("b", "lost"), result("a"), result("b"), result("a", "lost"), result("z")):
        before.add(each)
    with Path("results.jsonl").open("a") as file:
        file.write('{"key": "c", "dri')
    resumed = Results(Path(), list("abcd"))
    assert resumed.open == set("acd")
    resumed.add(result("d"))
    expected = [result("a", "lost"), result("b"), result("d")]
    assert list(resumed) == list(Results(Path(), list("abcd"))) == expected


@pytest.fixture
def threaded_scheduler():
    """One worker with several threads, as `dask worker` has by default."""
    require("libsumo")
    with cluster_of(threads=4) as cluster:
        yield cluster.scheduler_address


def test_sumo_runs_on_threaded_workers_equal_those_made_one_by_one(threaded_scheduler):
    scenario = corridor(light(red=10, green=10), plant={"kind": "sumo"}, duration=20)
    cases = list(plan_cases(lambda seed: scenario, ["sumo", "acc"], range(2), {}, [], True))
    results = swept(cases, threaded_scheduler)
    assert [result.error for result in results] == [None] * 4
    assert [r.figures for r in results] == [
        figures_of(drive_with(case.scenario, case.driver)) for case in cases
    ]


def test_resuming_repeats_the_sumo_runs_from_before_threads_took_turns(threaded_scheduler):
    cases = [
        next(plan_cases(lambda _, s=scenario: s, [driver], range(1), {}, [], False))
        for driver, kind in (("acc", "sim"), ("acc", "sumo"), ("sumo", "sim"))
        for scenario in [corridor(plant={"kind": kind}, duration=1)]
    ]
    with Path("results.jsonl").open("w") as file:
        for case in cases:
            text = f"{case.driver} () 0 {scenario_to_text(case.scenario)}"
            key = hashlib.sha256(text.encode()).hexdigest()[:20]
            stored = {"key": key, "driver": case.driver, "seed": 0, "values": {}}
            print(json.dumps(stored | {"figures": {"collisions": 1}}), file=file)
    results = swept(cases, threaded_scheduler)
    assert [result.figures["collisions"] for result in results] == [1, 0, 0]


@pytest.mark.parametrize(
    "option", ["control.time_gab=1,2", "control.time_gap=-1", "nowhere.key=1", "control.time_gap"]
)
def test_a_wrong_grid_is_refused_before_anything_runs(option):
    assert "--vary" in cli("sweep", "bologna", "--vary", option, code=2).stderr
    assert not Path("runs").exists()
