"""Layouts over HTTP."""

import json

from tests.service.support import data_command

TABLE = "Population {year}\nAge,K\n0-19,410\n20-64,990\n65+,350\n"


def test_a_layout_serves_next_years_file(client):
    first = client.post("/v1/datasets?means=K:female", content=TABLE.format(year=2020)).json()
    assert first["ledger"]["fates"]["read"] == 3
    assert client.get(f"/v1/datasets/{first['id']}").json()["layout"] == first["layout"]
    stored = client.get("/v1/datasets").json()["items"]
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
    assert client.get("/v1/datasets").json()["items"] == stored


def test_the_command_line_saves_a_layout_that_reads_next_years_file(tmp_path):
    file, layout, ledger = (tmp_path / name for name in ("table.csv", "layout", "ledger"))
    text = TABLE.replace(",K", ",Dziewczęta")
    file.write_text(text.format(year=2020), encoding="windows-1250")
    hints = "--means", "Dziewczęta:female", "--save-layout", layout
    assert data_command("read", file, *hints).returncode == 2
    assert json.loads(layout.read_bytes())["tables"], "a refusal saves what was guessed"
    assert data_command("read", file, *hints, "--encoding", "windows-1250").returncode == 0

    file.write_text(text.format(year=2021), encoding="windows-1250")
    block = json.loads(
        data_command("read", file, "--layout", layout, "--save-ledger", ledger).stdout
    )
    assert (block["year"], block["female"]["population"]["values"]) == (2021, [410, 990, 350])
    assert json.loads(ledger.read_bytes())["fates"]["read"] == 3


def test_the_command_line_names_the_fault_in_a_layout(tmp_path):
    (layout := tmp_path / "layout.json").write_text('{"tables": [{"rows": {"1": "tittle"}}]}')
    refused = data_command("read", "-", "--layout", layout)
    assert refused.returncode == 2
    assert b"tables/0/rows/1" in refused.stderr
