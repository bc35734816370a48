"""Fuzz one target: `python -m tests.fuzz TARGET FOLDER`.

Besides what a target states, no input may take more than two seconds of CPU, and the process is held to 2 GB.
The run goes on after a find. The first input to fail at each place is saved as `FOLDER/TARGET/find-*`.
"""

import argparse
import os
import random
import resource
import signal
import sys
import time
import traceback
from pathlib import Path

MEMORY_BYTES = 2 * 1024**3
CPU_SECONDS = 2
STRETCHED_BYTES = 60_000


class TooSlow(BaseException):
    pass


class Trial:
    """Runs a target on inputs, and keeps its finds."""

    def __init__(self, check, folder):
        self.check, self.folder, self.runs, self.finds = check, folder, 0, set()
        signal.signal(signal.SIGVTALRM, self._stop)

    def __call__(self, data):
        self.runs += 1
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS)
            try:
                self.check(data)
            finally:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        except (Exception, TooSlow) as error:  # noqa: BLE001
            self._keep(data, error)

    def report(self):
        print(f"{self.runs:,} inputs, {len(self.finds)} finds", flush=True)
        return 1 if self.finds else 0

    def _keep(self, data, error):
        frames = traceback.extract_tb(error.__traceback__)
        ours = [each for each in frames if "site-packages" not in each.filename and each.filename != __file__]
        last = [each for each in ours if each.filename.startswith(str(Path(__file__).parents[2]))][-1]
        place = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
        if place not in self.finds:
            self.finds.add(place)
            (self.folder / f"find-{place}").write_bytes(data)
            print(f"Find: {place}: {ascii(str(error))[:200]}", flush=True)

    @staticmethod
    def _stop(*_):
        raise TooSlow


def fuzz(trial, seeds, awkward, seconds):
    import atheris

    corpus, dictionary = trial.folder / "corpus", trial.folder / "dictionary"
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    dictionary.write_text("".join('"' + "".join(rf"\x{byte:02x}" for byte in each) + '"\n' for each in awkward))
    end = time.monotonic() + seconds

    def one(data):
        trial(data)
        if time.monotonic() > end:
            # libFuzzer never returns, and would exit with 0 whatever was found.
            os._exit(trial.report())

    options = [f"-dict={dictionary}", f"-artifact_prefix={trial.folder}/find-", "-timeout=60", "-verbosity=0"]
    atheris.Setup([sys.argv[0], str(corpus), "-max_len=4096", *options], one)
    atheris.Fuzz()


def stretch(trial, seeds, awkward, seconds):
    """Work that grows as the square of an input shows only in long ones, which a fuzzer is slow to try."""
    chance, end = random.Random(), time.monotonic() + seconds
    while time.monotonic() < end:
        seed = chance.choice(seeds)
        at = chance.randrange(len(seed))
        own = seed[at : at + chance.choice([1, 2, 4, 10, 40, 150])]
        piece = chance.choice([own, own, chance.choice(awkward), b"".join(chance.sample(awkward, 2))])
        trial(seed[:at] + piece * (STRETCHED_BYTES // len(piece)) + seed[at:])
    sys.exit(trial.report())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=int, default=180)
    parser.add_argument("--stretch", action="store_true", help="repeat pieces of the seeds; needs no atheris")
    asked = parser.parse_args()
    if not asked.stretch:
        import atheris

        with atheris.instrument_imports(include=["core"]):
            import tests.fuzz.targets  # noqa: F401
    from tests.fuzz.seeds import AWKWARD
    from tests.fuzz.targets import TARGETS

    if asked.target not in TARGETS:
        parser.error(f"choose a target from {', '.join(TARGETS)}")
    check, seeds = TARGETS[asked.target]
    (asked.folder / asked.target).mkdir(parents=True, exist_ok=True)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    # What is loaded on first use must not count as one input's time.
    for seed in seeds:
        check(seed)
    (stretch if asked.stretch else fuzz)(Trial(check, asked.folder / asked.target), seeds, AWKWARD, asked.seconds)


if __name__ == "__main__":
    main()
