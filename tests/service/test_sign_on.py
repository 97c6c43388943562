"""Single sign-on, against an issuer on loopback."""

import asyncio
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import jwt
import pytest
from cryptography.hazmat.primitives.asymmetric import ed25519, rsa

from demopt.service.api.errors import ApiError
from demopt.service.api.issuer import Issuer
from demopt.service.api.server import _check_exposure
from demopt.service.api.tokens import TokenVerifier
from demopt.service.settings import Settings, StartupError, load_settings
from demopt.service.store.callers import Role
from demopt.service.store.database import create_engine
from demopt.service.store.keys import KeyStore
from tests.builders.issuer import AUDIENCE, new_key, running_issuer
from tests.servers import running_server, wait_until

PROJECTION = {"kind": "projection", "demography": {"country": "AUT"}, "end_year": 2030}
SECRET = "a shared secret of thirty-two bytes or more"


@pytest.fixture
def issuer():
    with running_issuer() as issuer:
        yield issuer


@pytest.fixture
def verifier(issuer):
    """Makes a function that checks tokens at once, and gives each one's identity or problem."""

    def verifier(timing=None, **settings):
        keys = Issuer(issuer.url, **{"pause": 0.01} | (timing or {}))
        tokens = TokenVerifier(keys, Settings(oidc_audience=AUDIENCE, **settings))

        async def outcome(token):
            try:
                return await tokens.identify(token)
            except ApiError as error:
                return error.problem

        async def outcomes(given):
            return await asyncio.gather(*map(outcome, given))

        return lambda *given: runner.run(outcomes(given))

    with asyncio.Runner() as runner:
        yield verifier


def test_bad_tokens_are_refused_each_with_its_cause(issuer, verifier):
    check, token = verifier(), issuer.token
    head, _, signature = token().split(".")
    promoted = token(roles=["approver"]).split(".")[1]
    cases = [
        (token(exp=1_000_000), "expired"),
        (token(nbf=2**40), "not valid yet"),
        (token(aud="payroll"), "another audience"),
        (token(iss=issuer.url[:-1]), "another issuer"),
        *((token(**{c: None}), f"lacks the claim {c}") for c in ("exp", "iss", "aud", "sub")),
        (token(algorithm="none"), "must be signed"),
        (token(algorithm="HS256", key=SECRET), "must be signed"),
        (token(algorithm="EdDSA", key=ed25519.Ed25519PrivateKey.generate()), "not signed with"),
        (token(key=new_key()), "not signed with"),
        (token(key_id="other"), "not signed with"),
        (f"{head}.{promoted}.{signature}", "not signed with"),
        (token(exp=[1]), "malformed"),
        ("a.b.c", "malformed"),
        ("é.", "malformed"),
    ]
    assert check(token(aud=["account", AUDIENCE]))[0].name == "ana"
    for bad, cause in cases:
        [problem] = check(bad)
        assert (problem.status, cause in problem.cause) == (401, True), (cause, problem)


def test_a_secret_among_the_issuers_keys_signs_nothing(issuer, verifier):
    shared = jwt.get_algorithm_by_name("HS256").to_jwk(SECRET, as_dict=True)
    issuer.keys = {"keys": [shared | {"kid": issuer.key_id}]}
    problems = verifier()(issuer.token(algorithm="HS256", key=SECRET), issuer.token())
    assert [problem.status for problem in problems] == [401, 401]


def test_claims_are_read_as_keycloak_and_entra_give_them(issuer, verifier):
    keycloak = verifier(
        oidc_team_claim="groups",
        oidc_team_prefix="/teams/",
        oidc_role_claim="resource_access.demopt.example.roles",
    )
    access = {"demopt": {}, "demopt.example": {"roles": ["viewer", "other", "approver"]}}
    [who] = keycloak(issuer.token(groups=["/staff", "/teams/budget"], resource_access=access))
    assert (who.name, who.team, who.role) == ("ana", "budget", "approver")
    entra = verifier(oidc_team_claim="roles", oidc_team_prefix="team.", oidc_role_prefix="role.")
    roles = ["team.budget", "role.viewer", "approver"]
    [who] = entra(issuer.token(roles=roles, preferred_username=None))
    assert (who.name, who.team, who.role) == ("u-1", "budget", "viewer")


def test_a_token_needs_one_team_and_a_known_role(issuer, verifier):
    teams = [None, "", [], 7, {"a": 1}, "a\0", "x" * 101, ["a", "b"]]
    tokens = [issuer.token(team=team) for team in teams]
    tokens += [issuer.token(roles=roles) for roles in (None, ["admin"], [["viewer"]])]
    problems = verifier()(*tokens)
    assert {(each.status, each.code) for each in problems} == {(403, "no_team_or_role")}
    assert all("DEMOPT_OIDC_TEAM" in each.cure for each in problems[: len(teams)])
    assert all("DEMOPT_OIDC_ROLE" in each.cure for each in problems[len(teams) :])


def test_a_rotated_key_is_picked_up_and_the_old_one_dropped(issuer, verifier):
    check, old = verifier(), issuer.token()
    assert [check(old)[0].name for _ in range(3)] == ["ana"] * 3
    assert issuer.asked == 1
    issuer.rotate(rsa.generate_private_key(65537, 2048), "RS256")
    assert check(issuer.token())[0].name == "ana"
    assert check(old)[0].status == 401


