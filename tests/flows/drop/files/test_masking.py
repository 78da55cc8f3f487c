"""The names that a mail or a stored run may give."""

import pytest

from protoncap.flows.drop.files.private import masked


@pytest.mark.parametrize(
    "name",
    ["calender.csv", "Copy of calendar 2027 (2).xlsx", "mix_01-03-2027.csv.txt", "PatientName"],
)
def test_a_plain_name_is_given_whole(name):
    assert masked(name) == name


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("courses Ann Quill.xlsx", "courses….xlsx"),
        ("coursesQuill.csv", "courses….csv"),
        ("appointments_9081003.csv", "appointments….csv"),
        ("courses 1953-04-02.csv", "courses….csv"),
        ("Quill Holiday.pdf", "….pdf"),
        ("ann.quill", "…"),
        ("old/Иванова.csv", "….csv"),
        ("courses 山田.csv", "courses….csv"),
    ],
)
def test_any_other_keeps_its_table_and_suffix(name, said):
    assert masked(name) == said


def test_words_that_are_stored_anyway_are_plain():
    assert masked("categories-prostate.csv", ["categories-prostrate.csv"]).endswith("prostate.csv")
