#!/usr/bin/env python3
"""Runs `ecoc` on published models from BioModels, and compares it with libRoadRunner's results.

usage: biomodels.py ECOC FOLDER [MODEL...] [-- OPTION...]

FOLDER holds `models.tar.xz` and `expected.json`, which gives for each model and species its
concentration at t = 10 and t = 100, and its largest size. Each model is run twice: to t = 100, and
on to t = 1e5. It agrees if both runs finish, with every value within 1e-4 of the largest size, plus
1e-12. Anything else makes the exit status 1. A MODEL is a number, and each OPTION goes to `ecoc run`.
"""

import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

SPANS = ("10,100", "10,100,1e5")
SECONDS = 600


def fault_of(command, times, expected):
    """What is wrong with one run, or None."""
    columns = ",".join(f"concentration({species})" for species in expected)
    command = [*command, "--times", times, *(["--columns", columns] if columns else [])]
    try:
        call = subprocess.run(command, capture_output=True, text=True, timeout=SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return f"no end after {SECONDS} s"
    if call.returncode != 0:
        return " ".join(call.stderr.split())[-300:]
    rows = [[float(cell) for cell in line.split(",")] for line in call.stdout.splitlines()[1:]]
    if [row[0] for row in rows] != [float(time) for time in times.split(",")]:
        return "the rows are at other times"
    for column, (species, (*values, size)) in enumerate(expected.items(), start=1):
        for row, right in zip(rows, values):
            if not abs(row[column] - right) <= 1e-4 * size + 1e-12:
                return f"{species} is {row[column]} at t = {row[0]:g}, not {right}"
    return None


def main(ecoc, folder, *rest):
    split = rest.index("--") if "--" in rest else len(rest)
    chosen, options = {int(number) for number in rest[:split]}, rest[split + 1 :]
    expected = json.loads(Path(folder, "expected.json").read_text())
    names = {name for name in expected if not chosen or int(name.removeprefix("BIOMD")) in chosen}
    agreeing = 0
    with tarfile.open(Path(folder, "models.tar.xz")) as archive, tempfile.TemporaryDirectory() as room:
        for member in archive:
            name = Path(member.name).stem
            if name not in names:
                continue
            file = Path(room, f"{name}.xml")
            file.write_bytes(archive.extractfile(member).read())
            faults = {times: fault_of([ecoc, "run", file, *options], times, expected[name]) for times in SPANS}
            for times, fault in faults.items():
                if fault:
                    print(f"{name} at {times}: {fault}", flush=True)
            agreeing += not any(faults.values())
    print(f"{agreeing} of {len(names)} models agree")
    return 0 if names and agreeing == len(names) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)
