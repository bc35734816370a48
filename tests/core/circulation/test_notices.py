import asyncio
import ssl
from datetime import UTC, date, datetime, timedelta
from ipaddress import ip_address

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from core.circulation import upkeep
from core.circulation.mail import send_notices
from core.circulation.schemas import Template
from core.circulation.templates import Wording, render, set_template
from core.libraries.configuration.integrations import run_self_test, scope_named
from core.libraries.configuration.settings import change_settings
from core.platform.errors import InvalidInput, RemoteFailure
from tests.support.actors import operator
from tests.support.books import query
from tests.support.lending import Copies, lendable, patron
from tests.support.mail import mail_server


@pytest.fixture
async def box(records):
    for name in ("ana", "ben", "cy"):
        await patron(records, name, name=name.title(), email=f"{name}@home.example")
    async with mail_server(records) as box:
        yield box


async def configure(site, integration, library_id=None, **changes):
    async with site.database.transaction() as db:
        await change_settings(db, site.keyring, await scope_named(db, integration, library_id), changes)


async def run_all(site):
    for job in (upkeep.expire, upkeep.queue_due_soon_notices, send_notices):
        await job(site)


async def test_a_patron_is_told_once_that_a_hold_is_ready_in_the_librarys_time(records, box, copy):
    await configure(records, None, 1, time_zone="America/Halifax", help_email="help@library.example")
    await copy.borrow("ana", "ben")
    await copy.revoke("ana")

    await asyncio.gather(send_notices(records), send_notices(records))
    records.clock.advance(hours=1)
    await run_all(records)

    [message] = box.messages
    assert (message["From"], message["Reply-To"]) == ("Main Library <desk@library.example>", "help@library.example")
    assert box.subjects == [("ben@home.example", "Ready for you: The Salt Orchard")]
    assert message.get_content().splitlines()[:3] == [
        "Hello Ben,",
        "",
        "“The Salt Orchard” is ready for you. It is kept for you until Thursday 4 March 2027 at 06:00 AST.",
    ]


async def test_a_reminder_survives_missed_runs_is_not_repeated_and_comes_again_after_a_renewal(records, box, copy):
    await copy.borrow("ana")
    sent = []

    for days in (17, 3, 0, 0.5):
        records.clock.advance(days=days)
        await run_all(records)
        sent.append(len(box.messages))
    await copy.renew("ana")
    for days in (0, 20):
        records.clock.advance(days=days)
        await run_all(records)
        sent.append(len(box.messages))

    assert sent == [0, 1, 1, 1, 1, 2]
    assert box.messages[0]["Subject"] == "Due soon: The Salt Orchard"


async def test_a_notice_that_is_no_longer_true_is_not_sent(records, box, copy):
    await copy.borrow("ana", "ben", "cy")
    await copy.revoke("ana")
    records.clock.advance(days=3)

    await run_all(records)

    assert box.subjects == [
        ("ben@home.example", "Your hold has lapsed: The Salt Orchard"),
        ("cy@home.example", "Ready for you: The Salt Orchard"),
    ]
    records.clock.advance(days=3)
    await run_all(records)
    records.clock.advance(days=31)
    await run_all(records)
    assert await query(records, "SELECT DISTINCT facts FROM notice") == [({},)]


async def test_nothing_is_lost_while_the_mail_server_is_down(records, box, copy):
    await copy.borrow("ana", "ben")
    await copy.revoke("ana")
    box.server.close()

    with pytest.raises(RemoteFailure, match="could not be used"):
        await send_notices(records)

    async with mail_server() as mended:
        await configure(records, "Mail", port=mended.port)
        records.clock.advance(minutes=5)
        await send_notices(records)
    assert len(mended.messages) == 1


async def test_one_bad_address_holds_up_nobody_and_only_a_passing_refusal_is_tried_again(records, box):
    copies = await Copies.of(records, lendable(copies=3))
    await copies.borrow("ana", "ben", "cy")
    box.refusals = {"ana@home.example": "550 No such user", "ben@home.example": "451 Try later"}
    records.clock.advance(days=19)
    await run_all(records)

    box.refusals = {}
    records.clock.advance(minutes=5)
    await run_all(records)

    assert [to for to, _ in box.subjects] == ["cy@home.example", "ben@home.example"]
    assert await query(records, "SELECT error FROM notice WHERE sent_at IS NULL") == [
        ("The mail server refused the address (550).",)
    ]


async def test_a_library_can_reword_a_notice_and_a_title_stays_text_in_it(records, box):
    copies = await Copies.of(records, lendable("{{ 7 * 7 }} Łódź"))
    async with records.database.transaction() as db:
        await set_template(
            db,
            await operator(records),
            "hold_ready",
            Template(subject="Klar:\nBcc: x@y.example {{ title }}", body="{{ collect_by | day }}"),
        )
    await copies.borrow("ana", "ben")
    await copies.revoke("ana")

    await send_notices(records)

    assert box.subjects == [("ben@home.example", "Klar: Bcc: x@y.example {{ 7 * 7 }} Łódź")]
    assert box.messages[0].get_content().strip() == "Thursday 4 March 2027"


def test_a_fact_with_no_filter_is_put_into_words():
    facts = {"due_at": date(2027, 3, 4), "titles": ["Emma", "Kim"], "branch": None}

    assert render(Wording("{{ due_at }}", "{{ titles }}{{ branch }}"), facts) == ("Thursday 4 March 2027", "Emma, Kim")


async def test_a_template_that_does_not_work_is_refused(records):
    for body in ("{{ titel }}", "{% if %}", "{{ title.__class__.__mro__ }}"):
        with pytest.raises(InvalidInput, match="does not work"):
            async with records.database.transaction() as db:
                await set_template(db, await operator(records), "due_soon", Template(subject="Due", body=body))


async def test_the_self_test_signs_in_and_never_falls_back_to_plain_text(records):
    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login, given.password) == (b"desk", b"right"), handled=False)

    async def passes(**changes):
        await configure(records, "Mail", **changes)
        return (await run_self_test(records.database, records.keyring, "Mail", now=records.clock()))["ok"]

    async with mail_server(records, authenticator=check, auth_require_tls=False):
        assert await passes(username="desk", password="right")
        assert not await passes(password="wrong")
        assert not await passes(password="right", security="starttls")

    [(kept,)] = await query(records, "SELECT self_test FROM external_integration")
    assert "STARTTLS" in kept["steps"][-1]["message"]


def certificate_for_loopback(path):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Test mail server")
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(secret + certificate.public_bytes(pem))
    return path


@pytest.mark.parametrize("security", ["starttls", "tls"])
async def test_mail_goes_encrypted_to_a_server_whose_certificate_is_trusted_and_no_other(
    records, tmp_path, monkeypatch, security
):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(trusted := certificate_for_loopback(tmp_path / "mail.pem"))
    encryption = {"ssl": context} if security == "tls" else {"tls_context": context, "require_starttls": True}
    await patron(records, "ana", email="ana@home.example")
    await (await Copies.of(records, lendable())).borrow("ana")
    records.clock.advance(days=19)

    async with mail_server(records, **encryption) as box:
        await configure(records, "Mail", security=security)
        refused = await run_self_test(records.database, records.keyring, "Mail", now=records.clock())
        monkeypatch.setenv("SSL_CERT_FILE", str(trusted))
        accepted = await run_self_test(records.database, records.keyring, "Mail", now=records.clock())
        await run_all(records)

    assert (refused["ok"], accepted["ok"]) == (False, True)
    assert "certificate" in refused["steps"][0]["message"]
    assert box.subjects == [("ana@home.example", "Due soon: The Salt Orchard")]
