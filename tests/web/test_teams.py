"""The page knows who calls, and offers what their role allows."""

import httpx
from playwright.sync_api import expect

from demopt.service.store.callers import Role
from demopt.service.store.keys import KeyStore
from tests.builders.issuer import AUDIENCE, running_issuer
from tests.servers import running_server
from tests.web.files import PLAN, PROJECTION
from tests.web.tab import Tab


def stored(url, credentials, request):
    headers = {"Authorization": f"Bearer {credentials}", "Prefer": "wait=60"}
    answer = httpx.post(
        f"{url}/v1/scenarios", json=request, headers=headers, timeout=90, trust_env=False
    ).json()
    assert answer["status"] == "succeeded", answer
    return answer["id"]


def test_a_signed_in_approver_approves_updates_and_withdraws(browser, tmp_path):
    with (
        running_issuer() as issuer,
        running_server(tmp_path, oidc_issuer=issuer.url, oidc_audience=AUDIENCE) as server,
        browser.new_page() as page,
    ):

        def forward(**claims):
            token = issuer.token(preferred_username="bea", roles=["approver"], **claims)
            page.set_extra_http_headers({"Authorization": f"Bearer {token}"})

        plan, draft = (
            stored(server.url, issuer.token(), PLAN | {"name": name})
            for name in ("Levels", "Draft")
        )
        tab = Tab(page, server.url)
        forward()
        tab.open(f"#scenario={plan}")
        expect(tab("#caller")).to_have_text("bea, approver in planning")
        expect(tab("#record")).to_contain_text("Saved by ana")
        expect(tab("#access")).to_have_count(0)
        tab.unfold(".approving")
        tab("#note").fill("Cabinet, <b>3 May</b>")
        tab.press("Approve")
        expect(tab("#approval")).to_contain_text("Cabinet, <b>3 May</b>")
        expect(tab.button("Delete")).to_have_count(0)
        assert tab.download("Bundle for an auditor").path().read_bytes().startswith(b"PK")

        tab.follow("Draft")
        tab.press("Update the approved plan")
        assert tab.request["continue_from"]["scenario"] == plan
        page.get_by_label("Only approved runs").check()
        expect(tab("#history li")).to_have_count(1)
        expect(tab("#history .approved")).to_contain_text("Approved by bea")
        tab("#history a").click()
        tab.confirm("Withdraw the approval")
        expect(tab("#history li")).to_have_count(0)
        expect(tab.button("Delete")).to_be_visible()

        tab.follow("Audit")
        expect(tab("#audit td:nth-child(2)")).to_have_text(["bea", "bea", "ana", "ana"])
        expect(tab("#audit tbody tr").first).to_contain_text("Withdrew the approval of Levels")
        forward(exp=1)
        tab.open(f"#scenario={draft}")
        expect(tab("#alert")).to_contain_text("Your sign-in has ended")
        assert tab.leave() == []


def test_a_viewer_is_offered_nothing_that_stores(tab, service):
    keys = KeyStore(service.engine)
    analyst, viewer = (
        keys.create(name, adopt=False, team="budget", role=role)
        for name, role in (("ana", Role.ANALYST), ("vic", Role.VIEWER))
    )
    tab.open(f"#scenario={stored(service.url, analyst, PROJECTION)}")
    tab("#key").fill(viewer)
    tab.press("Use this key")
    expect(tab("#caller")).to_have_text("vic, viewer in budget")
    expect(tab("#history")).to_contain_text("ana, ")
    tab.expect_charts("Austria: ")
    expect(tab("#save, .approving").or_(tab.button("Delete"))).to_have_count(0)
    tab.press("Copy and change")
    tab.run()
    expect(tab("#tools")).to_contain_text("explore but not save")
    tab.follow("Data")
    expect(tab("#data")).to_contain_text("not upload")
    expect(tab("#file")).to_have_count(0)
