"""aliases.csv holds in every table."""

from protoncap.flows.drop.tables.aliases import read_aliases_file
from protoncap.flows.sheets.problems import Log
from tests.flows.drop.drops import fault, first, read, warning, write

HEADER = "category,treatment_days,fraction_minutes"


def aliased(folder, *pairs, files=None, **tables):
    return write(folder, files, aliases="\n".join(["name,means", *pairs, ""]), **tables)


def test_headers_rooms_categories_and_weekdays(tmp_path):
    plain = write(
        tmp_path / "plain",
        categories=f"{HEADER},gantries,minutes_by_gantry\nProstate,39,18,G1,G2=16\nLung,30,32,,\n",
        calendar="date,gantry,hours\n2027-04-01,G1,0\n",
        scenarios="scenario,extra_hours\nS,G2=1\n",
    )
    local = aliased(
        tmp_path / "local",
        *("Technique,category", "Tx days,Treatment days", "NOVA5,g1", "NOVA6,G2", "Thorax,Lung"),
        *("Werktags,Mon-Fri", "Day1,Mon", "Day5,Friday", "Where,gantries", "Where,gantry"),
        categories="Technique,tx_days,fraction_minutes,Where,minutes_by_gantry\n"
        "Prostate,39,18,nova5,NOVA6=16\nLung,30,32,,\n",
        mix="Technique,Target\nProstate,0.6\nThorax,0.4\n",
        gantries="Where,weekdays,hours\nG1,Werktags,12\nG2,Day1-Day5,10\n",
        calendar="date,Where,hours\n2027-04-01,NOVA5,0\n",
        scenarios="scenario,extra_hours\nS,NOVA6=1\n",
    )
    assert first(local) == first(plain)
    assert "aliases.csv" in read(local).files
    assert read(local, what_if={"extra_hours": "NOVA5=2"}).scenarios[1].extra_hours == {"G1": 2}


def test_a_name_that_matches_is_not_looked_up(tmp_path):
    drop = read(
        aliased(tmp_path, "G1,G2", "hours,ignore", calendar="date,gantry,hours\n2027-04-01,G1,0\n")
    )
    assert drop.scenarios[0].calendar[0].gantries == ("G1",)
    assert [str(each) for each in drop.warnings] == [
        'aliases.csv, line 2: the row does nothing, since "G1" is a gantry itself.'
    ]


def test_rows_of_the_mix_that_mean_one_category_add_up(tmp_path):
    mix = "category,A\nProstate,50\nLung,20\nThorax,20\nPhotons,10\n"
    assert first(aliased(tmp_path, "Thorax,Lung", "Photons,ignore", mix=mix)).shares == (
        5 / 9,
        4 / 9,
    )


def test_ignore_silences_a_column_a_mix_and_a_file_and_leaves_out_a_room(tmp_path):
    aliased(
        tmp_path,
        *("G1 backup,ignore", "Last year,ignore", "holidays.ics,ignore", "Linac,ignore"),
        files={"holidays.ics": "?"},
        mix="category,Last year,A\nProstate,1,0.6\nLung,0,0.4\n",
        calendar="date,gantry,hours,G1 backup\n2027-04-01,Linac,0,G2\n2027-04-02,Linac; G2,0,\n",
    )
    drop = read(tmp_path)
    assert (drop.warnings, drop.unused) == ((), ())
    (only,) = drop.scenarios
    assert [entry.gantries for entry in only.calendar] == [("G2",)]


def test_a_wrong_meaning_is_named(tmp_path):
    aliased(tmp_path, "NOVA5,G 1", calendar="date,gantry,hours\n2027-04-01,NOVA5,0\n")
    assert 'nor is "G 1", which aliases.csv gives for it. Did you mean "G1"?' in fault(tmp_path)
    aliased(tmp_path, "Bis,untill", calendar="date,Bis,hours\n2027-04-01,2027-04-02,0\n")
    assert '"Bis" is ignored. Did you mean "until"?' in warning(tmp_path)


def test_two_rooms_for_one_name_get_a_warning(tmp_path):
    assert 'line 2 gives "nova" another meaning' in warning(aliased(tmp_path, "NOVA,G1", "nova,G2"))


def test_ignore_does_not_take_a_table_out_of_use_and_says_so(tmp_path):
    aliased(tmp_path, "calendar.csv,ignore", calendar="date,hours\n2027-04-01,0\n")
    assert "the file is read, though" in warning(tmp_path)


def test_an_empty_table_of_aliases_is_fine(tmp_path):
    assert first(aliased(tmp_path)).shares == (0.6, 0.4)


def test_aliases_from_outside_a_drop(tmp_path):
    log = Log()
    assert read_aliases_file(aliased(tmp_path, "A,B") / "aliases.csv", log).meanings("a") == ("B",)
    read_aliases_file(tmp_path / "absent.csv", log)
    (problem,) = log.faults.in_order()
    assert str(problem).startswith("absent.csv: the file cannot be read")
