import copy
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_array_equal

import ribforge as rf
from expression_cases import CASES
from ribforge.generated import elementary

x, y = sp.symbols("x y")
MANY = np.random.default_rng(0).uniform(0.5, 2, 200_003)


@pytest.fixture(scope="module")
def k():
    return rf.compile([x, y], sp.Matrix([sp.sin(x) ** y, sp.erf(x) * sp.exp(y)]))


@pytest.mark.parametrize("threads", ["2", "7"])
def test_threads_do_not_change_a_bit(k, threads, monkeypatch):
    grid = (MANY[:1001, None], MANY[:203])
    monkeypatch.setenv("RIBFORGE_THREADS", "1")
    alone = k(MANY, 1.5), k(*grid)
    monkeypatch.setenv("RIBFORGE_THREADS", threads)
    assert_array_equal(k(MANY, 1.5), alone[0])
    assert_array_equal(k(*grid), alone[1])


@pytest.mark.parametrize("threads", ["0", "many", "-2"])
def test_a_bad_thread_count_is_refused(k, threads, monkeypatch):
    monkeypatch.setenv("RIBFORGE_THREADS", threads)
    with pytest.raises(rf.RibforgeError, match="RIBFORGE_THREADS"):
        k(MANY, 1.5)


def test_one_kernel_serves_many_threads(k):
    def work(seed):
        return k(MANY[seed::8], seed), [k(float(value), seed) for value in MANY[:300]]

    with ThreadPoolExecutor(4) as pool:
        for seed, (array, points) in enumerate(pool.map(work, range(8))):
            assert_array_equal(array, k(MANY[seed::8], seed))
            assert_array_equal(points, k(MANY[:300], seed))


def test_the_gil_is_released():
    """With switching turned off, the other thread can run only while a kernel has let go."""
    script = """
import sys, threading, numpy as np
from ribforge.generated.elementary import power
values, go, ran = np.ones(1_000_000), threading.Event(), []
power(values, values)
sys.setswitchinterval(1000)
threading.Thread(target=lambda: go.wait() and ran.append(True)).start()
go.set()
out = [power(values, values).size for _ in range(200) if not ran]
print(ran)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout == "[True]\n"


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes(k, method):
    right = k(MANY, 1.5)  # threads have run in the parent
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert_array_equal(pool.submit(k, MANY, 1.5).result(120), right)
        assert pool.submit(elementary.power, 2, 3).result(120) == 8


AWKWARD = [case for case in CASES if case.name != "long sum"]


@pytest.mark.parametrize("case", AWKWARD, ids=lambda case: case.name)
def test_pickles_keep_the_expressions(case):
    k = rf.compile(case.inputs, case.outputs, backend="numpy")
    back = pickle.loads(pickle.dumps(copy.deepcopy(k)))
    assert_array_equal(back(*case.arguments), k(*case.arguments))
    assert back._description.inputs == k._description.inputs
    if case.name != "deep nesting":  # which SymPy cannot compare
        assert back._description.outputs == k._description.outputs


def test_a_pickled_kernel_still_differentiates_and_verifies(k):
    back = pickle.loads(pickle.dumps(k.jacobian([x])))
    assert back.backend == "cython"
    assert back.jacobian([y])(1, 2).shape == (2, 1)
    assert back.verify({x: (1, 2), y: 2}).ok
