"""Made-up figures in the layouts of ten offices' downloads."""

import pytest

from tests.reading.tables import FIRSTS, assert_people, dataset, rows, warnings


def worded(closed, last):
    return [closed.format(age, age + 9, age + 10) for age in FIRSTS[:-1]] + [last]


DUTCH = worded("{0} tot {2} jaar", "80 jaar of ouder")
DANISH = worded("{0}-{1} år", "80 år og derover")
CZECH = worded("{0} až {2} (více nebo rovno {0} a méně než {2})", "Od 80 (více nebo rovno 80)")
ENGLISH = worded("{0} - {1} years", "80 years and over")
SPANISH = worded("De {0} a {1} años", "80 y más años")

# Each has its text, its year, and the hints that choose or say what the file does not.
OFFICES = {
    "Statistics Netherlands": (
        '"Geslacht";"Leeftijd";"Burgerlijke staat";"Perioden";"Bevolking (aantal)"\n'
        + rows('"Totaal mannen en vrouwen";"{a}";"Totaal burgerlijke staat";"2023";"{t}"', DUTCH)
        + rows('"Mannen";"{a}";"Totaal burgerlijke staat";"2023";"{m}"', DUTCH)
        + rows('"Vrouwen";"{a}";"Totaal burgerlijke staat";"2023";"{f}"', DUTCH)
        + '"Bron: CBS"\n',
        2023,
        {},
    ),
    "US Census Bureau": (
        "SEX,AGE,ESTIMATESBASE2020,POPESTIMATE2020,POPESTIMATE2021\n"
        + rows("0,{a},7,8,{t}\n1,{a},3,4,{m}\n2,{a},4,4,{f}", FIRSTS),
        2021,
        {"year": "2021"},
    ),
    "Statistics Denmark": (
        "OMRÅDE;KØN;ALDER;CIVILSTAND;TID;INDHOLD\n"
        + rows(
            "Hele landet;Mænd;{a};I alt;2024K1;{m}\nHele landet;Kvinder;{a};I alt;2024K1;{f}",
            DANISH,
        )
        + rows("Thisted;Mænd;{a};I alt;2024K1;70\nThisted;Kvinder;{a};I alt;2024K1;80", DANISH),
        2024,
        {"measure": "population", "where": {"område": "Hele landet"}},
    ),
    "Czech Statistical Office": (
        "idhod,hodnota,stapro_kod,pohlavi_kod,vek_kod,casref_do,pohlavi_txt,vek_txt,vuzemi_txt\n"
        + rows("8{m},{m},2406,1,4100{t},2020-12-31,muž,{a},Praha", CZECH)
        + rows("9{f},{f},2406,2,4100{t},2020-12-31,žena,{a},Praha", CZECH),
        2021,
        {"measure": "population"},
    ),
    "Statbel": (
        "CD_REFNIS|TX_DESCR_NL|CD_SEX|CD_NATLTY|CD_AGE|MS_POPULATION\n"
        + rows("11001|Aartselaar|F|BEL|{a}|{f}\n11001|Aartselaar|M|BEL|{a}|{m}", FIRSTS)
        + "11001|Aartselaar|F|ETR|30|0\n",
        None,
        {"where": {"CD_NATLTY": "total"}},
    ),
    "CDC WONDER": (
        '"Notes"\t"Ten-Year Age Groups"\t"Ten-Year Age Groups Code"\t"Sex"\t"Sex Code"\t"Year"\t'
        '"Year Code"\tDeaths\tPopulation\tCrude Rate\n'
        + rows('\t"{a} years"\t"{a}"\t"Female"\t"F"\t"2021"\t"2021"\t12\t{f}\tUnreliable')
        + rows('\t"{a} years"\t"{a}"\t"Male"\t"M"\t"2021"\t"2021"\t45\t{m}\t900.1')
        + '"Total"\t\t\t\t\t\t\t513\t64800\t791.7\n"---"\n"Query Date: Jan 5, 2024"\n',
        2021,
        {},
    ),
    "Department of Statistics Malaysia": (
        "state,date,sex,age,ethnicity,population\n"
        "Perak,2024-01-01,both,overall,overall,64800\n"
        + rows("Perak,2024-01-01,female,{a},overall,{f}\nPerak,2024-01-01,male,{a},overall,{m}")
        + rows("Perak,2024-01-01,female,{a},chinese,90\nPerak,2024-01-01,male,{a},chinese,95"),
        2024,
        {},
    ),
    "CONAPO": (
        "RENGLON,AÑO,ENTIDAD,CVE_GEO,EDAD,SEXO,POBLACION\n"
        + rows("1{m},2020,Colima,6,{a},Hombres,{m}\n2{f},2020,Colima,6,{a},Mujeres,{f}", FIRSTS),
        2020,
        {},
    ),
    "Central Statistics Office of Ireland": (
        "STATISTIC,Statistic Label,TLIST(A1),Year,C02076V02508,Age Group,C02199V02655,"
        "Sex,UNIT,VALUE\n"
        + rows(
            "PEA01,Population Estimates (Persons in April),2023,2023,2{t},{a},1,Male,Number,{m}",
            ENGLISH,
        )
        + rows(
            "PEA01,Population Estimates (Persons in April),2023,2023,2{t},{a},2,Female,Number,{f}",
            ENGLISH,
        ),
        2023,
        {},
    ),
    "INE of Spain": (
        "Grupo quinquenal de edad;Sexo;Periodo;Total\n"
        + rows("{a};Hombres;1 de enero de 2023;{m}\n{a};Mujeres;1 de enero de 2023;{f}", SPANISH),
        2023,
        {"measure": "population"},
    ),
}


@pytest.mark.parametrize("office", OFFICES)
def test_an_offices_layout_gives_its_figures(office):
    text, year, hints = OFFICES[office]
    read = dataset(text, **hints)
    assert_people(read, year)
    assert not warnings(read)
