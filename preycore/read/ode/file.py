"""XPPAUT's .ode file. What cannot be read as an ordinary differential equation is refused."""

import re
from collections import defaultdict
from typing import Any

from preycore.errors import InputError
from preycore.read.formula.expression import names_in
from preycore.read.names import TIME, check_name, normal_name, quoted, some_lines, suggestion
from preycore.read.ode.formula import Function, Translator, unsupported
from preycore.read.ode.lines import (
    PASSED_OVER,
    assignments,
    plain_number,
    split_keyword,
    statements,
)
from preycore.read.source import Entry, ModelSource, about_entry, about_line

DEFAULT_TOTAL = 20.0  # XPPAUT's time span when a file gives none


def read_ode(text: str) -> ModelSource:
    file = _OdeFile()
    for number, statement in statements(text):
        with about_line(number):
            file.read(number, statement)
    return file.source()


class _OdeFile:
    """Collects the statements first, since a name may be used above the line that declares it."""

    def __init__(self) -> None:
        self.tables: dict[str, dict[str, str]] = defaultdict(dict)
        self.settings: dict[str, Any] = {}
        self.lines: dict[Entry, int] = {}
        self.declared: dict[str, int] = {}
        self.functions: dict[str, Function] = {}
        self.derived: list[str] = []
        self.initial: list[tuple[int, str, str]] = []
        self.passed_over: dict[str, list[int]] = defaultdict(list)
        self.line = 0

    def read(self, number: int, statement: str) -> None:
        self.line = number
        if statement.startswith("@"):
            for name, value in assignments(statement[1:]):
                self.option(name.lower(), value)
            return
        keyword, rest = split_keyword(statement)
        if keyword in PASSED_OVER:
            self.passed_over[PASSED_OVER[keyword]].append(number)
        elif keyword == "i":
            self.initial += [(number, n, plain_number(n, v)) for n, v in assignments(rest)]
        elif keyword in ("p", "n"):
            table = "parameters" if keyword == "p" else "definitions"
            for name, value in assignments(rest):
                self.add(table, name, plain_number(name, value))
        else:
            left, equals, formula = rest.partition("=")
            if not equals:
                raise InputError(
                    f"cannot read {quoted(statement)}. Write name=formula, end the line above "
                    "with \\ to continue it, or start a comment with #."
                )
            if keyword == "a":  # XPPAUT takes any heading for a column, such as P.E.
                self.add("outputs", left.strip().replace(".", "_"), formula)
            else:
                self.equation(normal_name(left), formula)

    def equation(self, left: str, formula: str) -> None:
        if match := re.fullmatch(r"(\w+) *['′’]|[dD](\w+) */ *[dD][tT]", left):
            self.add("equations", match[1] or match[2], formula)
        elif match := re.fullmatch(r"(\w+) *\( *0 *\)", left):
            self.initial.append((self.line, match[1], plain_number(left, formula)))
        elif match := re.fullmatch(r"(\w+) *\((.*)\)", left):
            arguments = tuple(part.strip().lower() for part in match[2].split(","))
            if not all(map(str.isidentifier, arguments)) or len(set(arguments)) < len(arguments):
                raise InputError(f"{quoted(left)}: give a function's arguments different names.")
            self.functions[self.declare(match[1]).lower()] = Function(arguments, formula)
        elif left.startswith("!"):
            self.derived.append(self.add("definitions", left[1:], formula))
        else:
            self.add("definitions", left, formula)

    def option(self, name: str, value: str) -> None:
        """Keep the time span. Other options choose a solver or a plot, unless refused here."""
        setting = quoted(f"{name}={value}")
        if name.startswith("meth") and value.lower().startswith("d"):
            raise unsupported(f"{setting} (a discrete-time map)")
        if name.startswith("fold"):
            raise unsupported(f"{setting} (a state wrapped round a circle)", "Remove the option.")
        if name.startswith("dll_"):
            raise unsupported(f"{setting} (compiled code)", "Write the equations in the file.")
        if name == "t0" and float(plain_number(name, value)):
            raise unsupported(setting, "Time starts at 0: remove it, and shift t in the formulas.")
        if name == "dt" and float(plain_number(name, value)) < 0:
            raise unsupported(f"{setting} (time running backwards)", "Negate the rates instead.")
        if name == "total":
            self.settings["until"] = plain_number(name, value)
            self.lines["until", ""] = self.line

    def declare(self, name: str) -> str:
        name = normal_name(name)
        check_name(TIME if name.lower() == TIME else name)
        if name.lower() in self.declared:
            raise InputError(
                f"'{name}' is already declared on line {self.declared[name.lower()]}. "
                "Rename one of them: names in an .ode file ignore case."
            )
        self.declared[name.lower()] = self.line
        return name

    def add(self, table: str, name: str, text: str) -> str:
        # An output often takes the name of the fixed quantity that it shows.
        name = normal_name(name) if table == "outputs" else self.declare(name)
        if name in self.tables[table]:
            raise InputError(f"'{name}' is already given on line {self.lines[table, name]}.")
        self.tables[table][name] = text
        self.lines[table, name] = self.line
        return name

    def source(self) -> ModelSource:
        names = {TIME: TIME, "pi": "pi"}
        for table in ("equations", "parameters", "definitions"):
            names |= {name.lower(): name for name in self.tables[table]}
        translator = Translator(names, self.functions)
        for name, (arguments, body) in self.functions.items():
            with about_line(self.declared[name]):
                translator.translate(body, arguments)
        for table in ("equations", "definitions", "outputs"):
            for name, formula in self.tables[table].items():
                with about_line(self.lines[table, name]), about_entry(table, name):
                    self.tables[table][name] = translator.translate(formula)
        if not self.tables["equations"]:
            raise InputError("there are no differential equations. Write one as in x'=r*x.")
        self.check_derived()
        self.set_initial(names)
        notes = tuple(
            f"passed over the {what} on {some_lines(lines)}."
            for what, lines in self.passed_over.items()
        )
        return ModelSource({**self.tables, **self.settings}, self.lines, notes)

    def check_derived(self) -> None:
        """XPPAUT works out a derived parameter once, so it must not vary."""
        definitions = self.tables["definitions"]
        numbers = {name for name, text in definitions.items() if not names_in(text)}
        constant = {"pi", *self.tables["parameters"], *self.derived, *numbers}
        for name in self.derived:
            if varying := [used for used in names_in(definitions[name]) if used not in constant]:
                raise InputError(
                    f"line {self.lines['definitions', name]}: the derived parameter '{name}' uses "
                    f"'{varying[0]}', which is not a parameter. Remove the ! to let it vary."
                )

    def set_initial(self, names: dict[str, str]) -> None:
        states = self.tables["equations"]
        self.tables["initial"] = dict.fromkeys(states, "0")
        for line, name, value in self.initial:
            state = names.get(normal_name(name).lower(), "")
            if state not in states:
                advice = suggestion(name, states, f"The states are {', '.join(states)}.")
                raise InputError(f"line {line}: {quoted(name)} is not a state. {advice}")
            self.tables["initial"][state] = value
            self.lines["initial", state] = line
