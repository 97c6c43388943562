"""Layouts over HTTP."""

import json

TABLE = "Population {year}\nAge,K\n0-19,410\n20-64,990\n65+,350\n"


def test_a_layout_serves_next_years_file(client):
    first = client.post("/v1/datasets?means=K:female", content=TABLE.format(year=2020)).json()
    assert first["ledger"]["fates"]["read"] == 3
    assert client.get(f"/v1/datasets/{first['id']}").json()["layout"] == first["layout"]
    text, layout = TABLE.format(year=2021), json.dumps(first["layout"])
    for sent in (
        {"params": {"layout_of": first["id"]}, "content": text},
        {"params": {"layout": layout}, "content": text},
        {"data": {"layout": layout}, "files": {"file": ("next.csv", text)}},
    ):
        preview = client.post("/v1/datasets/preview", **sent).json()
        assert "demography" in preview, preview["detail"]
        assert preview["demography"]["year"] == 2021
        assert preview["sheets"][0]["roles"][2] == ["age", "figures"]
    assert len(client.get("/v1/datasets").json()["items"]) == 1
