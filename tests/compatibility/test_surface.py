import pytest

from tests.compatibility.surface import SURFACES, breaks, recorded


@pytest.mark.parametrize("kind", SURFACES)
def test_what_programs_use_still_works_and_what_is_new_is_recorded(kind):
    before, now = recorded(kind), set(SURFACES[kind]())
    assert breaks(before, now) == []
    assert sorted(now - before) == [], "run `python -m tests.compatibility.surface`"


def test_a_removal_and_a_new_demand_are_breaks_and_an_addition_is_not():
    before = {"f", "f: takes a", "f: a is required"}
    assert breaks(before, {"f", "f: takes a", "f: takes b", "g", "g: c is required"}) == []
    assert breaks(before, {"f", "f: b is required"}) == ["f: b is required", "f: takes a"]
