from core.query.fields import Names
from core.storage import sql
from core.storage.database import Session


async def load_names(db: Session) -> Names:
    """The things that queries can name."""
    return Names(
        {
            "collection": await sql.mapping(db, "SELECT id, name FROM collection"),
            "source": await sql.mapping(db, "SELECT id, name FROM data_source"),
        }
    )
