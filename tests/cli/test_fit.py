import json

import pytest

from preycore.cli import main


@pytest.fixture
def line(tmp_path):
    """x' = b - d, and four points whose regression line is 1.3 + 1.8 t with error 0.4243."""
    model, data = tmp_path / "line.toml", tmp_path / "line.csv"
    model.write_text('[equations]\nx = "b - d"\n[parameters]\nb = 2\nd = 1\n', encoding="utf-8")
    data.write_text("Day;X\n0;1,0\n1;4\n2;4\n2,5;NA\n3;7\n", encoding="utf-8")
    return ["fit", str(model), str(data)]


def test_the_pelts_by_name(capsys):
    assert main(["fit", "hare-lynx", "hare-lynx", "--set", "beta=0.1", "--json"]) == 0
    out, err = capsys.readouterr()
    document = json.loads(out)
    assert document["sum_of_squares"] == pytest.approx(594.74, abs=0.005)
    assert document["initial"] == pytest.approx({"hare": 34.91, "lynx": 3.862}, rel=2e-4)
    assert err == ""


def test_parameters_that_cannot_be_told_apart_have_null_errors(line, capsys):
    assert main([*line, "--json"]) == 0
    out, err = capsys.readouterr()
    document = json.loads(out)
    assert document["standard_errors"]["b"] is document["correlation"][0][1] is None
    assert document["residuals"]["x"] == pytest.approx([-0.3, 0.9, -0.9, None, 0.3], abs=1e-5)
    assert "b and d cannot be told apart" in err


@pytest.mark.parametrize("choice", [["--estimate", "b"], ["--hold", "d"], ["--estimate", "b,x"]])
def test_choosing_parameters(line, capsys, choice):
    assert main([*line, *choice]) == 0
    rows = [row.split() for row in capsys.readouterr().out.splitlines()]
    assert rows[1:3] == [["b", "2.8", "0.4243"], ["d", "1", "held"]]


@pytest.mark.parametrize(("name", "opening"), [("f.PNG", b"\x89PNG"), ("f.pdf", b"%PDF")])
def test_the_plot_is_written(line, tmp_path, name, opening):
    assert main([*line, "--hold", "d", "--plot", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(opening)


@pytest.mark.parametrize(
    ("name", "more", "message"),
    [
        ("f.txt", [], ".png"),
        ("absent/f.png", [], "cannot be written"),
        ("f.png", ["--estimate", "bb"], "Did you mean 'b'"),
    ],
)
def test_refusals_leave_no_output(line, tmp_path, capsys, name, more, message):
    assert main([*line, "--plot", str(tmp_path / name), *more]) == 2
    out, err = capsys.readouterr()
    assert message in err
    assert not out
    assert not (tmp_path / name).exists()


def test_a_negative_start_in_exponent_form_is_not_taken_for_an_option(line, capsys):
    assert main([*line, "--hold", "d", "--start", "-5e-1", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["initial"]["x"] == pytest.approx(0.4, abs=1e-4)


def test_dated_columns_with_other_names(line, tmp_path, capsys):
    rows = "".join(f"9;{day}.03.2024;{x}\n" for day, x in zip(range(20, 24), "1447", strict=True))
    (tmp_path / "line.csv").write_text(f"year;Datum;Hasen\n{rows}", encoding="utf-8")
    assert main([*line, "--hold", "d", "--column", "x=Hasen", "--column", "t=Datum"]) == 0
    out = capsys.readouterr().out
    assert out.splitlines()[1].split() == ["b", "2.8", "0.4243"]
    assert "days since 2024-03-20, so rates are per day" in out
    assert main([*line, "--column", "x"]) == 2
    assert "as in --column N=hares" in capsys.readouterr().err
