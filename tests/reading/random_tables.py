"""Known figures in random layouts, and the harm that such tables come to."""

import csv
import io
from dataclasses import dataclass, field
from itertools import pairwise, product
from random import Random
from typing import NamedTuple

import xlsxwriter
from hypothesis import strategies as st

SEX_WORDS = (
    {"female": "Females", "male": "Males", "total": "Total"},
    {"female": "Women", "male": "Men", "total": "Both sexes"},
    {"female": "weiblich", "male": "männlich", "total": "Insgesamt"},
)
FIRST_AGES = (range(0, 90, 10), range(0, 90, 5), (0, 1, *range(5, 90, 5)), range(86))
NOTES = ("Source: Statistical Office", "Note: figures are provisional.", "1) Revised in May.")
PROSE = (
    "up 2.3 percent on the year",
    "with 40 thousand households surveyed",
    "in towns of over one million",
    "from a 10% sample",
    "thousands of records were revised",
)


class Style(NamedTuple):
    measure: str
    first_ages: tuple
    age_form: str
    years: tuple
    words: dict
    sexes: tuple
    sexes_as: str
    years_as: str
    ages_across: bool
    age_total: str
    thousands: bool
    grouped: bool
    separator: str
    notes: tuple


STYLES = st.builds(
    Style,
    measure=st.sampled_from(("population", "immigrants")),
    first_ages=st.sampled_from([tuple(each) for each in FIRST_AGES]),
    age_form=st.sampled_from(("{}-{}", "{} to {} years", "{:02}–{:02}")),
    years=st.sampled_from(((2020,), (2019, 2020))),
    words=st.sampled_from(SEX_WORDS),
    sexes=st.sampled_from(
        (("female", "male"), ("total", "male", "female"), ("male", "female", "total"))
    ),
    sexes_as=st.sampled_from(("across", "down", "sections", "sheets")),
    years_as=st.sampled_from(("down", "across")),
    ages_across=st.booleans(),
    age_total=st.sampled_from(("none", "first", "last")),
    thousands=st.booleans(),
    grouped=st.booleans(),
    separator=st.sampled_from((",", ";", "\t", "xlsx")),
    notes=st.lists(st.sampled_from(NOTES), max_size=2, unique=True).map(tuple),
)


@dataclass
class Cell:
    """What is written, what kind of thing it is, and for a figure its sex, year and first age."""

    text: str
    kind: str = "text"
    key: tuple = ()


@dataclass
class Book:
    """Rows of cells by sheet, and the persons by sex, year and first age.

    The ``pairs`` are the figures whose sum is written too.
    """

    style: Style
    truth: dict
    sheets: dict = field(default_factory=dict)
    pairs: list = field(default_factory=list)

    def rows(self, *kinds):
        every = (row for rows in self.sheets.values() for row in rows)
        return [row for row in every if any(cell.kind in kinds for cell in row)]

    def cells(self, *kinds):
        return [cell for row in self.rows(*kinds) for cell in row if cell.kind in kinds]

    def content(self):
        sheets = {
            name: [[cell.text for cell in row] for row in rows]
            for name, rows in self.sheets.items()
        }
        if self.style.separator != "xlsx" and len(sheets) == 1:
            text = io.StringIO()
            csv.writer(text, delimiter=self.style.separator).writerows(*sheets.values())
            return text.getvalue().encode()
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_numbers": True}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name or "Table")
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return file.getvalue()


def number(persons, style):
    text = f"{persons / 1000:.1f}" if style.thousands else str(persons)
    if style.grouped and not style.thousands:
        text = f"{persons:,}".replace(",", " ")
    return text.replace(".", ",") if style.separator == ";" else text


def age_labels(style):
    firsts = style.first_ages
    labels = {
        first: str(first) if end == first + 1 else style.age_form.format(first, end - 1)
        for first, end in pairwise(firsts)
    }
    labels[firsts[-1]] = f"{firsts[-1]}+"
    total = {"total": "Total"}
    return {"none": labels, "first": total | labels, "last": labels | total}[style.age_total]


