import pytest
from cryptography.fernet import Fernet

from core.libraries.configuration.integrations import connect, get_integration, scope_named, set_up
from core.libraries.configuration.settings import change_settings, describe_settings, read_settings
from core.platform.errors import InvalidInput
from core.platform.security.keyring import Keyring, Undecipherable
from core.platform.security.rotation import rotate_keys
from tests.support.books import query

MAIL = {"host": "mail.example", "sender": "all@town.example", "password": "hunter2!"}


@pytest.fixture
async def db(records):
    async with records.database.transaction() as db:
        await set_up(db, records.keyring, "Mail", "smtp", MAIL)
    async with records.database.transaction() as db:
        yield db


async def password(site, keyring):
    async with site.database.transaction() as db:
        return (await connect(db, keyring, await get_integration(db, "mail"))).options.password.get_secret_value()


async def test_each_of_the_four_scopes_keeps_its_own_typed_values(records, db):
    changes = {
        (None, None): ("token_minutes", "5", 5, 60),
        (None, 1): ("time_zone", "Europe/Oslo", "Europe/Oslo", "UTC"),
        ("Mail", None): ("port", "465", 465, 587),
        ("Mail", 1): ("sender", "main@town.example", "main@town.example", None),
    }

    for where, (key, typed, value, default) in changes.items():
        scope = await scope_named(db, *where)
        await change_settings(db, records.keyring, scope, {key: typed})
        assert getattr(await read_settings(db, records.keyring, scope), key) == value
        await change_settings(db, records.keyring, scope, {key: None})
        assert getattr(await read_settings(db, records.keyring, scope), key) == default

    assert (await connect(db, records.keyring, await get_integration(db, "Mail"), 1)).sender == "all@town.example"


async def test_a_wrong_value_is_refused_by_name_and_is_not_quoted(records, db):
    scope = await scope_named(db, "Mail", None)

    for changes, message in (
        ({"port": "hunter2"}, "^port: Input should be a valid integer"),
        ({"host": None}, "^host: Field required"),
        ({"sender": "nobody"}, "^sender: it is not an e-mail address"),
        ({"prot": "1"}, "no setting “prot” here. The settings are: host, port"),
    ):
        with pytest.raises(InvalidInput, match=message) as refused:
            await change_settings(db, records.keyring, scope, changes)
        assert "hunter2" not in str(refused.value)


async def test_a_secret_is_neither_stored_nor_shown_in_the_clear(records, db):
    scope = await scope_named(db, "Mail", None)

    shown = {each.key: each.value for each in await describe_settings(db, scope)}

    assert shown["password"] == "********"
    assert await query(records, "SELECT 1 FROM configuration_setting t WHERE t::text LIKE '%%hunter2%%'") == []
    assert (await change_settings(db, records.keyring, scope, shown)).password.get_secret_value() == "hunter2!"
    assert (records.settings.data / "secret.keys").stat().st_mode & 0o777 == 0o600


async def test_after_a_rotation_a_running_process_reads_on_and_the_old_key_is_useless(records, db):
    old = (records.settings.data / "secret.keys").read_text()

    assert await rotate_keys(records.database, Keyring(records.settings), forget_old=True) == 1

    assert await password(records, records.keyring) == "hunter2!"
    assert old not in (records.settings.data / "secret.keys").read_text()
    with pytest.raises(Undecipherable):
        await password(records, Keyring(records.settings.model_copy(update={"secret_keys": old})))


async def test_keys_in_the_environment_are_rotated_by_putting_the_new_one_first(records, db):
    def keyring(keys):
        return Keyring(records.settings.model_copy(update={"secret_keys": keys}))

    old, new = (records.settings.data / "secret.keys").read_text(), Fernet.generate_key().decode()

    await rotate_keys(records.database, keyring(f"{new},{old}"))

    assert await password(records, keyring(new)) == "hunter2!"
    with pytest.raises(InvalidInput, match="secret keys cannot be read"):
        keyring("not a key").encrypt("")
