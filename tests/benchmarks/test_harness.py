import subprocess
import sys
from pathlib import Path
from runpy import run_path

ROOT = Path(__file__).parents[2]


def test_an_unknown_benchmark_is_refused_with_the_list_of_those_that_run():
    command = [sys.executable, "-m", "benchmarks", "nothing"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    names = done.stderr.split("Choose from ")[1].strip(".\n").split(", ")
    runnable = [
        path.stem
        for path in (ROOT / "benchmarks").glob("*.py")
        if "\ndef run() -> list[Row]:" in path.read_text(encoding="utf-8")
    ]
    assert done.returncode == 2
    assert names == sorted(runnable)


def test_a_figure_without_a_target_is_reported_and_not_judged():
    row = run_path(ROOT / "benchmarks" / "harness.py")["Row"]("Book", "9 s", "3 s", "3×")
    assert (row.markdown(), row.met) == ("| Book | 9 s | 3 s | 3× | none |  |", None)
