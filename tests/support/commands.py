"""Running `stacklane` as a user does, in a process of its own."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from tests.support import forking

PROGRAM = [sys.executable, "-P", "-m", "api.cli"]


def eventually(condition, seconds=60):
    """The condition's first true value. The limit is a guard against hanging, not a measure of speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)
    return value


class Command:
    def __init__(self, environment):
        self.environment = os.environ | environment

    def __call__(self, *arguments, status=0, **options):
        command = [*PROGRAM, *map(str, arguments)]
        if forking.can_run(self.environment, options):
            done = forking.run(command[len(PROGRAM) :], self.environment, **options)
        else:
            done = subprocess.run(
                command, env=self.environment, capture_output=True, text=True, timeout=3600, **options
            )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return done

    def json(self, *arguments, status=0):
        return json.loads(self(*arguments, "--json", status=status).stdout)

    def start(self, *arguments, **options):
        return subprocess.Popen([*PROGRAM, *map(str, arguments)], env=self.environment, text=True, **options)

    @contextmanager
    def serving(self, *arguments, **options):
        """A running `serve`, whose address is `.url`."""
        with self.start("serve", "--port", "0", *arguments, stdout=subprocess.PIPE, **options) as process:
            try:
                addresses = (re.search(r"(http://\S+)/opds\b", line) for line in process.stdout)
                process.url = next(filter(None, addresses))[1]
                yield process
            finally:
                process.send_signal(signal.SIGTERM)
                process.wait(60)
