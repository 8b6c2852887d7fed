"""Fails unless enough of each suite's ticks are certified: certified_share.py LEAST RESULTS..."""

import csv
import sys
from pathlib import Path


def certified_share(results: Path) -> float:
    files = results.glob("*/trajectory.csv")
    statuses = [row["status"] for file in files for row in csv.DictReader(file.read_text().splitlines())]
    return statuses.count("certified") / len(statuses)


if __name__ == "__main__":
    least, *folders = sys.argv[1:]
    shares = {folder: certified_share(Path(folder)) for folder in folders}
    for folder, share in shares.items():
        print(f"{Path(folder).name}: {share:.2%} of ticks certified")
    sys.exit(min(shares.values()) < float(least))
