from core.migrations.schema import all_tables
from core.security.keyring import Keyring
from core.storage import sql
from core.storage.database import Session


async def encrypt_again(db: Session, keyring: Keyring) -> int:
    """Put every stored secret under the newest key. Returns how many there are."""
    count = 0
    for table in all_tables().tables.values():
        for name in (column.name for column in table.columns if column.info.get("encrypted")):
            statement = f"SELECT id, {name} FROM {table.name} WHERE {name} IS NOT NULL ORDER BY id FOR NO KEY UPDATE"
            rows = [(i, keyring.encrypt(keyring.decrypt(secret))) for i, secret in await sql.rows(db, statement)]
            await sql.update(db, table.name, f"id, {name}", rows)
            count += len(rows)
    return count
