"""Reading the files in `data/`."""

import tomllib
from functools import cache
from importlib.resources import files


@cache
def tables(file: str) -> dict[str, dict[str, list[str]]]:
    """Each table of a file. A value is a list of terms, written with commas between them."""
    parsed = tomllib.loads(files(__package__).joinpath("data", f"{file}.toml").read_text(encoding="utf-8"))
    return {
        name: {label: [t for part in terms.split(",") if (t := part.strip())] for label, terms in table.items()}
        for name, table in parsed.items()
    }
