"""The functions a formula may call. Each can be differentiated and evaluated numerically."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from preycore.errors import InputError
from preycore.read.formula.arithmetic import apply, checked, exponential, power
from preycore.read.limits import MAX_ARGUMENTS


class floor(sp.floor):  # SymPy's printers find a function by the name of its class
    """SymPy's floor, with the slope it has between its steps."""

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        if x.is_number and not x.is_Rational and abs(x.evalf()) > 1e15:
            raise InputError("a number above 1e15 cannot be rounded reliably. Use a smaller one.")
        return super().eval(x)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero


class Heaviside(sp.Heaviside):
    """SymPy's step, printed directly: as a Piecewise, one step inside another breaks NumPy."""

    def __new__(cls, *args: Any, **options: Any) -> sp.Expr:
        return sp.Function.__new__(cls, *args, **options)  # SymPy's own loops in a subclass

    def _eval_rewrite_as_Piecewise(self, *args: Any, **hints: Any) -> None:
        return None

    # These names, and printer._print, are SymPy's documented way to print a class of one's own.
    def _numpycode(self, printer: Any) -> str:
        side = sp.sign(self.args[0], evaluate=False)
        return printer._print(sp.sign(side + 1, evaluate=False))

    def _pythoncode(self, printer: Any) -> str:
        return f"(1 if {printer._print(self.args[0])} >= 0 else 0)"

    _mpmathcode = _pythoncode


def _abs(x: sp.Expr) -> sp.Expr:
    # Where SymPy cannot prove x real, it differentiates Abs as a function of a complex number.
    return sp.Abs(x) if x.is_real else sp.Max(x, -x)


def _log(x: sp.Expr) -> sp.Expr:
    if x.is_number and not x.is_positive:
        raise InputError("the logarithm of zero or a negative number. Make its argument positive.")
    return checked(sp.log(x))


def _mod(x: sp.Expr, period: sp.Expr) -> sp.Expr:
    return x - period * floor(checked(x * power(period, sp.S.NegativeOne)))


#: name -> (function, number of arguments), where None stands for two or more.
FUNCTIONS: dict[str, tuple[Callable[..., sp.Expr], int | None]] = {
    "exp": (exponential, 1),
    "log": (_log, 1),
    "ln": (_log, 1),
    "log10": (lambda x: _log(x) / sp.log(10), 1),
    "log2": (lambda x: _log(x) / sp.log(2), 1),
    "sqrt": (lambda x: power(x, sp.S.Half), 1),
    "sin": (sp.sin, 1),
    "cos": (sp.cos, 1),
    "tan": (sp.tan, 1),
    "asin": (sp.asin, 1),
    "acos": (sp.acos, 1),
    "atan": (sp.atan, 1),
    "atan2": (sp.atan2, 2),
    "sinh": (sp.sinh, 1),
    "cosh": (sp.cosh, 1),
    "tanh": (sp.tanh, 1),
    "abs": (_abs, 1),
    "min": (sp.Min, None),
    "max": (sp.Max, None),
    "heav": (lambda x: Heaviside(x, 1), 1),
    "sign": (lambda x: Heaviside(x, 1) - Heaviside(-x, 1), 1),
    "floor": (floor, 1),
    "mod": (_mod, 2),
}


def call(name: str, arguments: list[sp.Expr]) -> sp.Expr:
    function, count = FUNCTIONS[name]
    if len(arguments) != count and (count or not 2 <= len(arguments) <= MAX_ARGUMENTS):
        wanted = {1: "one argument", 2: "two arguments", None: f"2 to {MAX_ARGUMENTS} arguments"}
        raise InputError(
            f"{name} takes {wanted[count]}, not {len(arguments)}. "
            "Commas separate arguments; decimals are written with a point."
        )
    return apply(function, arguments)
