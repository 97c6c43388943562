"""What must hold of every reading."""

import io
from unittest.mock import patch

from demopt.service.reading.hints import Hints
from demopt.service.reading.layout import parse_layout
from demopt.service.reading.reader import read_file


def assert_reads_again(content, reading):
    """The ledger adds up, and the layout alone gives the same blocks with no guess."""
    ledger = reading.ledger
    assert sum(entry.cells for entry in ledger.entries) == ledger.cells
    layout = parse_layout(reading.layout.model_dump_json())
    with patch("demopt.service.reading.read.walk.guess_table", side_effect=AssertionError):
        again = read_file(io.BytesIO(content), Hints(layout=layout))
    assert again.blocks == reading.blocks
