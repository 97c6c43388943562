"""What a reader is told about a request."""

import demopt
from demopt.in_process import as_json
from demopt.service.exports.solved import Solved


def told(request, result=None):
    """Return the finding with its caveats as one text, and the charts."""
    result = result or demopt.solve(request).model_dump(mode="json")
    solved = Solved(as_json(request), result)
    finding = solved.finding
    return " ".join(
        [finding.headline, *finding.paragraphs, *finding.caveats]
    ), solved.exhibits.charts
