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
    assert len(new) == len(old) == 2 and not new & old


def test_compiling_is_announced_once_and_mends_a_damaged_cache(package):
    output, (notice,) = run(package)
    assert output == "1" and notice.startswith("Compiling")
    for pattern, share in (("caller.*.nbc", 0), ("callee.*.nbc", 0.5)):
        (path,) = package.glob(f"__pycache__/{pattern}")
        os.truncate(path, int(share * path.stat().st_size))
    assert run(package) == ("1", [notice])
    assert run(package, "from copied.caller import f, g; print(f() + g())") == ("2", [])


def test_worker_processes_compile_in_silence(package):
    task = "lambda: __import__('copied.caller').caller.f()"
    assert run(package, f"import loky; print(loky.ProcessPoolExecutor(1).submit({task}).result())") == ("1", [])


def test_two_processes_that_compile_at_once_keep_their_signatures_apart(package):
    """Neither sees the other's files, since their renames are held back. Those then happen interleaved."""
    (package / "same.py").write_text(HEADER + "@kernel\ndef same(x): return x")
    held = "import os; from copied.same import same; os.replace = lambda *names: print(*names, sep='\\t'); same({})"
    (first, *rest), others = (run(package, held.format(value))[0].splitlines() for value in (7, 7.5))
    for names in (first, *others, *rest):
        draft, name = names.split("\t")
        Path(draft).replace(name)
    assert run(package, "from copied.same import same; print(same(7.5), same(7))") == ("7.5 7", [])


def test_a_file_under_the_name_of_another_signature_is_not_trusted(package):
    (package / "same.py").write_text(HEADER + "@kernel\ndef same(x): return x")
    program = "from copied.same import same; print(same(7.5), same(7))"
    run(package, program)
    one, other = package.glob("__pycache__/same.*.nbc")
    shutil.copy(one, other)
    assert run(package, program)[0] == "7.5 7"


@pytest.mark.parametrize(
    "change",
    [
        "del caching.CompileResultCacheImpl",
        "del caching.CacheImpl.filename_base",
        "caching.CompileResultCacheImpl.reduce = lambda self, result, more: None",
    ],
)
def test_kernels_compile_if_numbas_private_cache_changes(package, change):
    output, notices = run(package, f"from numba.core import caching; {change}; from copied.caller import f; print(f())")
    assert output == "1" and "cannot be cached" in notices[-1]
