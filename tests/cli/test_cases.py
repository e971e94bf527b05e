import json

from tests.support import BUNDLED, run_moo


def test_lists_every_bundled_case(capsys):
    listed = {case["name"]: case for case in json.loads(run_moo(capsys, "cases", "--json")[1])["cases"]}
    assert (list(listed), listed["ten-unit"]["units"], listed["ten-unit"]["periods"]) == (BUNDLED, 10, 24)
    assert "Ten units, 24 hours" in run_moo(capsys, "cases")[1]
