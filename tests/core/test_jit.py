import os
import subprocess
import sys

from qedanalytics.core import jit

CALL = "from qedanalytics.solvers.birth_death import support; import numpy; support(numpy.ones(2))"


def test_only_the_first_run_says_that_it_is_compiling(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [
        subprocess.run(
            [sys.executable, "-c", CALL], env=environment, capture_output=True, check=True
        )
        for _ in range(2)
    ]
    assert [b"Compiling" in run.stderr for run in runs] == [True, False]


def test_a_kernel_works_where_no_folder_takes_a_cache(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)

    def double(number):
        return 2 * number

    compiled = jit.kernel(double)
    assert compiled(21) == 42
    assert compiled.stats.cache_path is None
