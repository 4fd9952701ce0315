import math
import random

import numpy as np
import pytest

import preycore as pc
from preycore.read.data.file import read_data
from preycore.read.data.observations import match_columns

NAN = math.nan
PLAIN = "year,hare,lynx\n1900,30,4\n1901,47.2,6.1\n1902,70.2,9.8\n"
SPACED = PLAIN.replace(",", "  ")
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")
BODY = PLAIN.partition("\n")[2]

FORMS = {
    "plain": PLAIN,
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "quoted decimal commas": 'year,hare,lynx\n1900,30,4\n1901,"47,2","6,1"\n1902,"70,2","9,8"',
    "spaces": SPACED,
    "padded": PLAIN.replace(",", " , "),
    "bars": PLAIN.replace(",", "|"),
    "all quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in PLAIN.split()),
    "declared separator": "sep=:\n" + PLAIN.replace(",", ":"),
    "old line ends": PLAIN.replace("\n", "\r"),
    "trailing separators": PLAIN.replace("\n", ",,\n") + ",,,,\n",
    "leading separators": "".join(f",{line}\n" for line in PLAIN.split()),
    "blank rows": PLAIN.replace("\n", "\n\n,,\n"),
    "titles": "Pelts, in thousands, by year\nExported,2024\n\n" + PLAIN,
    "title with numbers": "Pelts from 1900 to 1902\n" + SPACED,
    "title as wide as the table": "Some fur records\n" + SPACED,
    "title with a time word": "Pelts by year\n" + SPACED,
    "title with a time word and numbers": "Pelts each year\nfrom 1900 to 1902\n" + SPACED,
    "comments": '# a, "b\n' + PLAIN.replace("1901", "% 1,2,3\n1901").replace("6.1", "6.1 # wet"),
    "comment below names": "year,hare,lynx\n# t,a,b\n" + BODY,
    "names in a comment": "# saved by a script\n# " + SPACED,
    "row of units": "year,hare,lynx\nyears,thousands,thousands\n" + BODY,
    "units above the names": "years,per ha,per ha\n" + PLAIN,
    "units in brackets above the names": ",(1000s),(1000s)\n" + PLAIN,
    "words above the names": "years,pelts,pelts\n" + PLAIN.replace("year", "time"),
    "an unused remark": "year,hare,lynx,s\n1900,30,4,1\n1901,47.2,6.1,lost\n1902,70.2,9.8,3",
    "units in names": "Year (AD),Hare [1000s],LYNX (pelts)\n" + BODY,
    "units in spaced names": "year hare (1000 pelts) lynx [k]\n" + BODY.replace(",", " "),
    "name over two lines": 'year,"hare\n(thousands)",lynx\n' + BODY,
    "names repeated": PLAIN.replace("1902", "year,hare,lynx\n1902"),
    "unsorted, time last": "lynx,hare,year\n9.8,70.2,1902\n4,30,1900\n6.1,47.2,1901",
    "row numbers": ",year,hare,lynx\n0,1900,30,4\n1,1901,47.2,6.1\n2,1902,70.2,9.8",
    "notes": 'year,note,hare,lynx\n1900,"wet, cold",30,4\n1901,,47.2,6.1\n1902,dry,70.2,9.8',
    "ditto marks": 'year,hare,lynx,by\n1900,30,4,Jo\n1901,47.2,6.1,"\n1902,70.2,9.8,"',
    "full-width digits": PLAIN.replace("47.2", "４７．２"),
    "exponents": PLAIN.replace("47.2", "+4.72E+01").replace("9.8", ".98e1"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_table(form):
    data = read_data(FORMS[form])
    assert data.t.tolist() == [1900, 1901, 1902]
    assert data["hare"].tolist() == [30, 47.2, 70.2]
    assert data["lynx"].tolist() == [4, 6.1, 9.8]
    assert data.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    path = tmp_path / "counts.csv"
    path.write_bytes("t;lièvre\r\n0;–1,5\r\n1;2\r\n".encode(encoding))
    assert pc.load_data(path)["Lièvre"].tolist() == [-1.5, 2]


@pytest.mark.parametrize("gap", ["", "NA", "NaN", "n/a", "#N/A", "-", "–", "?", ".", "null"])
def test_missing_values(gap):
    data = read_data(f"x,t,y\n{gap},0,{gap}\n1,1,{gap}\n2,2,3")
    np.testing.assert_equal(dict(data.columns), {"x": [NAN, 1, 2], "y": [NAN, NAN, 3]})


@pytest.mark.parametrize(
    ("text", "values", "warning"),
    [
        ("t,x\n0,−2\n1,1.234", [-2, 1.234], ""),
        ("t;x\n0;1,234\n1;0,567", [1.234, 0.567], ""),
        ("t;x\n0;1.234\n1;2.5", [1.234, 2.5], ""),
        ("t;x\n0;1 234,5\n1;1.234.567", [1234.5, 1234567], ""),
        ("t,x\n0,1 200\n1,3 400", [1200, 3400], ""),
        ("t;x\n0,5;3,5\n1,5;4,5", [3.5, 4.5], ""),
        ("t x\n0,5 3,5\n1,5 4,5", [3.5, 4.5], ""),
        ('t,x\n0,"1,234"\n1,2.5', [1234, 2.5], "read as 1234, not 1.234"),
        ("t;x\n0;1.234\n1;2,5", [1234, 2.5], "read as 1234, not 1.234"),
        ("t\tx\n0\t1.234\n1\t900", [1.234, 900], "read as 1.234, not 1234"),
        ("t,x\n1,5\n0,6\n1,7", [6, 5, 7], ""),
        ("t,x\n0,5\n1,-999", [5, -999], "If it means missing"),
        ("t,x\n0,5\n1,6\nTotal,11\nSource: notebook", [5, 6], "lines 4, 5"),
        ("t,x\n0,5\n1\n2,6", [5, NAN, 6], "too few cells on line 3"),
        ("season,x\n1,5\n2,6", [5, 6], "the first (season) was taken as time"),
        ("t,x\n0,5,cloudy\n1,6", [5, 6], "words beyond the last named column on line 2"),
        ("t,note,x,note\n0,a,5,b\n1,c,6,d", [5, 6], ""),
        ("Zeit;x\nTage;pro ml\n0;5\n1;6", [5, 6], "the first (Zeit)"),
        ("t,y,t,x\n0,1,0,5\n1,2,,6", [NAN, 5, NAN], "no time on line 3"),
        ("day,x,day_length,y\n0,5,9,1\n1,6,8,2", [5, 6], ""),
        ("T,day,x\n9,1,5\n8,2,6", [5, 6], ""),
        ("year,month,t,x\n9,9,1,5\n8,8,2,6", [5, 6], ""),
    ],
)
def test_readings_and_their_warnings(text, values, warning):
    data = read_data(text)
    np.testing.assert_equal(data["x"], values)
    assert len(data.warnings) == bool(warning)
    assert warning in "".join(data.warnings)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("t,x\n", "no table"),
        ("0,1\n1,2", "no table"),
        ('t,x\n0,"1,234"\n1,900', r"line 2, column 2 \(x\).*1.234 or 1234"),
        ("t;x\n0;900\n1;1,234", "line 3, column 2.*1.234 or 1234"),
        ("t;x\n0;900\n1;1.234", "line 3, column 2.*1.234 or 1234"),
        ("t;x\n0;1,5\n1;2.5\n2;1,234", "line 4, column 2"),
        ("t,x\n0,1\n1,2,5", "line 3 has 3 cells.*point"),
        ("t,x,\n0,1,\n1,2,5", "line 3 has 3 cells"),
        ("t x y\n0 1 2\n1 3\n2 4 5", "line 3 has 2 cells.*NA"),
        ("t,x\n0,1\n1,2O\n2,3", r"line 3, column 2 \(x\): '2O' is not a number"),
        ("t,x\n0,2O\n1,2\n2,3", "line 2, column 2"),
        ("t,x\n0,2O\n1,2O\n2,3\n3,4\n4,5", "line 2, column 2"),
        ("season,x\n0,2O\n1,2\n2,3", "line 2, column 2"),
        ("t,x\nO,2\n1,2\n2,3", "line 2, column 1"),
        ("t,x\n0,1\n1,inf\n2,3", "not a number"),
        ("t,x\n0,1\n1,1_0\n2,3", "not a number"),
        ("t,x\n0,1\n1,1e999", "too large"),
        ("t,x\n0,1\n,2\n3,4", "line 3, column 1: the time"),
        ("t,x\n0,1\n1;2\n3,4", "line 3, column 1: the time"),
        ("year,month,x\n2020,1,5", "could each be the time"),
        ("x,t,y,t,z\n5,0,6,0,1", "put each before its own series"),
        ("t (h),x,t (d),y\n0,5,0,6", "could each be the time"),
        ("t,x,x\n0,1,2", "column 3: a second column"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(pc.InputError, match=message):
        read_data(text)


def test_errors_name_the_file(tmp_path):
    (tmp_path / "bad.csv").write_text("t,x\n0,1\n1,oops\n2,3", encoding="utf-8")
    with pytest.raises(pc.InputError, match=r"bad\.csv: line 3, column 2"):
        pc.load_data(tmp_path / "bad.csv")
    with pytest.raises(pc.InputError, match="Did you mean 'hare-lynx'"):
        pc.load_data("hare_lynx")


def observed(data, name):
    return [(t, value) for t, value in zip(data.t, data[name], strict=True) if value == value]


@pytest.mark.parametrize(
    "text",
    [
        "time,N,time,P\n0,10,0.5,2\n1,23,2,4\n3,45,,",
        "t1;N;t2;P\n0;10;0,5;2\n1;23;2;4\n3;45;;",
        "day,N,,day.1,P\n0,10,,0.5,2\n1,23,,2,4\n3,45,,NA,NA",
        "time_P,time_N,N,P\n0.5,0,10,2\n2,1,23,4\n,3,45,",
        "date,N,date,P\n13/3/24,10,13/3/24 12:00,2\n14/3/24,23,15/3/24,4\n16/3/24,45,,",
        "day,species,count\n0,N,10\n1,N,23\n3,n,45\n0.5,P,2\n2,P,4",
        "Art;Plot;day;Density (per ha)\nN;1;0;10\nP;1;0,5;2\nN;1;1;23\nP;1;2;4\nN;1;3;45",
        "day,species,n\n0,N,10\n1,N,23\n3,N,45\n0.5,P,2\n2,P,4",
    ],
)
def test_series_with_their_own_times_side_by_side_or_in_long_form(text):
    data = read_data(text)
    assert observed(data, "N") == [(0, 10), (1, 23), (3, 45)]
    assert observed(data, "P") == [(0.5, 2), (2, 4)]
    assert data.warnings == ()


def test_a_site_called_like_a_state_does_not_make_a_table_long():
    assert read_data("day,site,N\n0,N,1\n0,S,2")["N"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,species,mass,plot\n0,N,1,7", "unclear which holds their values"),
        ("day,species,plot,count\n0,N,1,7\n1,N,1,8O\n2,N,1,9", r"line 3, column 4 \(count\)"),
        ("day,N,P\n0,1,2\n1,2O,3\n2,3,4", r"line 3, column 2 \(N\)"),
        ("count,species,plot\n5,N,1\n9,N,2", "no column of times"),
        ("day,N,P,N\n0,1,2,3", "a second column"),
    ],
)
def test_a_fault_is_raised_when_its_column_is_used(text, message):
    data = read_data(text)
    with pytest.raises(pc.InputError, match=message):
        data["N"]


def test_matching_columns_to_names():
    data = read_data("t,n,N,Young Prey,z\n0,1,2,3,4 kg\n1,1,2,3,5 kg")
    wanted = {"N": "N", "n": "n", "young_prey": "Young Prey"}
    assert match_columns([*wanted, "y"], data) == wanted
    with pytest.raises(pc.InputError, match=r"line 2, column 5 \(z\): '4 kg'"):
        match_columns(["Z"], data)
    with pytest.raises(pc.InputError, match="cannot tell how to pair"):
        read_data("t,HARE,Hare\n0,1,2")["hare"]


@pytest.mark.parametrize(
    ("times", "values"), [([0, 1], [1]), ([0, None], [1, 2]), ([], []), ([0], ["a"]), (0, 1)]
)
def test_data_from_arrays_are_checked(times, values):
    with pytest.raises(pc.InputError):
        pc.Data(times, {"x": values})


def test_the_pelts():
    pelts = pc.load_data("hare-lynx")
    assert pelts.t.tolist() == list(range(1900, 1921))
    assert (pelts["hare"][3], pelts["lynx"][4], pelts["lynx"][-1]) == (77.4, 59.4, 8.6)


def random_file(rng):
    """A table written in a random dialect, and its true columns."""
    separator = rng.choice([",", ";", "\t", " ", ", ", "   "])
    mark = "." if "," in separator else rng.choice(".,")
    size = rng.randint(2, 8)
    table = {"t": [i + 0.5 for i in range(size)]}
    for name in rng.sample(["x", "prey", "α", "N1"], rng.randint(1, 3)):
        values = [round(rng.uniform(-50, 2000), rng.randint(0, 4)) for _ in range(size)]
        table[name] = [NAN if rng.random() < 0.15 else value for value in values]
    names = rng.sample(list(table), len(table))
    gap = rng.choice(["NA", "-", "nan"] + [""] * bool(separator.strip(" ")))
    quote, minus = rng.choice(["", "", '"']), rng.choice("-−")
    lines = [rng.choice(["", "# notes, 1, 2", "Survey of 2020", "Counts; plot A, north"])]
    for row in [names, *zip(*(table[name] for name in names), strict=True)]:
        cells = [str(cell).replace(".", mark).replace("-", minus) for cell in row]
        cells = [gap if cell == "nan" else quote + cell + quote for cell in cells]
        lines += [separator.join(cells) + rng.choice(["", separator])] + [""] * rng.randint(0, 1)
    return rng.choice(["\n", "\r\n"]).join(lines), table


def test_random_dialects_read_back_exactly():
    rng = random.Random(1)
    for _ in range(500):
        text, table = random_file(rng)
        data = read_data(text)
        np.testing.assert_equal({"t": data.t, **data.columns}, table, err_msg=text)


def test_a_damaged_row_is_refused_or_reported_but_never_lost():
    rng = random.Random(2)
    for _ in range(1000):
        text, table = random_file(rng)
        spot = rng.randrange(len(text) + 1)
        damaged = text[:spot] + rng.choice(",;\t \"'x(\x00é=") + text[spot:]
        try:
            data = read_data(damaged)
        except pc.InputError:
            continue
        assert data.warnings or len(data.t) == len(table["t"]), damaged
