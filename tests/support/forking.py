"""Starting a command as a fork of a process that has loaded what all commands load, which saves a second each time.

The command still has a process, an environment and streams of its own, and imports the rest itself.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

_PRELOADED = "tests.support.preloaded"
_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload([_PRELOADED, __name__])


def _apart_from_settings(environment):
    return {name: value for name, value in environment.items() if not name.startswith(("STACKLANE_", "PYTEST_"))}


_AT_THE_START = _apart_from_settings(os.environ)


def can_run(environment, options):
    """Benchmarks time a real start. And Python reads some variables only as it starts."""
    unchanged = _apart_from_settings(environment) == _apart_from_settings(os.environ) == _AT_THE_START
    return "PYTEST_VERSION" in os.environ and unchanged and options.keys() <= {"input"}


def run(arguments, environment, input=""):  # noqa: A002
    """As `subprocess.run`."""
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        streams[0].write_text(input)
        process = _forks.Process(target=_be_the_command, args=(arguments, dict(environment), streams))
        process.start()
        try:
            process.join(3600)
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, process.exitcode, *(each.read_text() for each in streams[1:]))


def _be_the_command(arguments, environment, streams):
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_RDWR | os.O_CREAT), number)
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    os.environ.clear()
    os.environ.update(environment)
    import_module(_PRELOADED)  # The fork server hides an ImportError, and commands would only be slow.
    sys.argv[1:] = arguments
    runpy.run_module("api.cli", run_name="__main__")
