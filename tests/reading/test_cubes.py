"""Missing values, multipliers and symbols in JSON-stat and PC-Axis."""

import json

import pytest

from demopt.service.reading.hints import FileError
from tests.reading.schedules import by_age
from tests.reading.tables import GROUPS, MEN, WOMEN, assert_people, dataset, warnings

PEOPLE = WOMEN + MEN


def json_stat(values, label="Population", unit=None, years=("2020",), **more):
    labels = {"concept": [label], "time": list(years), "sex": ["F", "M"], "age": GROUPS}
    dimension = {name: {"category": {"index": each}} for name, each in labels.items()}
    dimension["concept"]["category"]["unit"] = {label: unit or {}}
    cube = {"label": label, "id": [*labels], "dimension": dimension, "value": values}
    return json.dumps(cube | more)


def without(index, form=list):
    values = [None if i == index else value for i, value in enumerate(PEOPLE)]
    return values if form is list else {i: value for i, value in enumerate(values) if value}


def women(read, measure="population"):
    return by_age(read.block(None), "female", measure, 2020)


@pytest.mark.parametrize("form", [list, dict])
@pytest.mark.parametrize("label", ["Population", "Deaths"])
@pytest.mark.parametrize("index", [0, 4, 8])
def test_a_missing_value_is_a_gap(form, label, index):
    with pytest.raises(FileError, match=f"row {index + 2}, column .*no figure") as caught:
        dataset(json_stat(without(index, form), label))
    assert caught.value.params["ages"][0] == 10 * index


@pytest.mark.parametrize("status", ["..", [":"], {"4": "c"}, ["-", *[None] * 17]])
def test_another_status_leaves_the_gap(status):
    with pytest.raises(FileError, match="no figure"):
        dataset(json_stat(without(4), "Deaths", status=status))


@pytest.mark.parametrize("form", [list, dict])
@pytest.mark.parametrize(
    "more",
    [
        {"status": "-"},
        {"status": ["nil"]},
        {"status": {"4": "-"}},
        {"status": ["-" if index == 4 else "a" for index in range(18)]},
        {"status": {"4": "k"}, "extension": {"status": {"label": {"k": "Exactly zero"}}}},
    ],
)
def test_nil_is_zero(form, more):
    read = dataset(json_stat(without(4, form), "Deaths", **more))
    assert list(women(read, "deaths").values()) == [*WOMEN[:4], 0, *WOMEN[5:]]
    assert not warnings(read)


def test_a_missing_death_rate_of_the_open_group_is_warned_of():
    rates = [0.001, 0.0003, 0.0006, 0.001, 0.002, 0.005, 0.012, 0.03, None]
    (warning,) = warnings(dataset(json_stat(rates * 2, "Death rate")))
    assert "row 10" in warning
    assert "no death rate for age 80" in warning


def test_a_year_without_values_is_not_in_the_table():
    assert_people(dataset(json_stat([None] * 18 + PEOPLE, years=("2019", "2020"))), 2020)


@pytest.mark.parametrize("power", [-1, 0, 1, 2, 3, "3", 4, 5, 6, 7.0])
def test_every_multiplier(power):
    read = dataset(json_stat(PEOPLE, unit={"base": "person", "multiplier": power}))
    assert women(read)[10] == pytest.approx(WOMEN[1] * 10 ** int(power), rel=1e-12)


def test_a_label_that_repeats_the_multiplier_does_not_count_again():
    unit = {"label": "ten thousand persons", "multiplier": 4}
    assert_people(dataset(json_stat(PEOPLE, unit=unit)), 2020, 10_000)


@pytest.mark.parametrize("power", [-3, -5, -6])
def test_rates_with_a_multiplier(power):
    rates = [0.001, 0.0003, 0.0006, 0.001, 0.002, 0.005, 0.012, 0.03, 0.12]
    values = [rate / 10**power for rate in rates] * 2
    read = dataset(json_stat(values, "Death rate", {"multiplier": power}))
    assert list(women(read, "mortality").values()) == pytest.approx(rates, rel=1e-9)


@pytest.mark.parametrize("power", [1000, 2.5, "many"])
def test_a_multiplier_that_is_no_exponent_is_refused(power):
    with pytest.raises(FileError, match=f"multiplier '{power}'"):
        dataset(json_stat(PEOPLE, unit={"multiplier": power}))


def pc_axis(values, *keywords, title="Deaths", time='VALUES("year")="2020"'):
    lines = ['CHARSET="ANSI"', f'TITLE="{title}"', 'STUB="year","sex"', 'HEADING="age"', time]
    lines += ['VALUES("sex")="women","men"', f'VALUES("age")={json.dumps(GROUPS)[1:-1]}']
    return ";\n".join([*lines, *keywords, "DATA=\n" + " ".join(map(str, values)), ""])


def with_symbol(symbol):
    return [*PEOPLE[:4], f'"{symbol}"', *PEOPLE[5:]]


@pytest.mark.parametrize("symbol", [*("." * dots for dots in range(1, 7)), "secret"])
def test_pc_axis_dots_are_gaps(symbol):
    with pytest.raises(FileError, match="no figure for the female deaths at ages 40 to 49"):
        dataset(pc_axis(with_symbol(symbol), 'DATASYMBOL3="secret"', 'DATASYMBOL2="0"'))


@pytest.mark.parametrize("symbol", ["-", "none"])
def test_pc_axis_nil_is_zero(symbol):
    assert women(dataset(pc_axis(with_symbol(symbol), 'DATASYMBOLNIL="none"')), "deaths")[40] == 0


def test_a_point_in_pc_axis_marks_decimals():
    read = dataset(pc_axis([count / 1000 for count in range(1001, 1019)], title="Population"))
    assert women(read)[0] == 1.001


@pytest.mark.parametrize("years", ['TLIST(A1),"2019","2020"', 'TLIST(A1, "2019"-"2020")'])
def test_pc_axis_years_in_timeval_alone(years):
    text = pc_axis(MEN + WOMEN + PEOPLE, title="Population", time=f'TIMEVAL("year")={years}')
    assert_people(dataset(text, year="2020"), 2020)
