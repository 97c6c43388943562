"""Made-up rates of participation and employment, laid out as by ILOSTAT, Eurostat and the OECD."""

import csv
import io
import json
from itertools import product

import pytest

from tests.reading.schedules import by_age
from tests.reading.tables import dataset, warnings

YEARS = (2022, 2023)
SEXES = {"F": "female", "M": "male", "T": "total"}
# An age group is its first and last age; None if it is open.
FIVES = [(age, age + 4) for age in range(15, 65, 5)]
ILO_BANDS = {
    ("5YRBANDS", "5-year bands"): [None, *FIVES, (65, None)],
    ("AGGREGATE", "Aggregate bands"): [None, (15, 24), (25, 54), (55, 64), (65, None)],
    ("YTHADULT", "Youth, adults"): [(15, None), (15, 64), (15, 24), (25, None)],
}
ILO_INDICATORS = {
    "participation": ("EAP_DWAP_SEX_AGE_RT", "Labour force participation rate by sex and age (%)"),
    "employment": ("EMP_DWAP_SEX_AGE_RT", "Employment-to-population ratio by sex and age (%)"),
}
EUROSTAT_BANDS = sorted(
    [*FIVES, (65, 69), (70, 74), (15, 24), (15, 64), (15, 74), (20, 64), (25, 54), (55, 64)]
)
EUROSTAT_TABLES = {
    "participation": ("LFSA_ARGAN", "Activity rates by sex, age and citizenship (%)"),
    "employment": ("LFSA_ERGAN", "Employment rates by sex, age and citizenship (%)"),
}
OECD_BANDS = [*FIVES, (65, None), (15, 24), (15, 64), (25, 54), None]
OECD_MEASURES = {
    "participation": ("LF_RATE", "Labour force participation rate", "LF", "Labour force"),
    "employment": ("EMP_RATIO", "Employment to population ratio", "EMP", "Employment"),
}
MEASURES = tuple(OECD_MEASURES)


def percent(measure, sex, band, year):
    """Return a rate that differs between all measures, sexes, age groups and years."""
    first, last = band or (16, None)
    middle = (first + (last or 80)) / 2
    level = 88 - (middle - 43) ** 2 / 14 - {"F": 7, "M": 0, "T": 3.5}[sex] + (year - 2022) / 2
    return round(level * (0.93 if measure == "employment" else 1), 1)


def written(lines, **style):
    text = io.StringIO()
    csv.writer(text, **style).writerows(lines)
    return text.getvalue()


def named(band, closed, still_open, total):
    if band is None:
        return total
    return (closed if band[1] else still_open).format(*band)


def ilo_cells(measure):
    for (scheme, words), bands in ILO_BANDS.items():
        for sex, band, year in product(SEXES, bands, YEARS):
            code = f"AGE_{scheme}_" + named(band, "Y{}-{}", "YGE{}", "TOTAL")
            label = f"Age ({words}): " + named(band, "{}-{}", "{}+", "Total")
            yield sex, code, label, year, percent(measure, sex, band, year)


def ilostat_codes(measure):
    header = "ref_area,source,indicator,sex,classif1,time,obs_value,obs_status,note_source"
    lines = [
        ["AUT", "BA:275", ILO_INDICATORS[measure][0], f"SEX_{sex}", age, year, value, "", "R1:3513"]
        for sex, age, _, year, value in ilo_cells(measure)
    ]
    return written([header.split(","), *lines], quoting=csv.QUOTE_NONNUMERIC)


def ilostat_labels(measure):
    header = [f"{name}.label" for name in ("ref_area", "source", "indicator", "sex", "classif1")]
    header += ["time", "obs_value", "obs_status.label", "note_source.label"]
    start = ["Austria", "LFS - Labour Force Survey", ILO_INDICATORS[measure][1]]
    note = "Repository: ILO-STATISTICS - Micro data processing"
    lines = [
        [*start, f"Sex: {SEXES[sex].title()}", age, year, value, "", note]
        for sex, _, age, year, value in ilo_cells(measure)
    ]
    return written([header, *lines], quoting=csv.QUOTE_NONNUMERIC)


