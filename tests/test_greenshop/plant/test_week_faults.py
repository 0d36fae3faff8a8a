"""Results of an earlier release, each edited as its story tells, with the values that the replan must have."""

import csv

import pytest

import greenshop
from support.cases import DATA
from support.week import quickly

with open(DATA / "week" / "expected.csv", newline="") as file:
    STORIES = list(csv.DictReader(file))
pytestmark = pytest.mark.usefixtures("without_charts")


def replanned(name, now):
    """The result, or None if it is refused; and all that was said."""
    try:
        result = greenshop.replan(DATA / "week" / f"{name}.xlsx", now, **quickly())
    except greenshop.InputError as error:
        return None, str(error)
    return result, " ".join(warning.partition(".xlsx")[2] for warning in result._instance.warnings)


@pytest.mark.parametrize("story", STORIES, ids=lambda story: story["name"])
def test_the_story_gives_its_values(story, tmp_path):
    result, said = replanned(story["name"], story["now"])
    if story["makespan or says"]:
        assert story["says"] in said or result.measures["makespan"] == float(story["makespan or says"])
    else:
        assert story["says"] in said
    if story["makespan"]:
        assert result.measures["makespan"] == float(story["makespan"])
    if story["energy"]:
        assert result.measures["energy"] == pytest.approx(float(story["energy"]))
    if story["setups"]:
        assert sum(row["kind"] == "setup" for row in result.to_dict()["schedule"]) == int(story["setups"])
    if result is not None:
        saved = result.save(tmp_path / "replan.xlsx")
        checked = greenshop.check(saved)
        assert checked.violations == ()
        assert checked.measures == pytest.approx({name: result.measures[name] for name in checked.measures})
        again = greenshop.replan(saved, story["now"], **quickly())
        assert again.to_dict()["schedule"] == result.to_dict()["schedule"]
