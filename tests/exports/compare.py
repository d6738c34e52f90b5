#!/usr/bin/env python3
"""Runs what `ecoc export` writes, and compares it with `ecoc run`.

    tests/exports/compare.py ECOC [--to python,c] [MODEL...]

Without models, it takes the five papers' and those beside it. A language whose tool is not
installed is skipped. Each cell is the largest relative difference over all rows and states.
"""

import argparse
import csv
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAPERS = ["food_web", "prey_refuge", "syn_ecosymbiosis", "holling_iv", "lotka_volterra_4d"]
VALIDATE = """
import libsbml, sys
document = libsbml.readSBML("model.xml")
document.checkConsistency()
problems = [document.getError(i) for i in range(document.getNumErrors())]
sys.exit("\\n".join(p.getMessage() for p in problems if p.isError() or p.isFatal()) or 0)
"""
# The file, and the commands that run or check it.
LANGUAGES = {
    "python": ("model.py", [[sys.executable, "model.py"]]),
    "c": ("model.c", [["cc", "-O2", "-Wall", "-Werror", "model.c", "-lm"], ["./a.out"]]),
    "r": ("model.R", [["Rscript", "model.R"]]),
    "matlab": ("model.m", [["octave", "--quiet", "model.m"]]),
    "julia": ("model.jl", [["julia", "model.jl"]]),
    "xpp": ("model.ode", [["xppaut", "-silent", "model.ode"]]),
    "sbml": ("model.xml", [[sys.executable, "-c", VALIDATE]]),
    "latex": ("model.tex", [["pdflatex", "-halt-on-error", "model.tex"]]),
}


def call(command, folder=None):
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True,
                          encoding="utf-8", errors="replace", timeout=60)
    if done.returncode:
        raise RuntimeError(done.stderr or done.stdout[-1000:])
    return done.stdout


def table(text):
    header, *rows = csv.reader(text.splitlines())
    return header, [[float(cell) for cell in row] for row in rows]


def difference(rows, expected, least):
    """Relative to each value; or to its column's largest, if the column reaches or crosses zero."""
    if len(rows) != len(expected):
        raise RuntimeError(f"{len(rows)} rows, not {len(expected)}")
    worst = 0
    for found, column in zip(zip(*rows), zip(*expected)):
        size = max(map(abs, column)) if min(column[1:]) <= 0 else 0
        worst = max(worst, *(abs(a - b) / max(abs(b), size, least) for a, b in zip(found, column)))
    return worst


def check(ecoc, model, language, reference):
    name, commands = LANGUAGES[language]
    if not shutil.which(commands[0][0]):
        return "skipped"
    with tempfile.TemporaryDirectory() as folder:
        try:
            call([ecoc, "export", model, "-o", Path(folder, name)])
        except RuntimeError as error:
            if "ecoc::cannot_export" in str(error):
                return "refused"
            raise
        output = [call(command, folder) for command in commands][-1]
        if language in ("sbml", "latex"):
            return "valid"
        if language == "xpp":
            # XPPAUT keeps single precision, and has more rows for a model that switches.
            lines = Path(folder, "output.dat").read_text().splitlines()
            rows = [list(map(float, line.split())) for line in lines[::max(len(lines) // 1000, 1)]]
            worst, allowed = difference(rows, reference[1], 1e-37), 1e-4
        else:
            header, rows = table(output)
            if header != reference[0]:
                raise RuntimeError(f"the header is {header}")
            worst, allowed = difference(rows, reference[1], 1e-100), 1e-6
    if not worst < allowed:
        raise RuntimeError(f"differs by {worst:.1e}")
    return f"{worst:.0e}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("ecoc")
    parser.add_argument("models", nargs="*", type=Path)
    parser.add_argument("--to", default=",".join(LANGUAGES))
    arguments = parser.parse_intermixed_args()
    papers = [HERE.parents[1] / "models" / f"{name}.eco" for name in PAPERS]
    languages, problems = arguments.to.split(","), []
    print(f"{'':20}", *(f"{language:>8}" for language in languages))
    for model in arguments.models or papers + sorted(HERE.glob("*.eco")):
        reference = table(call([arguments.ecoc, "run", model, "--rtol", "1e-12"]))
        cells = []
        for language in languages:
            try:
                cells.append(check(arguments.ecoc, model, language, reference))
            except (RuntimeError, OSError, ValueError, subprocess.TimeoutExpired) as error:
                cells.append("FAILED")
                problems.append(f"{model.stem} in {language}: {error}")
        print(f"{model.stem:20}", *(f"{cell:>8}" for cell in cells), flush=True)
    sys.exit("\n".join(problems) or 0)


if __name__ == "__main__":
    main()
