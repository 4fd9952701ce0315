"""Runs the chapters with this Python, and never reuses a result that may be out of date."""

import hashlib
import json
import os
import shutil
import sys
from importlib import import_module
from pathlib import Path

from docutils import nodes
from jupyter_cache import get_cache
from myst_nb.core.execute.base import ExecutionError
from myst_nb.core.read import read_myst_markdown_notebook
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util.typing import ExtensionMetadata

HERE = Path(__file__).resolve().parent
KERNEL_MODULES = ("booktools", "execution")


def core_hash(root: Path) -> str:
    """A digest of everything but its own cells that a chapter's results depend on."""
    files = [
        root / "requirements.txt",
        *(root / "book" / "_ext" / f"{name}.py" for name in KERNEL_MODULES),
        *(root / "preycore").rglob("*"),
        *(root / "book").rglob("*.toml"),
    ]
    digest = hashlib.sha256()
    for file in sorted(files):
        if file.is_file() and "__pycache__" not in file.parts:
            digest.update(file.relative_to(root).as_posix().encode())
            digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:16]


def read_notebook(source: str) -> NotebookNode:
    return read_myst_markdown_notebook(source, add_source_map=True)


def remember_source(app: Sphinx, docname: str, source: list[str]) -> None:
    app.env.temp_data["page_source"] = source[0]


def announce_notebook(app: Sphinx, doctree: nodes.document) -> None:
    """Hand the chapter just read, with its outputs, to whoever listens for `chapter-executed`."""
    if "kernelspec" in app.env.metadata[app.env.docname]:
        cells = read_notebook(app.env.temp_data["page_source"])
        cache = get_cache(app.config.nb_execution_cache_path)
        app.emit("chapter-executed", app.env.docname, cache.merge_match_into_notebook(cells)[1])


def choose_cache(app: Sphinx, config: Config) -> None:
    """MyST-NB's cache looks only at a chapter's cells, so start a new one when the core changes."""
    cache = Path(app.outdir).parent / ".jupyter_cache" / core_hash(Path(app.srcdir))
    cache.mkdir(parents=True, exist_ok=True)
    for other in set(cache.parent.iterdir()) - {cache}:
        shutil.rmtree(other, ignore_errors=True)
    config.nb_execution_cache_path = str(cache)


def install_kernel(app: Sphinx) -> None:
    """Put a kernel of our own ahead of any 'python3' that the user has registered."""
    home = Path(app.outdir).parent / ".jupyter"
    kernel = {
        "display_name": "Python 3",
        "language": "python",
        "argv": [
            *(sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"),
            "--InlineBackend.figure_formats=retina",
            "--InteractiveShell.colors=nocolor",
            "--log-level=ERROR",
        ],
        "env": {
            "IPYTHONDIR": str(home),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
            # Chapters run side by side, and their matrices are too small to gain from threads.
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
            "PYTHONDONTWRITEBYTECODE": "",  # Otherwise each chapter compiles preycore again.
            "PYTHONPATH": os.pathsep.join([str(app.srcdir), str(HERE)]),
        },
    }
    file = home / "kernels" / "python3" / "kernel.json"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(kernel), "utf-8")
    os.environ["JUPYTER_PATH"] = str(home)
    # On a new machine Matplotlib lists the fonts and says so on stderr, which would fail a chapter.
    import_module("matplotlib.font_manager")


def read_every_page(app: Sphinx, env: BuildEnvironment, *changes: set[str]) -> set[str]:
    """Sphinx would skip an unedited page, and with it its warnings and its links' new numbers."""
    return env.found_docs


def report_failed_cell(app: Sphinx, error: Exception | None) -> None:
    """End on the cell and its chapter, where Jupyter Book would end on its own traceback."""
    if isinstance(error, ExecutionError):
        sys.exit(f"{error.__cause__}\nA cell failed in {error}")


def setup(app: Sphinx) -> ExtensionMetadata:
    app.add_event("chapter-executed")
    app.connect("source-read", remember_source, priority=900)
    app.connect("doctree-read", announce_notebook)
    app.connect("config-inited", choose_cache)
    app.connect("builder-inited", install_kernel)
    app.connect("env-get-outdated", read_every_page)
    app.connect("build-finished", report_failed_cell, priority=0)
    return {"parallel_read_safe": False}
