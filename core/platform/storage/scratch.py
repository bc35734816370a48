import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.platform.settings import Settings

_ABANDONED_SECONDS = 2 * 24 * 3600


@contextmanager
def scratch_file(settings: Settings) -> Iterator[Path]:
    """Yield a temporary file in the data folder, since `/tmp` may be memory. What a killed process left is cleared."""
    folder = settings.data / "scratch"
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.iterdir():
        made = old.name.partition("-")[0]
        if made.isdecimal() and int(made) < time.time() - _ABANDONED_SECONDS:
            shutil.rmtree(old, ignore_errors=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=f"{time.time():.0f}-") as own:
        yield Path(own) / "file"
