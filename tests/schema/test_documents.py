"""How fields and JSON are read, whatever the kind of problem."""

from decimal import Decimal

import pytest

from app.planning.schema.faults import InvalidInput
from app.planning.schema.jsonio import read_json, write_json
from app.planning.schema.problem import Options


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("21.200000000000003", "21.2"),
        ('"12.5"', "12.5"),
        ("1e2", "100"),
        ("2.50", "2.5"),
        ("null", "10"),
    ],
)
def test_a_number_is_exact_to_six_decimals_and_comes_back_as_a_number(written, read):
    options = Options.read(read_json(f'{{"time_limit": {written}}}'))
    assert options.time_limit == Decimal(read)
    assert f'"time_limit":{read},'.encode() in write_json(options)


@pytest.mark.parametrize(
    "written", ["0", "-1", "1e-7", "NaN", "1e10", "true", '"1,5"', '"1_0"', "[]"]
)
def test_what_is_no_positive_number_is_refused_by_name(written):
    with pytest.raises(InvalidInput, match=r"^/time_limit: must"):
        Options.read(read_json(f'{{"time_limit": {written}}}'))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_reads_the_same_in_any_unicode_encoding(encoding):
    assert read_json('{"grade": "Güte", "weight": 1.10}'.encode(encoding)) == {
        "grade": "Güte",
        "weight": Decimal("1.10"),
    }


def test_a_field_that_is_given_twice_is_refused():
    with pytest.raises(InvalidInput, match="'weight' more than once"):
        read_json('{"weight": 1, "weight": 2}')
