import subprocess

from api.hosting.embedded.node import java_command
from api.hosting.embedded.quick_start import quick_start_options
from core.platform.settings import Settings


def test_java_accepts_the_cache_with_the_options_that_the_server_gets():
    """Java passes over a cache that does not fit, and starts are just slower. `AOTMode=on` makes that an error."""
    settings = Settings()
    [option] = quick_start_options(settings)
    result = subprocess.run([*java_command(settings), option, "-XX:AOTMode=on", "-version"], capture_output=True)
    assert result.returncode == 0, result.stdout
