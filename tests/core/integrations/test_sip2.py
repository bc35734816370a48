import asyncio
import ssl
from contextlib import asynccontextmanager
from datetime import UTC, date, datetime, timedelta
from functools import cache
from ipaddress import ip_address

import pysip2
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from hypothesis import given, settings
from hypothesis import strategies as st

from core.integrations.sip2.frames import BadFrame, Codec
from core.integrations.sip2.options import Sip2LibraryOptions, Sip2Options
from core.integrations.sip2.patrons import is_accepted, patron_in
from core.integrations.sip2.sign_in import Sip2
from core.libraries.configuration.integrations import run_self_test, set_up
from core.platform.errors import RemoteFailure
from core.platform.security.errors import Forbidden
from tests.support.books import query
from tests.support.lending import refusal
from tests.support.samples import shared

FIXED = "64" + " " * 14 + "00020270301    100000" + "0000" * 6
WELCOME = f"{FIXED}AOx|AA17|AEIvo Brandt|BLY|CQY|AQNorth|\r".encode()
seeded = settings(derandomize=True, max_examples=300, deadline=None, database=None)


@cache
def recorded():
    lines = shared("data/sip2/responses.tsv").read_text().splitlines()
    return dict(line.split("\t") for line in lines[1:])


def sip2(port, branches=None, **options):
    options = {"host": "127.0.0.1", "port": port, "security": "none", "end_session": False, **options}
    return Sip2(1, "ILS", Sip2Options(**options), Sip2LibraryOptions(branches=branches))


@asynccontextmanager
async def scripted(*replies, tls=None):
    """A server that sends these in turn, in two pieces each, and then is silent. Gives its port and what it heard."""
    heard = []

    async def answer(reader, writer):
        try:
            for reply in replies:
                heard.append(await reader.read(4096))
                writer.write(reply[:1])
                await asyncio.sleep(0.005)
                writer.write(reply[1:])
            await reader.read()
        except OSError:
            pass
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0, ssl=tls) as server:
        yield server.sockets[0].getsockname()[1], heard


def ils(cards):
    """pysip2's server, which checks our checksums and the width of every field."""
    server = pysip2.SIP2Server(institution_id="TOWN", library_name="Town ILS", error_detection="required")

    @server.route(pysip2.LOGIN)
    async def login(request, _):
        return pysip2.LoginResponse(ok=str(int((request.login_user_id, request.login_password) == ("kiosk", "s3cret"))))

    @server.route(pysip2.PATRON_INFORMATION)
    async def information(request, context):
        counts = ("hold_items", "overdue_items", "charged_items", "fine_items", "recall_items", "unavailable_holds")
        return pysip2.PatronInformationResponse(
            patron_status=" " * 14,
            language="000",
            transaction_date=context.now_18(),
            institution_id=request.institution_id,
            patron_identifier=request.patron_identifier,
            personal_name="Zoë Quill",
            valid_patron="Y" if request.patron_identifier in cards else "N",
            valid_patron_password="Y" if cards.get(request.patron_identifier) == request.patron_password else "N",
            **{f"{each}_count": "0000" for each in counts},
        )

    return server.start()


def test_messages_carry_their_number_and_checksum():
    fields = {"CN": "kiosk", "CO": "s3cret", "CP": "BR1"}
    assert Codec().write("9300", fields, sequence=0, checksum=True) == b"9300CNkiosk|COs3cret|CPBR1|AY0AZF56B\r"
    assert Codec().write("9909992.00", {}, sequence=1, checksum=True) == b"9909992.00AY1AZFC8D\r"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sierra_valid_login_unicode", {"name": "LE CARRÉ, JOHN", "email": "foo@example.com", "block_reason": None}),
        ("sierra_excessive_fines", {"block_reason": "excessive fines"}),
        ("evergreen_active_user", {"external_identifier": "863715", "patron_type": "Adult", "block_reason": None}),
        ("evergreen_expired_card", {"expires_on": date(2008, 9, 7), "block_reason": "no borrowing privileges"}),
        ("evergreen_hold_privileges_denied", {"block_reason": None}),
        ("evergreen_card_reported_lost", {"authorization_identifier": "12345", "block_reason": "card reported lost"}),
        ("evergreen_patron_with_location", {"home_location": "TestLoc"}),
        ("polaris_expired_card", {"expires_on": date(2016, 10, 25), "email": "foo@bar.com"}),
        *((f"{each}_no_such_patron", None) for each in ("sierra", "polaris", "tlc")),
        *((each, None) for each in ("sierra_invalid_login", "evergreen_inactive_account", "caret_as_separator")),
    ],
)
async def test_the_recorded_answers_of_real_systems(name, expected):
    async with scripted(f"{recorded()[name]}\r".encode("cp850")) as (port, _):
        said = await sip2(port, separator="^" if "caret" in name else "|").identify("12345", "4821")

    assert (said and {key: said[key] for key in expected}) == expected


@pytest.mark.parametrize("dialect", [{}, {"end_session": True}, {"status_first": True}])
async def test_an_independent_server_understands_each_dialect(dialect):
    async with ils({"17": "clé"}) as port:
        authority = sip2(port, username="kiosk", password="s3cret", **dialect)
        assert (await authority.identify("17", "clé"))["name"] == "Zoë Quill"
        assert await authority.identify("17", "wrong") is None
        assert await authority.identify("18", "clé") is None


