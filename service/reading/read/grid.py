"""Give each of the first cells of a sheet its role, so that a page can colour them."""

from demopt.service.reading.read.parsed_cells import ParsedCells
from demopt.service.reading.refusal import SheetTop

__all__ = ["with_roles"]


def with_roles(parsed: ParsedCells) -> list[SheetTop]:
    """Return the tops of the sheets. What lies in no table has an empty role."""
    return [_coloured(top, parsed) for top in parsed.tops.values()]


def _coloured(top: SheetTop, parsed: ParsedCells) -> SheetTop:
    if top.roles:
        return top
    width = max(map(len, top.rows), default=0)
    rows, columns = [""] * len(top.rows), [""] * width
    cells = [[""] * len(row) for row in top.rows]
    for table in parsed.tables:
        if (table.layout.sheet or "") != top.name:
            continue
        area = table.sample.area
        for index in area.columns[:width]:
            if index < width:
                columns[index] = columns[index] or table.roles.get(index, "")
        for number, row in enumerate(cells):
            role: str = table.sample.rows[number].role or ""
            if number not in area.rows and role != "title":
                continue
            if role == "figures":
                role = parsed.row_roles.get((top.name, number), role)
            rows[number] = rows[number] or role
            for index in range(area.columns.start, min(area.columns.stop, len(row))):
                row[index] = row[index] or (
                    table.roles.get(index, "") if role == "figures" else role
                )
    return top.model_copy(update={"row_roles": rows, "column_roles": columns, "roles": cells})