def test_unknown_key_ids_share_a_fetch_and_wait_for_the_pause(issuer, verifier, monkeypatch):
    waits = []

    async def sleep(seconds):
        waits.append(seconds)

    monkeypatch.setattr("anyio.sleep", sleep)
    check = verifier({"pause": 1000})
    check(issuer.token())
    problems = check(*(issuer.token(key_id=str(each)) for each in range(50)))
    assert {problem.status for problem in problems} == {401}
    assert issuer.asked == 2
    assert waits == [0, pytest.approx(1000, rel=0.5)]


@pytest.mark.parametrize(
    "fault",
    [
        lambda issuer: setattr(issuer, "status", 500),
        lambda issuer: setattr(issuer, "keys", ["no", "keys"]),
        lambda issuer: issuer.discovery.update(issuer=f"{issuer.url}/other"),
        lambda issuer: issuer.discovery.pop("jwks_uri"),
    ],
)
def test_old_keys_let_nobody_in_while_the_issuer_fails(issuer, verifier, fault):
    check = verifier({"keep": 0})
    assert check(issuer.token())[0].name == "ana"
    fault(issuer)
    assert check(issuer.token())[0].code == "issuer_unavailable"


def test_a_silent_issuer_is_given_up_and_not_asked_again_at_once(issuer, verifier):
    issuer.awake.clear()
    check = verifier({"patience": 0.2, "pause": 1000})
    assert {problem.status for problem in check(*[issuer.token()] * 20)} == {503}
    assert check(issuer.token())[0].status == 503
    assert issuer.asked <= 1


def test_a_port_that_refuses_gives_503():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        issuer = Issuer(f"http://127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(ApiError, match="cannot be read"):
            asyncio.run(issuer.keys("any", "RS256"))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"OIDC_ISSUER": "https://id.example"}, "AUDIENCE is not"),
        ({"OIDC_TEAM_CLAIM": "groups"}, "ISSUER is not"),
        ({"OIDC_ISSUER": "http://id.example", "OIDC_AUDIENCE": "a"}, "https address"),
        ({"OIDC_ISSUER": "https://id.example:x", "OIDC_AUDIENCE": "a"}, "OIDC_ISSUER is"),
        ({"OIDC_ISSUER": "http://[::1]", "OIDC_AUDIENCE": "a", "ALLOW_ANONYMOUS": "1"}, "closes"),
    ],
)
def test_settings_that_cannot_work_stop_the_start(monkeypatch, given, words):
    for name, value in given.items():
        monkeypatch.setenv(f"DEMOPT_{name}", value)
    with pytest.raises(StartupError, match=words):
        load_settings()


def test_an_issuer_lets_the_service_face_other_machines_with_no_key(tmp_path):
    url = f"sqlite:///{tmp_path / 'empty.db'}"
    _check_exposure("0.0.0.0", Settings(database_url=url, oidc_issuer="https://id.example"))
    with pytest.raises(StartupError, match="anyone"):
        _check_exposure("0.0.0.0", Settings(database_url=url))


def test_a_service_with_an_issuer(tmp_path, issuer):
    def bearer(credentials):
        return {"Authorization": f"Bearer {credentials}"}

    settings = {"oidc_issuer": issuer.url, "oidc_audience": AUDIENCE}
    with (
        running_server(tmp_path, workers=0, **settings) as server,
        httpx.Client(base_url=f"{server.url}/v1", trust_env=False, timeout=60) as api,
        ThreadPoolExecutor() as pool,
    ):
        # No key exists yet, which without an issuer would let both in.
        assert api.get("me").status_code == 401
        assert api.get("me", headers=bearer("anything")).status_code == 401

        engine = create_engine(server.database_url)
        keys = KeyStore(engine)
        key = bearer(keys.create("robot", adopt=False, team="planning", role=Role.VIEWER))
        engine.dispose()
        ana = bearer(issuer.token())
        issuer.awake.clear()
        waiting = pool.submit(api.get, "me", headers=ana)
        wait_until(lambda: issuer.asked)
        assert api.get("me", headers=key).json()["name"] == "robot"
        issuer.status = 502
        issuer.awake.set()
        assert (waiting.result().status_code, waiting.result().headers["Retry-After"]) == (503, "2")
        issuer.status = 200
        wait_until(lambda: api.get("me", headers=ana).is_success)

        made = api.post("scenarios", json=PROJECTION, headers=ana).json()
        path = f"scenarios/{made['id']}"
        assert api.get(path, headers=key).json()["created_by"] == "ana"
        assert api.get(path, headers=bearer(issuer.token(team="other"))).status_code == 404
        assert api.delete(path, headers=bearer(issuer.token(roles="viewer"))).status_code == 403
        for site in ({"Origin": "https://other.example"}, {"Sec-Fetch-Site": "same-site"}):
            assert api.delete(path, headers=ana | site).json()["code"] == "forbidden_origin"
        assert api.get(path, headers=ana | {"Sec-Fetch-Site": "cross-site"}).is_success
        assert api.delete(path, headers=ana | {"Sec-Fetch-Site": "same-origin"}).is_success
