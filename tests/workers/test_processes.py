"""The ordered map, in this process and over local ones."""

import itertools
import os
import pickle
import subprocess
import sys
import time

import cloudpickle
import pytest

import bessbid
from bessbid.data.sources import Sources
from bessbid.ir.codes.solve import SolveCode
from bessbid.workers.carried_files import carried_disk
from bessbid.workers.spreading import Workers
from tests.studies.batch.libraries import LIBRARY, write

# Spares each worker the import of this module, and of pandas with it.
cloudpickle.register_pickle_by_value(sys.modules[__name__])


def count_calls(calls, item):
    print("noise on stdout")
    calls.append(item)
    return item**2, os.getpid(), len(calls)


def fail_at(wrong, item):
    if item == wrong:
        raise bessbid.SolveError.of(SolveCode.INFEASIBLE, f"Item {item}.")
    return 1 / item


def die_once(marker, item):
    if item == 3 and not marker.exists():
        marker.touch()
        os._exit(1)
    return item


def test_one_job_works_here_and_only_when_asked():
    calls = []
    with Workers() as workers:
        results = workers.map(count_calls, itertools.count(2), calls)
        assert next(results) == (4, os.getpid(), 1)
    assert calls == [2]


def test_results_keep_their_order_and_each_worker_gets_the_shared_value_once(capfd):
    with Workers(2) as workers:
        squares, processes, calls = zip(*workers.map(count_calls, range(100), []), strict=True)
    assert squares == tuple(n * n for n in range(100))
    assert os.getpid() not in processes and len(set(processes)) == 2
    for process in set(processes):
        own = [count for count, other in zip(calls, processes, strict=True) if other == process]
        assert own == list(range(1, len(own) + 1))
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize("jobs", [1, 2])
def test_an_error_comes_back_as_itself_after_the_results_before_it(jobs):
    with Workers(jobs) as workers:
        results = workers.map(fail_at, [1, 2, 3, 0], 3)
        assert [next(results), next(results)] == [1, 0.5]
        with pytest.raises(bessbid.SolveError) as raised:
            next(results)
    assert [(each.code, each.message) for each in raised.value.diagnostics] == [("infeasible", "Item 3.")]


def test_a_bug_in_a_worker_is_not_dressed_up_as_the_users_fault():
    with Workers(2) as workers, pytest.raises(ZeroDivisionError):
        list(workers.map(lambda _, item: 1 / item, [0], None))


def test_the_item_of_a_dead_worker_is_done_again(tmp_path):
    with Workers(2) as workers:
        assert list(workers.map(die_once, range(8), tmp_path / "died")) == list(range(8))
    assert (tmp_path / "died").exists()


def test_an_item_that_kills_every_worker_is_a_clear_error():
    with Workers(2) as workers, pytest.raises(bessbid.SpecError, match="worker-died"):
        list(workers.map(lambda _, item: os._exit(1), [1], None))


@pytest.mark.skipif(os.name != "posix", reason="signal 0 asks whether a process exists")
def test_leaving_the_block_ends_busy_workers():
    with Workers(2) as workers:
        results = workers.map(lambda _, item: time.sleep(3600 * item) or os.getpid(), itertools.count(), None)
        process = next(results)
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


def test_a_script_needs_no_main_guard(tmp_path):
    script = """
from bessbid.workers.spreading import Workers
def add(a, b): return a + b
with Workers(2) as workers: print(list(workers.map(add, [1, 2], 10)))
"""
    write(tmp_path, {"script.py": script})
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=True
    )
    assert (done.stdout, done.stderr) == ("[11, 12]\n", "")


def test_carried_files_and_their_faults_stand_in_for_whatever_a_worker_has(tmp_path):
    write(tmp_path, LIBRARY)
    whole, lacking = (
        bessbid.load(tmp_path / "one.bid", overrides) for overrides in ([], ["series.price.file=absent.csv"])
    )
    expected = bessbid.solve(whole).summary["input_hash"], bessbid.check(lacking, data=True)
    disk = pickle.loads(pickle.dumps(carried_disk([whole, lacking])))
    write(
        tmp_path, dict.fromkeys(["prices.csv", "absent.csv"], "period,price [EUR/MWh]\n1,0\n2,0\n3,0\n4,1\n")
    )

    solution = bessbid.solve(whole, data=Sources(disk=disk))
    assert solution.objective == pytest.approx(100)
    assert (solution.summary["input_hash"], bessbid.check(lacking, data=Sources(disk=disk))) == expected
    assert [fault.code for fault in expected[1]] == ["data-unreadable"]
