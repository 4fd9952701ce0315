"""Models from files and from the catalogue."""

import os
import re
import warnings
from os import PathLike
from pathlib import Path

from preycore.errors import InputError, ResultWarning, about
from preycore.model.model import Model
from preycore.model.tables import entry_name
from preycore.read.limits import MAX_MODEL_BYTES
from preycore.read.names import suggestion
from preycore.read.ode.file import DEFAULT_TOTAL, read_ode
from preycore.read.source import EntryError, ModelSource
from preycore.read.text import read_text
from preycore.read.toml_file import read_toml

CATALOGUE = Path(__file__).parent / "catalogue"


def catalogue() -> tuple[str, ...]:
    """List the names of the models that ship with the package.

    Examples
    --------
    >>> import preycore as pc
    >>> "lotka-volterra" in pc.catalogue()
    True
    """
    return tuple(sorted(path.stem for path in CATALOGUE.glob("*.toml")))


def locate(model: str | PathLike[str]) -> Path:
    """Find the file behind a path or a catalogue name."""
    if not isinstance(model, str | PathLike):
        raise InputError(f"give a file or a catalogue name, not a {type(model).__name__}.")
    # os.path answers False where pathlib raises, as for a name that is too long.
    if str(model) in catalogue() and not os.path.isfile(model):  # noqa: PTH113
        return CATALOGUE / f"{model}.toml"
    if os.path.exists(model):  # noqa: PTH110
        return Path(model)
    saved = [f"{model}{end}" for end in (".toml", ".ode", ".txt")]
    known = [*catalogue(), *filter(os.path.isfile, saved)]
    hint = suggestion(str(model), known, "`preycore models` lists the catalogue.")
    raise InputError(f"{model}: no such file or catalogue model. {hint}")


def load(model: str | PathLike[str]) -> Model:
    """Read a model from a TOML or XPPAUT ``.ode`` file, or from the catalogue by name.

    Lines of an ``.ode`` file that are passed over give a `ResultWarning`.

    Examples
    --------
    >>> import preycore as pc
    >>> pc.load("rosenzweig-macarthur").states
    ('x', 'y')
    """
    path = locate(model)
    with about(model):
        text = read_text(path, MAX_MODEL_BYTES)
        if not _is_xppaut(path, text):
            return _build(read_toml(text))
        source = read_ode(text)
        built = _build(source)
    notes = tuple(f"{model}: {note}" for note in source.warnings)
    for note in notes:
        warnings.warn(note, ResultWarning, stacklevel=2)
    return built._replace(_ignores_case=True, fallback_until=DEFAULT_TOTAL, warnings=notes)


def _is_xppaut(path: Path, text: str) -> bool:
    """Go by the file's ending, or by its content when it is a pipe or was saved as .txt."""
    suffix = path.suffix.lower()
    if suffix in (".dis", ".dif"):
        raise InputError(f"to XPPAUT a {suffix} file is a discrete-time map, not an ODE.")
    if suffix in (".ode", ".toml"):
        return suffix == ".ode"
    has_rate = re.search(r"(?im)^[ \t]*\w+('|/dt)[ \t]*=", text)
    return bool(has_rate) and not re.search(r"(?m)^[ \t]*\[", text)


def _build(source: ModelSource) -> Model:
    try:
        return Model(**source.arguments)
    except EntryError as error:
        lines = {(table, entry_name(table, key)): n for (table, key), n in source.lines.items()}
        line = lines.get(error.entry) or lines.get((error.entry[0], ""))
        raise InputError(f"line {line}: {error}" if line else str(error)) from None