def ilostat_sdmx(measure):
    header = "DATAFLOW,REF_AREA,FREQ,MEASURE,SEX,AGE,TIME_PERIOD,OBS_VALUE,OBS_STATUS,"
    header += "UNIT_MEASURE_TYPE,UNIT_MEASURE,UNIT_MULT,SOURCE,DECIMALS"
    code = ILO_INDICATORS[measure][0]
    start = [f"ILO:DF_{code}(1.0)", "AUT", "A", code.replace("_SEX_AGE", "")]
    lines = [
        [*start, f"SEX_{sex}", age, year, value, "", "RT", "PT", 0, "LFS - Labour Force Survey", 1]
        for sex, age, _, year, value in ilo_cells(measure)
    ]
    return written([header.split(","), *lines])


def eurostat_rate(measure, sex, band, citizen, year):
    return round(percent(measure, sex, band, year) * (1 if citizen == "TOTAL" else 0.9), 1)


def eurostat_series():
    return product(SEXES, EUROSTAT_BANDS, ("FOR", "TOTAL"))


def eurostat_tsv(measure):
    lines = [["freq,unit,sex,age,citizen,geo\\TIME_PERIOD", *(f"{year} " for year in YEARS)]]
    for sex, band, citizen in eurostat_series():
        flag = "u" if band[0] == 70 else ""
        rates = [f"{eurostat_rate(measure, sex, band, citizen, year)} {flag}" for year in YEARS]
        lines.append([f"A,PC,{sex},Y{band[0]}-{band[1]},{citizen},AT", *rates])
    return written(lines, delimiter="\t")


def eurostat_sdmx(measure):
    header = "DATAFLOW,LAST UPDATE,freq,unit,sex,age,citizen,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG"
    start = [f"ESTAT:{EUROSTAT_TABLES[measure][0]}(1.0)", "24/04/24 23:00:00", "A", "PC"]
    lines = [header.split(",")]
    for (sex, band, citizen), year in product(eurostat_series(), YEARS):
        rate = eurostat_rate(measure, sex, band, citizen, year)
        lines.append([*start, sex, f"Y{band[0]}-{band[1]}", citizen, "AT", year, rate, ""])
    return written(lines)


def eurostat_json_stat(measure):
    ages = {f"Y{first}-{last}": f"From {first} to {last} years" for first, last in EUROSTAT_BANDS}
    dimensions = {
        "freq": ("Time frequency", {"A": "Annual"}),
        "unit": ("Unit of measure", {"PC": "Percentage"}),
        "sex": ("Sex", {"F": "Females", "M": "Males", "T": "Total"}),
        "age": ("Age class", ages),
        "citizen": ("Country of citizenship", {"FOR": "Foreign country", "TOTAL": "Total"}),
        "geo": ("Geopolitical entity (reporting)", {"AT": "Austria"}),
        "time": ("Time", {str(year): str(year) for year in YEARS}),
    }
    cells = enumerate(product(eurostat_series(), YEARS))
    # The oldest foreigners are too few to publish.
    values = {
        index: eurostat_rate(measure, sex, band, citizen, year)
        for index, ((sex, band, citizen), year) in cells
        if (band[0], citizen) != (70, "FOR")
    }
    cube = {"version": "2.0", "class": "dataset", "label": EUROSTAT_TABLES[measure][1]}
    cube |= {"id": [*dimensions], "size": [len(each) for _, each in dimensions.values()]}
    cube["dimension"] = {
        key: {
            "label": label,
            "category": {"index": {code: i for i, code in enumerate(each)}, "label": each},
        }
        for key, (label, each) in dimensions.items()
    }
    return json.dumps(cube | {"value": values})


