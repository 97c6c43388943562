"""The service and its client give the same memo, with any approval."""

import io
from uuid import uuid4

import docx

from demopt.client_results import Scenario
from tests.service.support import AUSTRIA, problem, solved


def texts(memo):
    return [each.text for each in docx.Document(io.BytesIO(memo)).paragraphs]


def test_a_memo_shows_an_approval_while_it_stands(client):
    path = f"/v1/scenarios/{solved(client, AUSTRIA | {'name': str(uuid4())})['id']}"
    approval = client.post(f"{path}/approve", json={"note": "<b>3\x07May"}).json()["approval"]
    response = client.get(f"{path}/memo.docx")
    assert response.headers["content-type"].endswith("wordprocessingml.document")
    assert response.headers["content-disposition"] == 'attachment; filename="memo.docx"'
    approved = texts(response.content)
    assert approved[2].startswith("Approved")
    assert approved[2].endswith("UTC: <b>3 May")
    assert approval["result_sha256"] in approved[-1]
    assert texts(Scenario(client.get(path).json()).memo()) == approved
    client.delete(f"{path}/approve")
    assert texts(client.get(f"{path}/memo.docx").content) == approved[:2] + approved[3:-1]


def test_an_unknown_scenario_has_no_memo(client):
    problem(client.get(f"/v1/scenarios/{uuid4()}/memo.docx"), 404)
