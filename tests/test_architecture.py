import ast
from configparser import ConfigParser
from pathlib import Path

import fxq

ROOT = Path(__file__).parents[1]
# Each imports only those before it.
LAYERS = [
    *("errors", "units", "fixedpoint", "files", "network", "theory", "quantizers", "storage", "rls"),
    *("scenarios", "emulation", "sweeps", "hardware", "report", "api", "cli", "experiments"),
]


def fxq_imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
            yield from (name for name in names if name.split(".")[0] == "fxq")


def test_imports_run_one_way():
    files = [path for path in (ROOT / "fxq").rglob("*.py") if not path.name.startswith("__")]
    assert files
    for path in files:
        own = LAYERS.index(path.relative_to(ROOT / "fxq").parts[0].removesuffix(".py"))
        assert all(LAYERS.index(name.split(".")[1]) <= own for name in fxq_imports(path) if "." in name), path


def test_kernels_import_nothing_from_fxq():
    imports = {path.name: list(fxq_imports(path)) for path in (ROOT / "kernels").rglob("*.py")}
    assert imports and not any(imports.values())


def test_an_installation_gets_every_package():
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    folders = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "fxq").rglob("*.py")}
    assert set(setup["options"]["packages"].split()) == folders | {"fxq_kernels"}


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in fxq.__all__:
        assert getattr(fxq, name).__doc__
        assert f"`{name}" in manual
