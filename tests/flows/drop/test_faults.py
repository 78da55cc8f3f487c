"""Bad input is refused with its file, line, column and remedy."""

import pytest

from protoncap.flows.sheets import maximums
from tests.flows.drop.drops import TINY, fault, faults, read, write

CATEGORIES, MIX, GANTRIES = TINY.values()

FAULTS = {
    "misspelt category": (
        {"mix": "category,Target\nLung,0.4\nProstrate,0.6\n"},
        'mix.csv, line 3, column category: "Prostrate" is not in categories.csv. '
        'Did you mean "Prostate"?',
    ),
    "misspelt gantry": (
        {"calendar": "date,gantry,hours\n2027-04-01,G 1,0\n"},
        'calendar.csv, line 2, column gantry: "G 1" is not in gantries.csv. Did you mean "G1"?',
    ),
    "unknown gantry in extras": (
        {"scenarios": "scenario,extra_hours\nS,Annex=1\n"},
        'column extra_hours: "Annex" is not in gantries.csv. Choose from "G1" and "G2".',
    ),
    "unknown mix": ({"scenarios": "scenario,mix\nS,Targte\n"}, 'Did you mean "Target"?'),
    "category twice": ({"categories": CATEGORIES + "LUNG,1,1\n"}, "it is on line 3 too"),
    "mix row twice": ({"mix": MIX + "lung,0\n"}, "mix.csv, line 4, column category"),
    "scenario twice": ({"scenarios": "scenario\nS\ns\n"}, '"s" is a duplicate'),
    "column twice": ({"gantries": "gantry,weekdays,hours,Hours\nG1,Mon,1,2\n"}, "column twice"),
    "mix twice": ({"mix": "category,A,a\nLung,1,1\n"}, "column twice"),
    "overlap": (
        {"gantries": GANTRIES + "g1,Fri-Sun,4\n"},
        'overlaps line 2: "G1" already has hours for Friday',
    ),
    "until before date": (
        {"calendar": "date,until,hours\n2027-04-02,2027-04-01,0\n"},
        "line 2, column until: 2027-04-01 is before the date",
    ),
    "minimum above maximum": (
        {
            "categories": "category,treatment_days,fraction_minutes,min_per_year,max_per_year\n"
            "Prostate,9,9,50,40\nLung,9,9,,\n"
        },
        "line 2, column min_per_year: the minimum, 50, is above",
    ),
    "mix of zeros": (
        {"mix": "category,A\nProstate,0\nLung,\n"},
        "column A: the shares are all zero",
    ),
    "blank default mix": ({"mix": "category,A,B\nProstate,,1\nLung,,\n"}, "column A: the shares"),
    "no mix": ({"mix": "category\nProstate\nLung\n"}, "there is no mix"),
    "percent beside bare": ({"mix": "category,A\nProstate,20%\nLung,0.2\n"}, "neither reading"),
    "never opens": (
        {"gantries": "gantry,weekdays,hours\nG1,Mon-Sun,0\n"},
        "the centre never opens",
    ),
    "closed all year": (
        {"calendar": "date,until,hours\n2027-01-01,2028-01-31,0\n"},
        "no gantry is open on any date in the year from 2027-01-04",
    ),
    "closed by extras": (
        {"scenarios": "scenario,extra_hours\nS,-12\n"},
        "scenarios.csv, line 2: no gantry",
    ),
    "too few open days": (
        {"calendar": "date,until,hours\n2027-02-01,2199-01-01,0\n"},
        "has only 20",
    ),
    "missing file": ({"gantries": None}, "gantries.csv: the file is missing"),
    "missing column": (
        {"gantries": "gantry,weekdays,hour\nG1,Mon,1\n"},
        'line 1: the column hours is missing. If "hour" is meant, rename it.',
    ),
    "blank required cell": (
        {"gantries": GANTRIES + "G3,Mon,\n"},
        "line 4, column hours: the cell is blank",
    ),
    "spreadsheet error": ({"categories": CATEGORIES + "#REF!,1,1\n"}, "a spreadsheet's error"),
    **{
        f"error {code}": (
            {"calendar": f"date,gantry,hours\n2027-04-01,{code},0\n"},
            "sheet's error",
        )
        for code in ("#SPILL!", "#N/D", "#ЗНАЧ!", "#¿NOMBRE?", "#GETTING_DATA", "Err:502", "#####")
    },
    "unknown gantry in minutes": (
        {
            "categories": "category,treatment_days,fraction_minutes,minutes_by_gantry\n"
            "Prostate,9,9,G 1=5\nLung,9,9,\n"
        },
        'column minutes_by_gantry: "G 1" is not in gantries.csv. Did you mean "G1"?',
    ),
    "empty": ({"mix": ""}, "mix.csv: the file is empty"),
    "empty calendar": ({"calendar": "\ufeff\r\n"}, "calendar.csv: the file is empty"),
    "only a header": ({"scenarios": "scenario,days\n"}, "no rows below the header"),
    "no header": ({"gantries": "G1,Mon-Fri,12\n"}, "there is no header"),
    "header sorted down": (
        {"calendar": "2027-04-01,0\ndate,hours\n2027-04-02,0\n"},
        "line 1: this row looks like data",
    ),
    "cut off in a row": ({"categories": CATEGORIES[:-5]}, "line 3: the file seems cut off"),
    "cut off in quotes": ({"mix": MIX + '"Liv'}, "line 4: a quotation mark is never closed"),
    "cut off in a character": ({"mix": MIX.encode("utf-16")[:-1]}, "cut off in the middle"),
    "quote that takes in a row": (
        {"calendar": 'date,hours,note\n2027-04-01,0,"QA\n2027-04-02,0,"QA\n'},
        "line 2: a quotation mark here takes in the lines below it",
    ),
    "bare list in a semicolon file": (
        {"calendar": "date;hours;gantry\n2027-04-01;0;G1;G2\n"},
        "holds a semicolon in quotation marks",
    ),
    "bare decimal comma": (
        {"gantries": "gantry,weekdays,hours,prime_hours\nG1,Mon,7,5,\nG2,Mon,7,\n"},
        "line 2: the row has 5 cells, and the header has 4",
    ),
    "row in one cell": (
        {"scenarios": "scenario,days,mix\nS;20;Target\n"},
        "whole row is in one cell",
    ),
    "not text": ({"mix": MIX.encode() + b"\0" * 9}, "line 4: the file is damaged or is not text"),
    "unknown encoding": ({"mix": MIX.encode() + b"\x81,0\n"}, "line 4: the text's encoding"),
    "old workbook": ({"mix": b"\xd0\xcf\x11\xe0" + bytes(99)}, "damaged or cut off"),
    "web page": ({"mix": "<html><table>"}, "a web page or XML"),
    "too many categories": (
        {"categories": CATEGORIES + "".join(f"C{n},1,1\n" for n in range(199))},
        "limit of 200 categories",
    ),
    "too many gantries": (
        {"gantries": GANTRIES + "".join(f"R{n},Mon,1\n" for n in range(19))},
        "limit of 20",
    ),
    "too many scenarios": (
        {"scenarios": "scenario\n" + "".join(f"S{n}\n" for n in range(501))},
        "limit of 500 scenarios",
    ),
    "too many mixes": ({"mix": "category" + "".join(f",M{n}" for n in range(501))}, "limit of 500"),
    "too many dates": (
        {"calendar": "date,hours\n" + "2027-04-01,0\n" * 70_000},
        "limit of 30,000 rows",
    ),
    "too large": ({"mix": MIX + "\n" * maximums.FILE_BYTES}, "limit of 10 MB"),
    "too long a row": ({"mix": MIX + "," * 200_000}, "limit of 100,000 characters"),
    "endless figure": ({"mix": MIX.replace("0.4", "1" * 90_000 + "x")}, "is not a number"),
    "too long a name": ({"scenarios": "scenario\n" + "s" * 201}, "limit of 200 characters"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_one_slip_is_one_fault_that_names_its_cause(tmp_path, name):
    tables, message = FAULTS[name]
    assert message in fault(write(tmp_path, **tables))


def test_every_fault_is_listed_at_once(tmp_path):
    write(
        tmp_path,
        categories="Our patients\n\ncategory,treatment_days,fraction_minutes,gantries\n"
        "Prostate,many,-1,\nLung,30,32,G3\n",
        mix="category,Target\nProstate,half\nLnug,0.4\n",
        gantries='gantry,weekdays,hours,remark\nG1,Mon-Fri,12,"two\nlines"\nG2,Mon-Fri,25,\n',
        calendar="date,hours\nsoon,0\n",
        scenarios="scenario,days,mix\nS,0,Other\n",
    )
    assert [line.partition(": ")[0] for line in faults(tmp_path)] == [
        "categories.csv, line 4, column treatment_days",
        "categories.csv, line 4, column fraction_minutes",
        "categories.csv, line 5, column gantries",
        "mix.csv, line 2, column Target",
        "mix.csv, line 3, column category",
        "gantries.csv, line 4, column hours",
        "calendar.csv, line 2, column date",
        "scenarios.csv, line 2, column days",
        "scenarios.csv, line 2, column mix",
    ]


def test_a_flood_of_faults_is_cut_short_and_says_so(tmp_path):
    found = faults(write(tmp_path, calendar="date,hours\n" + "soon,0\n" * 5000))
    assert len(found) == maximums.PROBLEMS_PER_FILE + 1
    assert "there is more" in found[-1]


def test_a_drop_at_every_limit_is_read(tmp_path):
    write(
        tmp_path,
        categories="category,treatment_days,fraction_minutes\n"
        + "".join(f"C{n},30,20\n" for n in range(200)),
        mix="category,A\n" + "".join(f"C{n},0.5\n" for n in range(200)) + "Total,100\n",
        gantries="gantry,weekdays,hours\n" + "".join(f"G{n},Mon-Fri,9\n" for n in range(20)),
        scenarios="scenario,days\n" + "".join(f"S{n},1000\n" for n in range(500)),
    )
    drop = read(tmp_path)
    assert (len(drop.scenarios), len(drop.scenarios[-1].categories), drop.warnings) == (
        500,
        200,
        (),
    )


def test_a_minimum_that_cannot_be_met_is_left_to_the_model(tmp_path):
    header = "category,treatment_days,fraction_minutes,min_per_year\n"
    drop = read(write(tmp_path, categories=header + "Prostate,39,18,90000\nLung,30,32,\n"))
    assert drop.scenarios[0].categories[0].min_per_year == 90000
