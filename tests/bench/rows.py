"""A row of the benchmark's table, and the ways in which its figures are taken."""

import statistics
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

WARM_UP, TIMED = 1500, 500
MEGABYTE = 1024 * 1024
HEADING = "| Work | Stacklane | Compared with | Ratio | Target |\n|---|---|---|---|---|"


@dataclass
class Row:
    work: str
    ours: float
    floor: float
    target: float
    unit: str = "ms"

    def __str__(self):
        scale, ratio = 1000 if self.unit == "ms" else 1, self.ours / self.floor
        ours, floor = (f"{value * scale:,.1f} {self.unit}" for value in (self.ours, self.floor))
        return (
            f"| {self.work} | {ours} | {floor} | {ratio:.2f} | {self.target:.2g}{', missed' * (ratio > self.target)} |"
        )


def medians(*requests, warm_up=WARM_UP, timed=TIMED):
    """The requests take turns, so that a noisy moment falls on all alike."""
    times = [[request() for request in requests] for _ in range(warm_up + timed)][warm_up:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def percentile(times, share):
    return statistics.quantiles(times, n=100, method="inclusive")[share - 1]


def processes_on(folder):
    """Those of the embedded services of a data folder, with their children."""
    found = set()
    for process in psutil.process_iter(["cwd"]):
        if (process.info["cwd"] or "").startswith(str(folder / "services")):
            with suppress(psutil.NoSuchProcess):
                found |= {process, *process.children(recursive=True)}
    return found


def processor_seconds(folder, name):
    """What one embedded server has used so far, with its children that have ended."""
    total = 0
    for process in processes_on(folder):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4]) if process.name() == name else 0
    return total


@dataclass
class Run:
    seconds: float
    megabytes: float
    """The most that the command held."""
    processor: dict[str, float]

    def __str__(self):
        used = ", ".join(f"{name} {seconds:,.0f} s" for name, seconds in self.processor.items())
        return f"{self.seconds:,.0f} s, with this processor time: {used}"


def run_measured(folder, command, *arguments):
    servers = {"OpenSearch": "java", "PostgreSQL": "postgres"}
    before = {server: processor_seconds(folder, name) for server, name in servers.items()}
    started, peak, own = time.perf_counter(), 0, 0
    with command.start(*arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            peak, own = max(peak, watched.memory_info().rss), sum(watched.cpu_times()[:2])
            time.sleep(0.05)
    seconds = time.perf_counter() - started
    assert process.returncode == 0, arguments
    used = {server: processor_seconds(folder, name) - before[server] for server, name in servers.items()}
    return Run(seconds, peak / MEGABYTE, {"Python": own} | used)
