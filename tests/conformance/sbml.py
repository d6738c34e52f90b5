#!/usr/bin/env python3
"""Runs `ecoc` on the semantic cases of the SBML Test Suite.

usage: sbml.py ECOC FOLDER [CASE...]

FOLDER holds a folder for each case. Every file of Level 2 or 3 is run. It passes if each value is
within `absolute + relative*|expected|`, and is refused if `ecoc` names what it cannot import.
Anything else is wrong, and makes the exit status 1.
"""

import csv
import math
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path


def settings_of(case):
    lines = next(case.glob("*-settings.txt")).read_text().splitlines()
    pairs = (line.partition(":") for line in lines)
    return {key.strip(): value.strip() for key, _, value in pairs}


def columns_of(settings, species):
    def listed(key):
        return [name.strip() for name in settings[key].split(",") if name.strip()]

    kinds = {name: kind for kind in ("amount", "concentration") for name in listed(kind)}
    is_measured = lambda name: name in kinds and name in species
    return [f"{kinds[name]}({name})" if is_measured(name) else name for name in listed("variables")]


def numbers(text):
    rows = [row for row in csv.reader(text.splitlines()) if row]
    return [[float(cell) for cell in row] for row in rows[1:]]


def judge(ecoc, file):
    settings = settings_of(file.parent)
    species = re.findall(r'<species\s[^>]*?\bid="([^"]*)"', file.read_text())
    columns = columns_of(settings, species)
    start, duration, steps = (float(settings[key]) for key in ("start", "duration", "steps"))
    times = [start + duration * step / steps for step in range(int(steps) + 1)]
    arguments = ["--times", ",".join(map(repr, times)), "--columns", ",".join(columns)]
    try:
        call = subprocess.run([ecoc, "run", file, *arguments], capture_output=True, text=True, timeout=60)
    except subprocess.TimeoutExpired:
        return "wrong", "no end after 60 s"
    if refusal := re.search("ecoc cannot import (.*)", call.stderr):
        return "refused", refusal[1]
    if call.returncode != 0:
        return "wrong", " ".join(call.stderr.split())[:200]

    found, expected = numbers(call.stdout), numbers(next(file.parent.glob("*-results.csv")).read_text())
    if [len(row) for row in found] != [len(row) for row in expected]:
        return "wrong", "the table has another shape"
    absolute, relative = float(settings["absolute"]), float(settings["relative"])
    for row, right in zip(found, expected):
        for column, a, b in zip(columns, row[1:], right[1:]):
            is_near = abs(a - b) <= absolute + relative * abs(b) if math.isfinite(b) else str(a) == str(b)
            if not is_near:
                return "wrong", f"{column} is {a} at t = {row[0]}, not {b}"
    return "passed", ""


def main(ecoc, folder, *chosen):
    tallies = {level: Counter() for level in "23"}
    for file in sorted(Path(folder).glob("*/*-sbml-l[23]v?.xml")):
        if not chosen or file.parent.name in chosen:
            verdict, reason = judge(ecoc, file)
            tallies[file.stem[-3]][verdict] += 1
            if reason:
                print(f"{verdict:8}{file.name}: {reason}", flush=True)
    for level, tally in tallies.items():
        print(f"Level {level}:", ", ".join(f"{tally[key]} {key}" for key in ("passed", "refused", "wrong")))
    total = sum(tallies.values(), Counter())
    return 1 if total["wrong"] or not total else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) > 2 else __doc__)
