"""Workload G: each published model from its SBML file to 11 rows, against libRoadRunner."""

import json
import statistics
import subprocess
import tarfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import roadrunner
from tools import ECOC, SCRATCH, process

ROUNDS = 3
TOLERANCES = (1e-6, 1e-8, 1e-10)
SHOWN = 5

# For each species, its concentration at t = 10 and at t = 100, and its largest size.
Expected = dict[str, list[float]]


@dataclass
class Run:
    seconds: float
    rows: list[list[float]]

    def agrees(self, expected: Expected) -> bool:
        return len(self.rows) == 11 and all(
            abs(self.rows[row][column] - right) <= 1e-4 * size + 1e-12
            for column, (*values, size) in enumerate(expected.values())
            for row, right in zip((1, 10), values, strict=True)
        )


Tool = Callable[[Path, Expected, float], Run]


def ecoc(file: Path, expected: Expected, tolerance: float) -> Run:
    """The whole process."""
    columns = ",".join(f"concentration({name})" for name in expected)
    flags = ["--to=100", "--points=11", "--format=json", f"--rtol={tolerance}"]
    output, seconds = process(ECOC, "run", file, *flags, "--columns", columns)
    return Run(seconds, json.loads(output)["values"])


def peer(file: Path, expected: Expected, tolerance: float) -> Run:
    """Loading and simulating, in a Python that is already running."""
    start = time.perf_counter()
    model = roadrunner.RoadRunner(str(file))
    model.integrator.relative_tolerance = tolerance
    model.integrator.absolute_tolerance = 1e-6 * tolerance
    model.integrator.maximum_num_steps = 10**6
    rows = model.simulate(0, 100, 11, [f"[{name}]" for name in expected])
    return Run(time.perf_counter() - start, rows.tolist())


def loosest(tool: Tool, file: Path, expected: Expected) -> float | None:
    for tolerance in TOLERANCES:
        try:
            if tool(file, expected, tolerance).agrees(expected):
                return tolerance
        except (RuntimeError, subprocess.CalledProcessError):
            continue
    return None


def times(file: Path, expected: Expected) -> list[float] | None:
    """The peer's best time and ours. `None` if either never agrees with the reference."""
    tuned = [(tool, found) for tool in (peer, ecoc) if (found := loosest(tool, file, expected))]
    runs = [[tool(file, expected, own).seconds for tool, own in tuned] for _ in range(ROUNDS)]
    return list(map(min, zip(*runs, strict=True))) if len(tuned) == 2 else None


def compare(folder: Path | None) -> None:
    if folder is None:
        print("| G published models: give the folder with models.tar.xz and expected.json |")
        return
    roadrunner.Logger.disableLogging()
    roadrunner.Config.setValue(roadrunner.Config.LOADSBMLOPTIONS_RECOMPILE, True)
    expected, timed = json.loads((folder / "expected.json").read_text()), {}
    with tarfile.open(folder / "models.tar.xz") as archive:
        for member in archive:
            name, content = Path(member.name).stem, archive.extractfile(member)
            if content and expected.get(name):
                file = Path(SCRATCH.name, f"{name}.xml")
                file.write_bytes(content.read())
                timed[int(name.removeprefix("BIOMD"))] = times(file, expected[name])
    pairs = {number: pair for number, pair in timed.items() if pair}
    ratios = sorted((theirs / ours, number) for number, (theirs, ours) in pairs.items())
    theirs, ours = (1e3 * statistics.median(own) for own in zip(*pairs.values(), strict=True))
    median = statistics.median(ratio for ratio, _ in ratios)
    print(
        f"| G median of {len(pairs)} | libRoadRunner | {theirs:.3g} | | {ours:.3g} | | | {median:.1f} |"
    )
    print(
        "\nG, lowest ratios:",
        ", ".join(f"{ratio:.2f} (model {it})" for ratio, it in ratios[:SHOWN]),
    )
    print("G, ratios under 1:", sum(ratio < 1 for ratio, _ in ratios))
    print("G, left out:", [number for number in timed if number not in pairs], flush=True)
