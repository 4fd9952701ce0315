import pytest

import preycore as pc
from preycore.read.data.file import read_data


def table(dates, heading="date"):
    return f"{heading};N\n" + "".join(f"{date};{i},5\n" for i, date in enumerate(dates.split("|")))


# 2024 is a leap year, so 5 March is a week after 27 February.
@pytest.mark.parametrize(
    "dates",
    [
        "2024-02-27|2024-03-05",
        "2024/2/27|2024/3/5",
        "20240227|20240305",
        "2024. 02. 27.|2024. 03. 05.",
        "2024年2月27日|2024年3月5日",
        "27.02.2024|05.03.2024",
        "27.02.24|05.03.24",
        "27/02/2024|5/3/2024",
        "2/27/24|3/5/24",
        "27-2-2024 0:00|5-3-2024 0:00",
        "2/27/2024 12:00:00 AM|3/5/2024 12:00:00 AM",
        "2024-02-27T00:00:00Z|2024-03-05T01:00:00+01:00",
        "27-Feb-24|05-Mar-24",
        "27th February 2024|5 Mar 2024",
        "Feb 27, 2024|Tuesday, March 5, 2024",
        "Dienstag, 27. Februar 2024|5. März 2024",
        "27 févr. 2024|mardi 5 mars 2024",
        "terça-feira, 27 de fevereiro de 2024|5 de marzo de 2024",
    ],
)
def test_spellings(dates):
    data = read_data(table(dates))
    assert (data.t.tolist(), data["N"].tolist()) == ([0, 7], [0.5, 1.5])
    assert (data.origin, data.time_name) == ("2024-02-27", "days since 2024-02-27")
    assert data.warnings == ()


@pytest.mark.parametrize(
    ("text", "days"),
    [
        (table("05/03/2024|06/03/2024", "date (dd/mm/yyyy)"), [0, 1]),
        (table("05/03/2024|06/03/2024", "date (mm/dd/yyyy)"), [0, 31]),
        (table("05/03/2024|06/03/2024", "Datum [TT/MM/JJJJ]"), [0, 1]),
        (table("24-02-27|24-03-05", "date (yy-mm-dd)"), [0, 7]),
        (table("01/01/2023|01/01/2024"), [0, 365]),
        (table("31/12/99|01/01/00"), [0, 1]),
        (table("2024-03|2024-02"), [0, 29]),
        (table("Feb 2023|March 2023"), [0, 28]),
        (table("2024-03-05 06:00|2024-03-05 6:00 pm"), [0, 0.5]),
        ("date,time,N\n2024-03-05,18:00,1\n2024-03-06,06:00,2", [0, 0.5]),
        ("site,sampled,N\nA,2024-03-05,1\nA,2024-03-07,2", [0, 2]),
        ("date N\n2024-03-05 NA\n2024-03-07 2", [0, 2]),
        ("date,N\nMar 5 2024,1\nMar 7 2024,2\nSource: notebook", [0, 2]),
        ("t,N\n0,1\nMarch 2024\n2,3", [0, 2]),
        ("date,N\n2024.25,1\n2024.5,2", [2024.25, 2024.5]),
    ],
)
def test_days(text, days):
    assert read_data(text).t.tolist() == days


def test_points_mean_the_day_comes_first_and_that_is_said():
    data = read_data(table("05.03.2024|06.03.2024"))
    assert data.t.tolist() == [0, 1]
    assert "could be 2024-03-05 or 2024-05-03. It was read as the first" in data.warnings[0]


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("05/03/2024|06/03/2024", "line 2, column 1.*2024-03-05 or 2024-05-03.*dd/mm/yy"),
        ("15/06/19|15/06/20", "2019-06-15 or 2015-06-19"),
        ("13/03/2024|03/14/2024", "line 3.*another order"),
        ("2024-12-03|13/03/2024", "line 3.*another order"),
        ("2023-02-28|2023-02-29", "line 3.*not a date"),
        ("2023-02-28|5", "line 3.*not a date"),
        ("5|2023-02-28", "line 3.*not a number"),
        ("5-Mar|6-Mar", "2024-03-25"),
        ("13/06/49|13/06/50", "four digits"),
    ],
)
def test_refusals(dates, message):
    with pytest.raises(pc.InputError, match=message):
        read_data(table(dates))
