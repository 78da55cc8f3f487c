"""How a drop's minutes come to hold each scenario's waits for the beam."""

import pytest

from protoncap.model.beam import added_per_fraction, as_typed
from tests.flows.drop.drops import TINY, fault, first, read, stored, warning, write

HEADER = "category,treatment_days,fraction_minutes,beam_minutes,fields\n"
FIELDS = HEADER + "Prostate,39,18,4,\nLung,30,32,7,3\n"
NO_FIELDS = HEADER + "Prostate,39,18,4,\nLung,30,32,7,\n"
THREE = {"three.csv": TINY["gantries.csv"] + "G3,Mon-Fri,10\n"}
SCENARIOS = (
    "scenario,switch_seconds,gantries_file,rules\n"
    "Today,45,,\nSame,,,\nFaster,10,,\nThree,,three.csv,\nNo beam,,,none\n"
)


def minutes(scenario):
    return [category.fraction_minutes for category in scenario.categories]


@pytest.fixture
def drop(tmp_path):
    return write(tmp_path, THREE, categories=FIELDS, scenarios=SCENARIOS)


def test_todays_minutes_stay_and_the_others_move_by_their_fields(drop):
    assert read(drop).warnings == ()
    today, same, faster, three, no_beam = scenarios = read(drop).scenarios
    assert minutes(today) == minutes(same) == [18, 32]
    assert no_beam.beam_wait.minutes == 0 < faster.beam_wait.minutes
    assert faster.beam_wait.minutes < today.beam_wait.minutes < three.beam_wait.minutes
    for scenario in scenarios:
        added = scenario.beam_wait.minutes - today.beam_wait.minutes
        assert minutes(scenario) == pytest.approx([18 + added, 32 + 3 * added])


def test_today_is_the_first_scenario_whichever_is_asked_for(drop):
    three = read(drop).scenarios[3]
    assert read(drop, only=["Three"]).scenarios == (three,)
    assert three.beam_wait.today == "Today"
    _, tried = read(drop, what_if={"gantries_file": "three.csv"}).scenarios
    assert (tried.categories, tried.beam_wait) == (three.categories, three.beam_wait)


def test_minutes_without_waits_gain_the_whole_wait(drop):
    _, tried = read(drop, what_if={"waits_included": "no"}).scenarios
    write(drop, categories=FIELDS, scenarios="scenario,switch_seconds,waits_included\nA,45,no\n")
    scenario = first(drop)
    assert scenario.categories == tried.categories
    assert scenario.beam_wait.held_minutes == 0
    assert minutes(scenario)[0] == pytest.approx(18 + scenario.beam_wait.minutes)


def test_courses_and_variety_change_once_and_are_stored_as_typed(drop, tmp_path_factory):
    (drop / "courses.csv").write_text(
        "category,start,gantry,fraction_minutes\nLung,2027-01-04,G1,40\n"
    )
    (drop / "variety.csv").write_text("category,fraction_minutes\nLung,30\nLung,34\n")
    found = read(drop, only=["Three"], patients=True)
    added, (roster,) = 3 * found.scenarios[0].beam_wait.added_minutes, found.rosters
    own = [row.fraction_minutes for row in (*roster.courses, *roster.variety)]
    assert (own, found.warnings) == (pytest.approx([40 + added, 30 + added, 34 + added]), ())
    again = read(stored(found, tmp_path_factory.mktemp("inputs")), only=["Three"], patients=True)
    assert (again.scenarios, again.rosters[0].courses) == (found.scenarios, roster.courses)


def test_own_minutes_that_cannot_give_the_wait_back_are_named(drop):
    (drop / "courses.csv").write_text(
        "category,start,gantry,fraction_minutes\nLung,2027-01-04,G1,8\n"
    )
    told = warning(drop, only=["Faster"], patients=True)
    assert '"Lung" has 8 minutes in courses.csv, too few to give back' in told


def test_without_fields_nothing_changes_and_more_rooms_are_marked(tmp_path):
    scenarios = "scenario,gantries_file\nToday,\nThree,three.csv\n"
    found = read(write(tmp_path, THREE, categories=NO_FIELDS, scenarios=scenarios))
    assert found.warnings == ()
    assert [(minutes(s), s.beam_wait, s.waits_left_out) for s in found.scenarios] == [
        ([18, 32], None, False),
        ([18, 32], None, True),
    ]
    assert read(tmp_path, only=["Three"]).scenarios[0].waits_left_out
    assert "has no fields" in warning(tmp_path, what_if={"switch_seconds": "10"})
    assert not read(write(tmp_path, scenarios=scenarios)).scenarios[1].waits_left_out


def test_fields_as_a_what_if(drop):
    today, tried = read(drop, what_if={"fields": "lung=2"}).scenarios
    assert [category.fields for category in tried.categories] == [None, 2]
    assert tried.beam_wait.held_minutes == today.beam_wait.held_minutes
    assert 'Did you mean "Lung"?' in fault(drop, what_if={"fields": "Lungs=2"})
    assert "from 1 to 20" in fault(drop, what_if={"fields": "21"})


def test_fields_that_only_a_what_if_gives_are_todays_too(tmp_path):
    write(tmp_path, THREE, categories=NO_FIELDS)
    _, alone = read(tmp_path, what_if={"fields": "2"}).scenarios
    _, three = read(tmp_path, what_if={"fields": "2", "gantries_file": "three.csv"}).scenarios
    assert added_per_fraction(alone) == 0 < added_per_fraction(three)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            "Prostate,39,5,4,2\nLung,30,32,7,3\n",
            'line 2, column fraction_minutes: the 5 minutes of "P',
        ),
        ("Prostate,39,18,4,2\nLung,30,32,20,20\n", "write no under waits_included"),
        ("Prostate,39,18,,2\nLung,30,32,,3\n", "no category of the target mix has beam_minutes"),
    ],
)
def test_where_no_queue_can_be_worked_out_no_minutes_change(tmp_path, rows, words):
    write(tmp_path, THREE, categories=HEADER + rows, scenarios=SCENARIOS)
    assert words in warning(tmp_path)
    assert all(each == as_typed(each) for each in read(tmp_path).scenarios)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (HEADER + "Prostate,39,4.5,4,2\nLung,30,32,7,3\n", "too short to hold"),
        (NO_FIELDS, "the minutes stay as they are"),
    ],
)
def test_another_table_of_categories_may_lose_its_queue_alone(tmp_path, table, words):
    scenarios = "scenario,categories_file\nToday,\nOther,other.csv\n"
    write(tmp_path, {"other.csv": table}, categories=FIELDS, scenarios=scenarios)
    assert words in warning(tmp_path)
    assert [bool(each.beam_wait) for each in read(tmp_path).scenarios] == [True, False]


def test_a_first_scenario_with_no_queue_holds_no_wait(tmp_path):
    write(tmp_path, categories=FIELDS, scenarios="scenario,rules\nBare,none\nFull,\n")
    assert "the whole wait for the beam is added" in warning(tmp_path)
    bare, full = read(tmp_path).scenarios
    assert minutes(bare) == [18, 32] and added_per_fraction(full) > 0
