"""Imports point only backwards along the stages that docs/architecture.md lists."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "preycore"
STAGES = ["numerics", "read", "model", "dynamics", "analyse", "show", "cli"]
SHARED = {"errors", "display", "__version__"}


def parts_imported(path):
    """The name that follows `preycore.` in each import, those inside functions included."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                package, _, rest = (prefix + alias.name).partition(".")
                if package == "preycore":
                    yield rest.partition(".")[0]


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_imports_no_later_one(stage):
    allowed = SHARED | set(STAGES[: STAGES.index(stage) + 1])
    files = (PACKAGE / stage).rglob("*.py")
    imports = {(path, part) for path in files for part in parts_imported(path)}
    assert imports
    assert [(path, part) for path, part in imports if part not in allowed] == []


@pytest.mark.parametrize("name", ["errors.py", "display.py"])
def test_what_every_stage_shares_imports_none_of_them(name):
    assert list(parts_imported(PACKAGE / name)) == []
