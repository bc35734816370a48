"""The memory of the importing process, at the size of the Gutenberg catalog and at ten times that."""

import argparse
import csv
import gzip

from tests.bench.catalog import own_servers
from tests.bench.speed import run_measured
from tests.support.samples import real_catalog_files
from tests.support.servers import scratch_folder


def write_copies(target, copies):
    """Each copy has numbers and titles of its own, so that its records make new works."""
    written = 0
    with gzip.open(target, "wt", encoding="utf-8", newline="", compresslevel=1) as out:
        for copy in copies:
            with gzip.open(real_catalog_files()[0], "rt", encoding="utf-8", newline="") as source:
                rows = csv.DictReader(source)
                writer = csv.DictWriter(out, rows.fieldnames)
                if not written:
                    writer.writeheader()
                for row in rows:
                    writer.writerow(
                        row | {"Text#": 100_000 * copy + int(row["Text#"]), "Title": f"C{copy} {row['Title']}"}
                    )
                    written += 1
    return written


def main(argv):
    parser = argparse.ArgumentParser("./run bench memory", description=__doc__)
    parser.add_argument("--times", type=int, default=10)
    times = parser.parse_args(argv).times
    with scratch_folder() as folder, own_servers(folder) as (_, command):
        for copies in ([0], range(1, times + 1)):
            records = write_copies(folder / "catalog.csv.gz", copies)
            _, peak = run_measured(command, "import", folder / "catalog.csv.gz")
            print(f"{records:,} records: the importing process held at most {peak:.0f} MB", flush=True)
    return 0
