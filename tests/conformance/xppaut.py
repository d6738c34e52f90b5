#!/usr/bin/env python3
"""Compares `ecoc run` with `xppaut -silent` on every .ode file in a folder.

usage: xppaut.py ECOC FOLDER [NAME...]

The files ask for steps too coarse to judge by, so XPPAUT runs a copy twice with finer ones. Rows
count for as long as those two runs agree to a tenth of the tolerance, which in chaos is not to the
end. The exit status is 1 if a file disagrees, or fails in `ecoc` alone with no feature named.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import takewhile
from pathlib import Path

# As a share of a column's largest value, or of 0.001 if that is more. XPPAUT prints single precision.
TOLERANCE = 1e-4
ROWS = 200
# CVODE gives up if its rows are far apart, so it writes this many for each that is compared.
STRIDE = 20


def xppaut(text, span, fineness):
    # XPPAUT finds an event by drawing a line through a step, so those steps must be short.
    has_events = re.search(r"^\s*g\w*\s+[-+]?[01]", text, re.M | re.I)
    method, substeps = ("rungekutta", 100 * fineness) if has_events else ("cvode", 1)
    options = (
        f"@ meth={method},tol={1e-10 / fineness**3},atol={1e-12 / fineness**3},bound=1e30,trans=0,total={span!r}\n"
        f"@ dt={span / ROWS / STRIDE / substeps!r},nout={substeps},njmp={substeps},maxstor={2 * ROWS * STRIDE}\n"
    )
    body = re.split(r"^\s*(?:d|done)\s*$", text, flags=re.M | re.I)[0]
    body = re.sub(r"^(only|set) (.*\\\n)*.*", "", body, flags=re.M)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "m.ode").write_text(f"{body}\n{options}done\n")
        command = ["xppaut", "m.ode", "-silent"]
        subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=300)
        output = Path(folder, "output.dat")
        lines = output.read_text().splitlines() if output.exists() else []
    return [[float(cell) for cell in line.split()[1:]] for line in lines[::STRIDE]][: ROWS + 1]


def sizes_of(rows):
    return [max(1e-3, *map(abs, column)) for column in zip(*rows)]


def trusted_rows(text, span, width):
    coarse, fine = (xppaut(text, span, fineness) for fineness in (1, 4))
    sizes = sizes_of(fine)[:width]
    agree = lambda pair: all(abs(a - b) <= TOLERANCE / 10 * size for a, b, size in zip(*pair, sizes))
    return [row for _, row in takewhile(agree, zip(coarse, fine))]


def judge(ecoc, file):
    def call(command, *arguments):
        return subprocess.run([ecoc, command, file, *arguments], capture_output=True, text=True, timeout=300)

    text, imported = file.read_text(errors="replace"), call("import")
    if refusal := re.search("ecoc cannot import (.*)", imported.stderr):
        return "refused", refusal[1]
    if imported.returncode != 0:
        reason = re.search("× (.*)", imported.stderr)[1]
        return "wrong" if xppaut(text, 1, 1) else "malformed", reason

    start, end = map(float, re.search(r"^time (.*)\.\.(.*)", imported.stdout, re.M).groups())
    states = json.loads(call("check", "--format", "json").stdout)["states"]
    # A parameter that an event changes is a state only here.
    parameters = " ".join(re.findall(r"^[pn]\w* (.*)", text, re.M)).lower()
    states = [name for name in states if not re.search(rf"\b{name.lower()}=", parameters)]
    columns = states + re.findall(r"^aux\s+([^=\[\s]+)\s*=", text, re.M | re.I)

    span = end - start
    while len(expected := trusted_rows(text, span, len(columns))) < ROWS / 10:
        span /= 10
        if span < (end - start) / 200:
            return "wrong", "XPPAUT gives too few rows to compare with"
    arguments = ["--to", repr(start + span), "--points", str(ROWS + 1), "--columns", ",".join(columns)]
    run = call("run", "--rtol", "1e-11", *arguments)
    found = [[float(cell) for cell in line.split(",")[1:]] for line in run.stdout.splitlines()[1:]]
    if len(found) < len(expected):
        return "wrong", " ".join(run.stderr.split())[:200]
    sizes = sizes_of(expected)
    for number, (row, right) in enumerate(zip(found, expected)):
        # XPPAUT leaves some `aux` quantities at 0 in its first row.
        for column, a, b, size in zip(columns if number else states, row, right, sizes):
            if not abs(a - b) <= TOLERANCE * size:
                return "wrong", f"{column} is {a} in row {number}, not {b}"
    share = span / (end - start) * len(expected) / ROWS
    return "agreed", f"over the first {share:.1%} of its time" if share < 1 else ""


def main(ecoc, folder, *chosen):
    tally = Counter()
    for file in sorted(Path(folder).rglob("*.ode")):
        if not chosen or file.stem in chosen:
            verdict, reason = judge(ecoc, file)
            tally[verdict] += 1
            if reason:
                print(f"{verdict:10}{file.relative_to(folder)}: {reason}", flush=True)
    print(", ".join(f"{tally[key]} {key}" for key in ("agreed", "refused", "malformed", "wrong")))
    return 1 if tally["wrong"] or not tally else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)
