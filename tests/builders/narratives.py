"""What a reader is told about a request."""

import demopt
from demopt.in_process import as_json
from demopt.service.exports.solved import Solved


def told(request, result=None):
    """Return the finding as one text, and the charts."""
    result = result or demopt.solve(request).model_dump(mode="json")
    solved = Solved(as_json(request), result)
    return " ".join([solved.finding.headline, *solved.finding.paragraphs]), solved.exhibits.charts
