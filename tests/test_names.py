"""A reader who searches the source for the name of a type finds one definition."""
import collections
import pathlib
import re

SOURCE = pathlib.Path(__file__).resolve().parent.parent / "src"


def test_no_name_stands_for_two_types():
    files = collections.defaultdict(set)
    for path in SOURCE.rglob("*.[ch]"):
        for name in re.findall(r"^(?:\}|typedef [^(\n]*) \*?(\w+);", path.read_text(), re.M):
            files[name].add(str(path.relative_to(SOURCE)))
    assert "lg_gas" in files
    assert {name: found for name, found in files.items() if len(found) > 1} == {}