def known_figures(style, random):
    truth = {}
    for year in style.years:
        for age in style.first_ages:
            women, men = (100 * random.randrange(300, 900) for _ in range(2))
            for sex, persons in (("female", women), ("male", men), ("total", women + men)):
                truth[sex, year, age] = persons
                truth[sex, year, "total"] = truth.get((sex, year, "total"), 0) + persons
    return truth


def write_book(style, seed):
    book = Book(style, known_figures(style, Random(seed)))
    title = style.measure.capitalize() + " by age and sex"
    title += f", {style.years[0]}" if len(style.years) == 1 else ""
    title += " (thousands)" if style.thousands else ""
    apart = style.sexes_as in ("sections", "sheets")
    for sexes in [(sex,) for sex in style.sexes] if apart else [style.sexes]:
        head, body = _table(book, sexes)
        word = style.words[sexes[0]]
        name = word if style.sexes_as == "sheets" else ""
        rows = book.sheets.setdefault(name, [[Cell(title, "title")], [], *head])
        rows += [[Cell(word, "sex")], *body] if style.sexes_as == "sections" else body
    for rows in book.sheets.values():
        rows += [[], *([Cell(note)] for note in style.notes)]
    return book


def _table(book, sexes):
    style = book.style
    labels = {
        "year": {year: str(year) for year in style.years},
        "sex": {sex: style.words[sex] for sex in sexes},
        "age": age_labels(style),
    }
    shown = [name for name in labels if len(labels[name]) > 1]
    wide = {"year": style.years_as == "across", "sex": style.sexes_as == "across"}
    wide["age"] = style.ages_across
    across, down = [n for n in shown if wide[n]], [n for n in shown if not wide[n]]
    columns = list(product(*(labels[name] for name in across)))
    head = [
        [Cell("") for _ in down] + [Cell(labels[name][each[i]], name) for each in columns]
        for i, name in enumerate(across)
    ] or [[Cell("") for _ in down] + [Cell("Value", "header")]]
    head[-1][: len(down)] = [Cell(name.capitalize(), "header") for name in down]
    body = []
    for stub in product(*(labels[name] for name in down)):
        row = [Cell(labels[name][each], name) for name, each in zip(down, stub, strict=True)]
        for column in columns:
            at = {"sex": sexes[0], "year": style.years[0]}
            at |= dict(zip(down + across, stub + column, strict=True))
            key = at["sex"], at["year"], at["age"]
            row.append(Cell(number(book.truth[key], style), "figure", key))
        body.append(row)
    return head, body


def _relabel(book, random, kind, change):
    """Change a label in one place, or wherever it stands."""
    cells = book.cells(kind)
    names = [name for name in book.sheets if name and kind == "sex"]
    if names:
        old = random.choice(names)
        new = change(old).translate(str.maketrans("[]*", "() "))
        if new not in book.sheets:
            book.sheets = {new if name == old else name: rows for name, rows in book.sheets.items()}
    elif cells:
        one = random.choice([random.choice(cells), cells[0], cells[-1]])
        same = [cell for cell in cells if cell.text == one.text]
        text = change(one.text)
        for cell in random.choice([[one], same]):
            cell.text = text


def mistyped_age(book, random):
    slips = (("0", "O"), ("1", "l"), ("-", "="), ("-", "--"), ("-", "/"), ("+", "?"), ("5", "S"))
    old, new = random.choice(slips)
    _relabel(book, random, "age", lambda text: text.replace(old, new, 1))


def foreign_age(book, random):
    form = random.choice(("{} lat", "{} vuotta", "od {}", "{} évesek", "{}歳"))
    more = random.choice((" i więcej", " ja yli", " és több"))
    _relabel(book, random, "age", lambda text: form.format(text.replace("+", more)))


