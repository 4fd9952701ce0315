"""The whole `preycore report` command, against importing the libraries it needs."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Row, Timing, time_command

LIMITS = {"rosenzweig-macarthur": 4, "nasra": 8}
IMPORTS = "import sympy, scipy.integrate, matplotlib.pyplot"


def against_imports(command: list[str]) -> tuple[Timing, Timing]:
    """The best times of the imports and of `command`, in turn so that load falls on both."""
    pairs = [
        (time_command([sys.executable, "-c", IMPORTS]), time_command(command)) for _ in range(3)
    ]
    return min(pair[0] for pair in pairs), min(pair[1] for pair in pairs)


def run() -> list[Row]:
    rows = []
    for name, limit in LIMITS.items():
        with TemporaryDirectory() as folder:
            page = Path(folder) / "report.html"
            command = [sys.executable, "-m", "preycore", "report", name, "-o", str(page)]
            imports, report = against_imports(command)
            megabytes = page.stat().st_size / 1e6
        cost = report.seconds / imports.seconds
        rows.append(
            Row(
                f"`preycore report {name}`",
                f"{report}, {megabytes:.2f} MB",
                f"imports alone: {imports}",
                f"{cost:.1f}× the time",
                f"at most {limit}×",
                cost <= limit,
            )
        )
    return rows
