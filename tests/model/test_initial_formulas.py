import pickle

import pytest

import preycore as pc
from preycore.cli import main

TEXT = """
[equations]
N = "N*(1 - N/K)"
P = "-P"
[parameters]
K = 10
[definitions]
half = "K/2"
crowding = "N/K"
two = "2"
[initial]
N = "half"
P = "two"
"""


def load(tmp_path, text=TEXT):
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    return pc.load(tmp_path / "m.toml")


def test_a_formula_follows_the_parameters_until_a_number_replaces_it(tmp_path):
    model = load(tmp_path)
    assert model.initial == {"N": 5, "P": 2}
    assert model.initial_formulas == {"N": model.symbols["K"] / 2}
    assert model.with_initial(P=1).with_parameters(K=3).initial == {"N": 1.5, "P": 1}
    fixed = model.with_initial(N=5)
    assert (fixed.with_parameters(K=3).initial["N"], fixed.initial_formulas) == (5, {})
    assert fixed != model == fixed.with_initial(N="half")


def test_a_formula_survives_writing_and_pickling(tmp_path):
    model = load(tmp_path).with_parameters(K=4)
    for copy in (load(tmp_path, model.text), pickle.loads(pickle.dumps(model))):
        assert copy == model
        assert copy.with_parameters(K=6).initial["N"] == 3


def test_the_command_line_follows_it(tmp_path, capsys):
    load(tmp_path)
    settings = ["--set", "P=K/5", "--set", "K=30"]
    assert main(["simulate", str(tmp_path / "m.toml"), "--until", "1", *settings]) == 0
    assert capsys.readouterr().out.split()[1] == "0.0,15.0,6.0"


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("P/2", "depends on P, which is not a parameter"),
        ("crowding", "depends on N"),
        ("t", "depends on t"),
        ("5 kg", "Leave out units"),
        ("k/2", "Did you mean 'K'"),
        ("1/(K - 10)", "with K = 10: division by zero"),
        ("sqrt(1 - K)", "with K = 10"),
    ],
)
def test_refusals(tmp_path, formula, message):
    with pytest.raises(pc.InputError, match=f"line 12: initial value of N: .*{message}"):
        load(tmp_path, TEXT.replace('"half"', f'"{formula}"'))
