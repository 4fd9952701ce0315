import math
import random
import re

import pytest
import sympy as sp

from preycore.dynamics.formulas import compile_formulas, derivative
from preycore.errors import InputError
from preycore.read.formula.expression import parse_expression
from preycore.read.formula.functions import FUNCTIONS

x, y, r, x2, mu, n = SYMBOLS = sp.symbols("x y r x2 μ n", real=True)


def parse(text):
    return parse_expression(text, {symbol.name: symbol for symbol in SYMBOLS})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1 + .2 + 3. + 1e-1", sp.Rational(17, 5)),
        ("-x^2", -(x**2)),
        ("2^3**2", 512),
        ("x^-1*y", y / x),
        ("x/y/r - x - y", x / (y * r) - x - y),
        ("r·x − x×y – 1 ÷ y", r * x - x * y - 1 / y),
        ("r\u00a0*\u200bx\u2009+\n1", r * x + 1),
        ("r\u2062x", r * x),
        ("x² + x₂", x**2 + x2),
        ("x₂²·y⁻¹ + xⁿ⁺¹", x2**2 / y + x ** (n + 1)),
        ("2·10⁻³ + 1e−3", sp.Rational(3, 1000)),
        ("µ*𝑥*（1）", mu * x),
        ("exp(2*log(x))", x**2),
    ],
)
def test_meaning(text, expected):
    assert parse(text) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", "2*x"),
        ("r x (1-x)", "r*x*(1 - x)"),
        ("r(1-x)", "r*(…)"),
        ("rx(1-x)", "r*x*(…)"),
        ("rexp(x)", "r*exp(…)"),
        ("rxy", "r*x*y"),
        ("(1-x)(1-y)", "(1 - x)*(1 - y)"),
        ("x²y", "x^(2)*y"),
        ("0,5*x", "decimals with a point"),
        ("0·5*x", "0.5 or 0*5"),
        ("1 000", "two numbers"),
        ("2½", "unexpected '½'"),
        ("mu*x", "Did you mean 'μ'"),
        ("X", "Did you mean 'x'"),
        ("e^x", "exp(x)"),
        ("sin x", "sin(x)"),
        ("Exp(x)", "Did you mean 'exp'"),
        ("log(x, 2)", "one argument"),
        ("max(x)", "2 to 20"),
        ("(x", "never closed"),
        ("x)", "no '('"),
        ("x +", "stops after '+'"),
        (" ", "empty"),
        ("r*[1 - x]", "round brackets"),
        ("x.real", "unexpected '.'"),
        ("__import__('os')", "unknown function"),
        ("0*(1/(x - x))", "division by zero"),
        ("sqrt(-1)^2", "not real"),
        ("(-8)^(1/3)", "not real"),
        ("sqrt(-x^2)", "not real"),
        ("log(0)", "logarithm"),
        ("asin(2)", "not real"),
        ("tan(acos(0))", "infinite"),
        ("9^9^9", "exponent"),
        ("(x + 1)^1000000", "exponent"),
        ("((x + 1)^100 + 1)^100", "exponent"),
        ("exp(1e9*log(3))", "exponent"),
        ("min(y, 3^(1e300 - x))", "exponent"),
        ("mod(1e300, log2(9))", "rounded"),
        ("1e999999999", "out of range"),
        ("1e-999999999", "out of range"),
        ("exp(exp(exp(9)))", "out of range"),
        ("1." + "1" * 5000, "digits"),
        ("(" * 2000 + "x" + ")" * 2000, "nested"),
        ("-" * 2000 + "x", "nested"),
        ("x+" * 6000 + "x", "longer than"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_refusals_say_what_to_do(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse(text)


REFERENCE = {name: getattr(math, name, None) for name in FUNCTIONS} | {
    "ln": math.log,
    "abs": abs,
    "min": min,
    "max": max,
    "heav": lambda u: float(u >= 0),
    "sign": lambda u: math.copysign(1, u),
    "mod": lambda u, v: u % v,
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_and_their_slopes_in_every_backend(name):
    count = FUNCTIONS[name][1] or 3
    formula = parse(f"{name}({', '.join(['sqrt(x)/y', '0.3', 'x'][:count])})")
    slope = derivative(formula, x)

    def expected(u):
        return REFERENCE[name](*[math.sqrt(u) / 2, 0.3, u][:count])

    h = 1e-4
    low, middle, high = (expected(0.7 + step) for step in (-h, 0, h))
    wanted = [middle, (high - low) / (2 * h), (high - 2 * middle + low) / h**2]
    for backend in ("math", "numpy", "mpmath"):
        function = compile_formulas((formula, slope, derivative(slope, x)), (x, y), (), backend)
        assert list(map(float, function(0, [0.7, 2.0], []))) == pytest.approx(wanted, abs=1e-5)


@pytest.mark.parametrize("backend", ["math", "numpy", "mpmath"])
def test_steps_inside_steps(backend):
    formula = parse("max(x, heav(y - 3*heav(x - 1))) + sign(heav(x) - y)")
    function = compile_formulas((formula, derivative(formula, x)), (x, y), (), backend)
    assert function(0, [0.5, 2.0], []) == [0, 0]
    assert function(0, [1.5, 1.0], []) == [1.5, 1]


def test_an_exponent_with_many_decimals_inside_functions():
    value = parse("sin(tanh(2 - x^0.123456789))").xreplace({x: 3.0})
    assert float(value) == pytest.approx(math.sin(math.tanh(2 - 3**0.123456789)), rel=1e-14)


def test_steps_at_zero():
    assert [parse(text) for text in ("heav(0)", "sign(0)", "mod(-1, 3)")] == [1, 0, 2]


def test_random_formulas_keep_their_value():
    chance = random.Random(1)

    def build(depth):
        if not depth:
            return chance.choice([("x", 0.7), ("y", 1.9), ("2.5", 2.5), ("x²", 0.49)])
        (a, u), (b, v) = build(depth - 1), build(chance.randrange(depth))
        return chance.choice(
            [
                (f"({a} + {b})", u + v),
                (f"({a} − {b})", u - v),
                (f"({a}·-{b})", -u * v),
                (f"({a}/(1 + ({b})**2))", u / (1 + v**2)),
            ]
        )

    for _ in range(100):
        text, value = build(4)
        assert float(parse(text).xreplace({x: 0.7, y: 1.9})) == pytest.approx(value, abs=1e-9)
