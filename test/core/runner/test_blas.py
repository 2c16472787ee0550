"""Limiting BLAS's threads works, and is safe beside other threads."""

import os
import subprocess
import sys

import pytest
import threadpoolctl

from morphospec.core.runner.blas import single_threaded_blas
from morphospec.test.support.files import link_package

BESIDE_IMPORTS = """
import sys, threading
import numpy
from morphospec.core.runner.blas import single_threaded_blas

done = threading.Event()
def limit():
    while not done.is_set():
        with single_threaded_blas():
            pass
thread = threading.Thread(target=limit)
sys.setswitchinterval(1e-4)
thread.start()
import scipy.linalg, scipy.ndimage, scipy.sparse
done.set()
thread.join()
"""


def blas_threads():
    pools = threadpoolctl.threadpool_info()
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}


@pytest.mark.skipif(not hasattr(threadpoolctl, "ThreadpoolController"), reason="too old to limit")
def test_the_limit_holds_and_is_taken_back():
    with threadpoolctl.threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no threads")
        with single_threaded_blas():
            assert blas_threads() == {1}
        assert blas_threads() == {2}


@pytest.mark.skipif(sys.platform != "linux", reason="the lock is glibc's")
def test_another_thread_may_load_libraries_meanwhile(tmp_path):
    environment = {**os.environ, "PYTHONPATH": str(link_package(tmp_path))}
    command = [sys.executable, "-c", BESIDE_IMPORTS]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
