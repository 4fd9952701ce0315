"""Imports point only backwards along the stages that docs/architecture.md lists,
and never in a circle."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "preycore"
STAGES = ["numerics", "read", "model", "dynamics", "analyse", "show", "cli"]
SHARED = {"errors", "display", "__version__"}


def names_imported(path):
    """Each dotted name imported from the package, also inside a function or only for types."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = (prefix + alias.name for alias in node.names)
            yield from (name for name in names if name.partition(".")[0] == "preycore")


def parts_imported(path):
    return [name.partition(".")[2].partition(".")[0] for name in names_imported(path)]


def import_circle(package):
    """Modules that import each other in a circle, or an empty list."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in package.rglob("*.py")
    }
    imports = {
        module: {n if n in paths else n.rpartition(".")[0] for n in names_imported(path)}
        for module, path in paths.items()
    }
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_no_modules_import_each_other_in_a_circle():
    assert import_circle(PACKAGE) == []


def test_a_circle_is_seen_through_a_function_and_a_type_check(tmp_path):
    (package := tmp_path / "preycore").mkdir()
    (package / "__init__.py").write_text("from preycore import a")
    (package / "a.py").write_text("def f():\n    import preycore.b")
    (package / "b.py").write_text("if TYPE_CHECKING:\n    from preycore import Model")
    assert set(import_circle(package)) == {"preycore", "preycore.a", "preycore.b"}


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_imports_no_later_one(stage):
    allowed = SHARED | set(STAGES[: STAGES.index(stage) + 1])
    files = list((PACKAGE / stage).rglob("*.py"))
    imports = {(path, part) for path in files for part in parts_imported(path)}
    assert files
    assert [(path, part) for path, part in imports if part not in allowed] == []


@pytest.mark.parametrize("name", ["errors.py", "display.py"])
def test_what_every_stage_shares_imports_none_of_them(name):
    assert parts_imported(PACKAGE / name) == []


def test_no_private_attribute_of_a_library_is_used():
    """A private attribute must be the package's own, or SymPy's documented `printer._print`."""
    files = [*PACKAGE.rglob("*.py"), *(PACKAGE.parent / "book" / "_ext").glob("*.py")]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {node.id for node in nodes if isinstance(node, ast.Name)}
    own |= {node.attr for node in attributes if ast.unparse(node.value) == "self"}
    private = {node.attr for node in attributes if re.match("_[^_]|rep$", node.attr)}
    assert private - own <= {"_print"}
