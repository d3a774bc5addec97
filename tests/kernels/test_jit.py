import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fxq_kernels import jit

HEADER = "from copied.jit import kernel\n"


@pytest.fixture
def package(tmp_path):
    """A package of two kernels of its own, one of which calls the other."""
    folder = tmp_path / "copied"
    folder.mkdir()
    shutil.copy(Path(jit.__file__), folder)
    (folder / "caller.py").write_text(HEADER + "from copied.callee import g\n@kernel\ndef f(): return g()")
    (folder / "callee.py").write_text(HEADER + "@kernel\ndef g(): return 1")
    return folder


def run(package, program="from copied.caller import f; print(f())", **variables):
    """What the program prints, and the lines of its standard error."""
    environment = os.environ | {"NUMBA_CACHE_DIR": ""} | variables
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True, timeout=120)
    return done.stdout.strip(), done.stderr.splitlines()


def test_kernels_run_where_no_cache_can_be_written(package):
    (package / "__pycache__").touch()  # files in the way stop root too
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(package / "__pycache__" / "home"))
    output, (notice,) = run(package, **nowhere)
    assert output == "1" and "NUMBA_CACHE_DIR" in notice


def test_a_change_reaches_cached_callers_and_replaces_their_files(package):
    run(package)
    old = set(package.glob("__pycache__/*.nb?"))
    (package / "callee.py").write_text(HEADER + "@kernel\ndef g(): return 22")
    assert run(package)[0] == "22"
    new = set(package.glob("__pycache__/*.nb?"))
    assert len(new) == len(old) == 4 and not new & old


def test_compiling_is_announced_once_and_mends_a_damaged_cache(package):
    output, (notice,) = run(package)
    assert output == "1" and notice.startswith("Compiling")
    for pattern, share in (("caller.*.nbi", 0), ("callee.*.nbc", 0.5)):
        (path,) = package.glob(f"__pycache__/{pattern}")
        os.truncate(path, int(share * path.stat().st_size))
    assert run(package) == ("1", [notice])
    assert run(package, "from copied.caller import f, g; print(f() + g())") == ("2", [])


def test_worker_processes_compile_in_silence(package):
    task = "lambda: __import__('copied.caller').caller.f()"
    assert run(package, f"import loky; print(loky.ProcessPoolExecutor(1).submit({task}).result())") == ("1", [])
