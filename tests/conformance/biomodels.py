#!/usr/bin/env python3
"""Runs `ecoc` on published models from BioModels, and compares it with libRoadRunner's results.

usage: biomodels.py ECOC FOLDER [MODEL...] [-- OPTION...]

FOLDER holds `models.tar.xz` and `expected.json`, which gives for each model and species its
concentration at t = 10 and t = 100, and its largest size. Each model is run to t = 100, and must
finish. It is run again towards t = 1e5, for a few more steps than that took: some models blow up
later, and some oscillate for hours. It agrees if in both runs every value is within 1e-4 of the
largest size, plus 1e-12. Anything else makes the exit status 1. A MODEL is a number, and each
OPTION goes to `ecoc run`.
"""

import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

SECONDS = 600
# libRoadRunner steps over the trigger `time == 1e-6` of this model, and so never gives its dose.
# These are its results with `>=` in that trigger.
CORRECTED = {
    "BIOMD0000000994": {"S4_n": [173.5093, 200.9629, 200.9629], "TGFb": [4.919993, 4.002855, 5.0]},
}


class Disagreement(Exception):
    pass


def check_run(command, expected):
    """Runs `command`, compares its first two rows, and returns its JSON."""
    if expected:
        command = [*command, "--columns", ",".join(f"concentration({name})" for name in expected)]
    try:
        call = subprocess.run(command, capture_output=True, text=True, timeout=SECONDS, check=False)
        result = json.loads(call.stdout)
    except subprocess.TimeoutExpired:
        raise Disagreement(f"no end after {SECONDS} s") from None
    except json.JSONDecodeError:
        raise Disagreement(" ".join(call.stderr.split())[-300:]) from None
    if result["t"][:2] != [10, 100]:
        raise Disagreement("it stops at t = {t}: {cause}".format(**result["stopped"]))
    for column, (name, (*values, size)) in enumerate(expected.items()):
        for time, row, right in zip(result["t"], result["values"], values, strict=False):
            if row[column] is None or abs(row[column] - right) > 1e-4 * size + 1e-12:
                raise Disagreement(f"{name} is {row[column]} at t = {time:g}, not {right}")
    return result


def check_model(command, expected):
    steps = check_run([*command, "--times", "10,100"], expected)["stats"]["steps"]
    try:
        check_run([*command, "--times", "10,100,1e5", f"--max-steps={2 * steps + 3000}"], expected)
    except Disagreement as fault:
        raise Disagreement(f"on the way to 1e5, {fault}") from None


def main(ecoc, folder, *rest):
    split = rest.index("--") if "--" in rest else len(rest)
    chosen, options = {int(number) for number in rest[:split]}, rest[split + 1 :]
    expected = json.loads(Path(folder, "expected.json").read_text()) | CORRECTED
    names = {name for name in expected if not chosen or int(name.removeprefix("BIOMD")) in chosen}
    agreeing = 0
    with (
        tarfile.open(Path(folder, "models.tar.xz")) as archive,
        tempfile.TemporaryDirectory() as room,
    ):
        for member in archive:
            name = Path(member.name).stem
            if name not in names:
                continue
            file = Path(room, f"{name}.xml")
            file.write_bytes(archive.extractfile(member).read())
            try:
                check_model([ecoc, "run", file, "--format", "json", *options], expected[name])
                agreeing += 1
            except Disagreement as fault:
                print(f"{name}: {fault}", flush=True)
    print(f"{agreeing} of {len(names)} models agree")
    return 0 if names and agreeing == len(names) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)
