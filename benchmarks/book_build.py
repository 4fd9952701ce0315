"""A cold build of the book, against a book whose chapters only import the scientific stack."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean

from benchmarks.harness import Row, Timing, time_command

ROOT = Path(__file__).resolve().parents[1]
BUILD = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", "build", "."]
HEADER = "---\nfile_format: mystnb\nkernelspec: {name: python3, display_name: Python 3}\n---\n"
IMPORTS = "import matplotlib.pyplot, numpy, scipy.integrate, sympy"
TURNS = 3


def run() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        # The machine's speed may drift during so long a run, so the two books take turns.
        floors, colds = [_time_baseline(Path(scratch, "baseline"))], []
        for turn in range(TURNS):
            book = _copy(Path(scratch, f"book-{turn}"))
            colds.append(time_command(BUILD, cwd=book))
            floors.append(_time_baseline(Path(scratch, f"baseline-{turn}")))
        edited, executed = _edit_and_rebuild(book)
    cold, floor = _mean(colds), _mean(floors)
    return [
        Row(
            work="Book, cold build",
            ours=f"{cold.wall:.0f} s by the clock, {cold.seconds:.0f} s of processor time",
            peer=f"chapters that only import: {floor.wall:.0f} s and {floor.seconds:.0f} s",
            result=f"{cold.wall / floor.wall:.1f}× as long, "
            f"{cold.seconds / floor.seconds:.1f}× the processor time",
        ),
        Row(
            work="Book, rebuild after editing one chapter",
            ours=f"{len(executed)} executed",
            peer="",
            result=", ".join(executed),
            target="only that chapter",
            met=executed == [edited],
        ),
    ]


def _mean(timings: list[Timing]) -> Timing:
    return Timing(fmean(t.cpu for t in timings), fmean(t.wall for t in timings))


def _time_baseline(folder: Path) -> Timing:
    _hollow_out(_copy(folder))
    return time_command(BUILD, cwd=folder)


def _copy(folder: Path) -> Path:
    for name in ("book", "preycore"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for file in filter(Path.is_file, ROOT.iterdir()):
        shutil.copy(file, folder)
    return folder


def _is_notebook(page: Path) -> bool:
    return "\nkernelspec:" in page.read_text("utf-8")


def _cell(code: str) -> str:
    return f"\n```{{code-cell}} ipython3\n{code}\n```\n"


def _hollow_out(folder: Path) -> None:
    for page in (folder / "book").rglob("*.md"):
        title = f"# {page.stem}\n"
        # Chapters with the same cells would share one entry in the cache.
        notebook = HEADER + title + _cell(f"{IMPORTS}  # {page.stem}")
        page.write_text(notebook if _is_notebook(page) else title, "utf-8")


def _edit_and_rebuild(folder: Path) -> tuple[str, list[str]]:
    page = min(filter(_is_notebook, (folder / "book" / "foundations").glob("*.md")))
    page.write_text(page.read_text("utf-8") + _cell("edited = True"), "utf-8")
    log = subprocess.run(BUILD, cwd=folder, capture_output=True, check=True).stdout
    return page.stem, re.findall(r"([\w-]+)\.md: Executed notebook", log.decode(errors="replace"))