async def test_a_patron_signs_in_by_the_ils_and_an_outage_is_no_wrong_pin(site, client):
    async with ils({"17": "4821", "18": "4821"}) as port:
        options = {"host": "127.0.0.1", "port": port, "security": "none", "username": "kiosk", "password": "s3cret"}
        async with site.database.transaction() as db:
            await set_up(db, site.keyring, "ILS", "sip2", options | {"institution": "TOWN"})
        assert (await client.get("/patrons/me", auth=("17", "0000"))).status_code == 401
        assert (await client.get("/patrons/me", auth=("17", "4821"))).status_code == 200
        tested = await run_self_test(site.database, site.keyring, "ILS", now=site.clock())
    failures = await query(site, "SELECT count(*) FROM failed_sign_in")

    assert tested["steps"][-1] == {"ok": True, "message": "Town ILS is on line."}
    assert await query(site, "SELECT name, pin_hash FROM patron") == [("Zoë Quill", None)]
    assert refusal(await client.get("/patrons/me", auth=("18", "4821"))) == (502, "remote-integration-failed")
    assert await query(site, "SELECT count(*) FROM failed_sign_in") == failures


@pytest.mark.parametrize(
    ("replies", "options", "message"),
    [
        ([], {"timeout_seconds": 0.1}, "no answer in 0.1 seconds"),
        ([b"HTTP/1.1 400 Bad Request\r\n"], {}, "not SIP2"),
        ([b"941\r"], {}, "answered message 63 with 94"),
        ([b"96\r"] * 5, {}, "5 times over"),
        ([b"940\r"], {"username": "kiosk"}, "refused the login"),
        ([b"64" * 200_000], {}, "has no end"),
        ([WELCOME.replace(b"CQY|", b"")], {"pins": "confirmed"}, "did not say"),
    ],
)
async def test_a_server_that_misbehaves_is_a_failure_and_not_a_verdict(replies, options, message):
    async with scripted(*replies) as (port, _):
        with pytest.raises(RemoteFailure, match=message):
            await sip2(port, **options).identify("17", "4821")


async def test_a_message_is_sent_again_without_its_number():
    async with scripted(b"96\r\n", WELCOME) as (port, heard):
        assert await sip2(port, date_zone="zeros").identify("17", "4821")

    assert [(each[13:17], b"|AY0AZ" in each) for each in heard] == [(b"0000", True), (b"0000", False)]


@pytest.mark.parametrize(("card", "pin"), [("17|AD4821", "x"), ("17", "1\r9909992.00"), ("17", ""), ("17", "水")])
async def test_what_sip2_cannot_carry_is_never_sent(card, pin):
    async with scripted(WELCOME) as (port, heard):
        assert await sip2(port).identify(card, pin) is None

    assert heard == []


async def test_a_card_of_another_branch_is_refused():
    async with scripted(WELCOME) as (port, _):
        assert await sip2(port, branches="South, north").identify("17", "4821")
        with pytest.raises(Forbidden):
            await sip2(port, branches="South").identify("17", "4821")


def self_signed():
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=ILS")
    period = datetime.now(UTC) - timedelta(1), datetime.now(UTC) + timedelta(1)
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, *period)
    draft = draft.add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False)
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return draft.sign(key, hashes.SHA256()).public_bytes(pem).decode(), secret.decode()


async def test_tls_checks_both_sides_and_never_falls_back(tmp_path):
    certificate, key = self_signed()
    (tmp_path / "ils.pem").write_text(certificate + key)
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cadata=certificate)
    tls.load_cert_chain(tmp_path / "ils.pem")
    tls.verify_mode = ssl.CERT_REQUIRED
    ours = {"security": "tls", "client_certificate": certificate + key}

    async with scripted(WELCOME, tls=tls) as (port, _):
        assert await sip2(port, ca_certificate=certificate, **ours).identify("17", "4821")
        with pytest.raises(RemoteFailure, match="CERTIFICATE_VERIFY_FAILED"):
            await sip2(port, **ours).identify("17", "4821")
    async with scripted(WELCOME) as (port, heard):
        with pytest.raises(RemoteFailure):
            await sip2(port, **ours).identify("17", "secret-pin")

    assert [b"secret-pin" in each for each in heard] == [False]


PIECES = st.sampled_from([b"64", b"|", b"BLY", b"CQN", b"BV", b"CC", b"PA", b"BE", b"AY1", b"AZ", b"9999", b",", b"."])


@seeded
@given(st.sampled_from([b"", b"64", FIXED.encode()]), st.lists(PIECES | st.binary(max_size=8)), st.booleans())
def test_any_bytes_are_read_or_refused_and_only_a_yes_signs_in(head, pieces, unicode):
    line = head + b"".join(pieces)
    try:
        frame = Codec("utf-8" if unicode else "cp850").read(line)
    except BadFrame:
        assert not head
        return
    assert "block_reason" in patron_in(frame, blocks=True)
    assert not is_accepted(frame) or b"BL" in line


@seeded
@given(st.dictionaries(st.sampled_from(["AA", "AD", "AE", "AO"]), st.text(max_size=12)), st.integers(0, 30))
def test_what_is_written_is_read_back_or_was_refused(fields, sequence):
    codec = Codec("utf-8")
    try:
        line = codec.write(FIXED, fields, sequence=sequence, checksum=True)
    except BadFrame:
        assert any("|" in value or not value.isprintable() for value in fields.values())
        return
    assert (sum(line[:-5]) + int(line[-5:], 16)) % 0x10000 == 0
    assert codec.read(line).fields == {name: [value] for name, value in fields.items()}


def test_a_name_cannot_overrule_a_wrong_pin():
    assert not is_accepted(Codec().read(f"{FIXED}AA17|AEMal|CQY|AY1AZ0000|BLY|CQN|AY1AZ0000".encode()))