def oecd_cells(measure):
    """Yield each row as the code and label of every column, and of its cell."""
    code, label, status, status_label = OECD_MEASURES[measure]
    unit = "PT_POP_SUB", "Percentage of population in the same subgroup"
    for sex, band, year in product(SEXES, OECD_BANDS, YEARS):
        age = named(band, "Y{}T{}", "Y_GE{}", "_T")
        words = named(band, "From {} to {} years", "{} years or over", "Total")
        yield {
            ("REF_AREA", "Reference area"): ("AUT", "Austria"),
            ("MEASURE", "Measure"): (code, label),
            ("UNIT_MEASURE", "Unit of measure"): unit,
            ("SEX", "Sex"): (sex.replace("T", "_T"), SEXES[sex].title()),
            ("AGE", "Age"): (age, words),
            ("LABOUR_FORCE_STATUS", "Labour force status"): (status, status_label),
            ("TIME_PERIOD", "Time period"): (year, ""),
            ("OBS_VALUE", "Observation value"): (percent(measure, sex, band, year), ""),
            ("OBS_STATUS", "Observation status"): ("A", "Normal value"),
            ("UNIT_MULT", "Unit multiplier"): (0, "Units"),
            ("DECIMALS", "Decimals"): (1, "One"),
        }


OECD_FLOW = "OECD.ELS.SAE:DSD_LFS@DF_LFS_INDIC(1.1)"


def oecd_codes(measure):
    cells = list(oecd_cells(measure))
    lines = [[OECD_FLOW, *(code for code, _ in row.values())] for row in cells]
    return written([["DATAFLOW", *(code for code, _ in cells[0])], *lines])


def oecd_labels(measure):
    cells = list(oecd_cells(measure))
    header = ["STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "ACTION"]
    header += [text for pair in cells[0] for text in pair]
    title = "Employment and unemployment by five-year age group and sex - indicators"
    start = ["DATAFLOW", OECD_FLOW, title, "I"]
    lines = [[*start, *(text for pair in row.values() for text in pair)] for row in cells]
    return written([header, *lines])


def oecd_stat(measure):
    header = "COUNTRY,Country,SEX,Sex,AGE,Age,SERIES,Series,FREQUENCY,Frequency,TIME,Time,"
    header += "Unit Code,Unit,PowerCode Code,PowerCode,Reference Period Code,Reference Period,"
    header += "Value,Flag Codes,Flags"
    sexes = {"F": ("WOMEN", "Women"), "M": ("MEN", "Men"), "T": ("MW", "All persons")}
    series = {
        "participation": ("LFPR", "Labour force participation rate"),
        "employment": ("EPR", "Employment/population ratio"),
    }
    lines = [header.split(",")]
    # One download holds both series.
    for each, sex, band, year in product(MEASURES, SEXES, OECD_BANDS, YEARS):
        age = named(band, "{}{}", "{}99", "900000"), named(band, "{} to {}", "{}+", "Total")
        line = ["AUT", "Austria", *sexes[sex], *age, *series[each], "A", "Annual", year, year]
        line += ["PC", "Percentage", 0, "Units", "", "", percent(each, sex, band, year), "", ""]
        lines.append(line)
    return "\N{BYTE ORDER MARK}" + written(lines)


LAYOUTS = [
    *(ilostat_codes, ilostat_labels, ilostat_sdmx),
    *(eurostat_tsv, eurostat_sdmx, eurostat_json_stat),
    *(oecd_codes, oecd_labels, oecd_stat),
]


def assert_rates(read, layout, measure):
    oldest = [(65, 69), (70, 74)] if layout.__name__.startswith("eurostat") else [(65, None)]
    for sex, year in product("FM", YEARS):
        found = by_age(read.block(None), SEXES[sex], measure, year)
        rates = {band[0]: percent(measure, sex, band, year) / 100 for band in FIVES + oldest}
        assert {age: rate for age, rate in found.items() if rate} == pytest.approx(rates, rel=1e-9)
    assert not warnings(read)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_finest_groups_are_read_with_the_measure_named(layout, measure):
    assert_rates(dataset(layout(measure), measure=measure), layout, measure)


# Eurostat's TSV does not say which table it is.
@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("layout", [each for each in LAYOUTS if each is not eurostat_tsv])
def test_a_table_that_names_its_measure_needs_no_hint(layout, measure):
    assert_rates(dataset(layout(measure)), layout, measure)
