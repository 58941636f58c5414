"""A study's tables by day and by person, and their dictionary."""

from datetime import date

from tests.support import rows_of
from wearabouts_messages.exports.study_tables import study_tables
from wearabouts_messages.reports import DaySummary


def day(number, steps, worn_min=800.0, **fields):
    return DaySummary(
        date=number and date(2024, 3, number),
        cover_min={"recognised": worn_min},
        steps=steps,
        worn_min=worn_min,
        enough_wear=worn_min >= 600,
        **{"minutes": 1440} | fields,
    )


def tables(*recordings):
    return {name: rows_of(own.decode()) for name, own in study_tables(recordings).items()}


def test_a_short_day_is_listed_and_left_out_of_means_but_its_fall_counts():
    found = tables(("a", "1", [day(1, 100, 60, events={"fall": 1}), day(2, 4000), day(3, 6000)]))
    (person,) = found["people.csv"]
    assert [row["enough_wear"] for row in found["days.csv"]] == ["False", "True", "True"]
    assert [person[n] for n in ("days", "valid_days", "steps", "falls")] == [
        "3",
        "2",
        "5000.0",
        "1",
    ]
    assert person["asleep_min"] == person["standing_min"] == ""


def test_a_date_in_two_recordings_counts_once_from_the_longer_worn_that_measured_it():
    uncounted = day(1, 0, 1400, not_measured={"steps": "too slow"})
    days = [day(1, 3000, 900), day(1, 1000, 700), uncounted]
    (person,) = tables(*(("a", str(n), [own]) for n, own in enumerate(days)))["people.csv"]
    assert [person[name] for name in ("recordings", "days", "steps")] == ["3", "1", "3000.0"]


def test_an_undated_week_is_not_averaged_as_a_day():
    (person,) = tables(("a", "1", [day(None, 40_000, 9000, minutes=10_080)]))["people.csv"]
    assert (person["valid_days"], person["steps"]) == ("0", "")


def test_the_dictionary_has_every_column_and_a_name_is_no_formula():
    found = tables(("=1+1", "@x", [day(1, 10)]))
    for table in ("days", "people"):
        described = [row["column"] for row in found["dictionary.csv"] if row["table"] == table]
        assert described == list(found[f"{table}.csv"][0])
        assert found[f"{table}.csv"][0]["person"] == "'=1+1"