def age_in_words(book, random):
    word = random.choice(("Niemowlęta", "Seniorzy", "Oct-14", "?", ""))
    _relabel(book, random, "age", lambda text: word)


def mistyped_sex(book, random):
    _relabel(book, random, "sex", lambda text: text[:1] + text[2:3] + text[1:2] + text[3:])


def foreign_sex(book, random):
    word = random.choice(("Nők", "Erkek", "Wanawake", "Karlar", "K"))
    _relabel(book, random, "sex", lambda text: word)


def note_mark(book, random):
    form = random.choice(("{} [note 3]", "{}*", "{} (a)", "{}¹", "{} 1)", "[note 3]"))
    _relabel(book, random, random.choice(("age", "sex", "year", "header")), form.format)


def _rows_around(book, row):
    rows = next(rows for rows in book.sheets.values() if any(each is row for each in rows))
    return rows, next(i for i, each in enumerate(rows) if each is row)


def _some_row(book, random):
    rows = book.rows("figure")
    return random.choice([random.choice(rows), rows[0], rows[-1]]) if rows else None


def dropped_row(book, random):
    if row := _some_row(book, random):
        rows, index = _rows_around(book, row)
        del rows[index]


def doubled_row(book, random):
    """The copy has the same figures, or others."""
    if row := _some_row(book, random):
        rows, index = _rows_around(book, row)
        other = random.choice(("", number(12_300, book.style)))
        copy = [Cell(other or c.text if c.key else c.text, c.kind, c.key) for c in row]
        rows.insert(index + 1, copy)


def overlapping_group(book, random):
    """Add the sum of two neighbouring groups, after the second."""
    style = book.style
    place = random.randrange(len(style.first_ages) - 2)
    first, second, end = style.first_ages[place : place + 3]

    def summed(cell):
        if cell.kind == "age":
            return Cell(style.age_form.format(first, end - 1), "age")
        if not cell.key:
            return Cell(cell.text, cell.kind)
        book.pairs.append([(*cell.key[:2], age) for age in (first, second)])
        persons = sum(book.truth[key] for key in book.pairs[-1])
        return Cell(number(persons, style), "sum")

    for rows in book.sheets.values():
        places = {
            (n, i)
            for n, row in enumerate(rows)
            for i, cell in enumerate(row)
            if cell.key[2:] == (second,)
        }
        if not style.ages_across:
            for n in sorted({n for n, _ in places}, reverse=True):
                rows.insert(n + 1, [*map(summed, rows[n])])
            continue
        for i, row in product(sorted({i for _, i in places}, reverse=True), rows):
            if len(row) > i:
                row.insert(i + 1, summed(row[i]))


def shifted_header(book, random):
    rows = [row for row in book.rows("header", "age", "sex", "year") if len(row) > 1]
    if headers := [row for row in rows if not any(c.kind in ("figure", "sum") for c in row)]:
        row = random.choice(headers)
        row[:] = random.choice([row[1:], [Cell(""), *row]])


def extra_column(book, random):
    header = random.choice(("Households", "Index", "Wiersz", "[note 3]", ""))
    most = random.choice((3, 900))
    for rows in book.sheets.values():
        table = [row for row in rows if len(row) > 1]
        body = [row for row in table if any(c.kind in ("figure", "sum") for c in row)]
        head = table[: len(table) - len(body)]
        for row in head:
            row.append(Cell(header if row is head[-1] else ""))
        for row in body:
            row.append(Cell(str(random.randrange(most))))


def prose_in_title(book, random):
    prose = random.choice(PROSE)
    for cell in book.cells("title"):
        cell.text += f", {prose}"


HARMS = (
    overlapping_group,
    mistyped_age,
    foreign_age,
    age_in_words,
    mistyped_sex,
    foreign_sex,
    note_mark,
    dropped_row,
    doubled_row,
    extra_column,
    shifted_header,
    prose_in_title,
)
