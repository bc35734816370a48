from core.platform.migrations.schema import all_tables
from core.platform.security.keyring import Keyring
from core.platform.storage import sql
from core.platform.storage.database import Database


async def rotate_keys(database: Database, keyring: Keyring, *, forget_old: bool = False) -> int:
    """Put every stored secret under the newest key, and count them. A crash at any point leaves them readable."""
    if keyring.is_in_file:
        keyring.add_key()
    count = 0
    async with database.transaction() as db:
        for table in all_tables().tables.values():
            for name in (column.name for column in table.columns if column.info.get("encrypted")):
                stored = f"SELECT id, {name} FROM {table.name} WHERE {name} IS NOT NULL ORDER BY id FOR NO KEY UPDATE"
                secrets = await sql.fetch_all(db, tuple[int, str], stored)
                rows = [(row_id, keyring.encrypt(keyring.decrypt(secret))) for row_id, secret in secrets]
                await sql.update(db, table.name, f"id, {name}", rows)
                count += len(rows)
    if forget_old:
        keyring.forget_old_keys()
    return count
