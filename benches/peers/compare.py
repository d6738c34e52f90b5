"""Times ecoc beside the fastest peer on each workload, at equal error. Start it through `run`."""

import os
import subprocess
import sys
from pathlib import Path

import tools
import continuation
import published
import numpy as np
from problems import GRID, OTHER_GRIDS, STIFF, SYN, community

# The stiff problems need an absolute tolerance in every peer, so all tools get this one.
ATOL_RATIO = 1e-4


def error(result, reference):
    """The largest error of a run; of many runs, the 99th percentile of that."""
    errors = np.nan_to_num(np.abs(result.ends - reference).max(axis=1), nan=np.inf)
    return np.percentile(errors, 99, method="higher") if errors.max() < 1e-2 else np.inf


def loosest(tool, reference, target, first):
    """The loosest tolerance from `first` on, at two a decade, that meets `target` as the next does."""
    meets = lambda tolerance: error(tool(tolerance), reference) <= target
    tolerances = [first * 10 ** (-step / 2) for step in range(30)]
    return next(a for a, b in zip(tolerances, tolerances[1:]) if meets(a) and meets(b))


def row(workload, reference, ours, peers, rounds):
    """Each contender is a tool and its tolerance. They take turns, and each keeps its best time."""
    contenders = {"ecoc": ours} | peers
    runs = [{name: tool(tolerance) for name, (tool, tolerance) in contenders.items()} for _ in range(rounds)]
    best = {name: min((run[name] for run in runs), key=lambda result: result.seconds) for name in contenders}
    peer = min(peers, key=lambda name: best[name].seconds)
    cells = lambda name: f"{1e3 * best[name].seconds:.3g} | {error(best[name], reference):.0e}"
    ratio = best[peer].seconds / best["ecoc"].seconds
    print(f"| {workload} | {peer} | {cells(peer)} | {cells('ecoc')} | {ours[1]:.0e} | {ratio:.1f} |", flush=True)


def whole_process(workload, problem, end, rows, reference, methods, rounds):
    """XPPAUT at 1e-8 sets the error to meet. Its output has single precision, which bounds that."""
    peers = {f"XPPAUT {method}": (tools.xppaut_whole(problem, end, rows, method), 1e-8) for method in methods}
    target = min(error(tool(tolerance), reference) for tool, tolerance in peers.values())
    ours = tools.ecoc_whole(problem, end, rows)
    row(workload, reference, (ours, loosest(ours, reference, target, 1e-8)), peers, rounds)


def cold_start():
    whole_process("A cold start", SYN, 1000, 1001, tools.reference_in_long_doubles(SYN, 1000), ["qualrk"], 40)


def long_run():
    reference = tools.reference_in_long_doubles(SYN, 1e4)
    ours, peer = tools.ecoc_integration(SYN, 1e4), tools.heyoka_single(SYN, 1e4)
    for target, first in ((1e-6, 1e-11), (1e-10, 1e-15)):
        peers = {"heyoka": (peer, loosest(peer, reference, target, first))}
        row(f"B long run, {target:.0e}", reference, (ours, loosest(ours, reference, target, 1e-7)), peers, 25)


def ensemble(workload, problem, ranges, side):
    peer = tools.heyoka_batches(problem, 1000, tools.grid_rows(problem, ranges, side))
    ours, reference = tools.ecoc_integration(problem, 1000, tools.vary_flags(ranges, side)), peer(1e-16).ends
    ours, peer = ((tool, loosest(tool, reference, 1e-7, 1e-7)) for tool in (ours, peer))
    row(workload, reference, ours, {"heyoka, batches": peer}, 21)


def stiff():
    for problem, end in STIFF:
        name, value = next(iter(problem.parameters.items()))
        ours = tools.ecoc_integration(problem, end, [f"--vary={name}={value}..{value}:200"], 200, ATOL_RATIO)
        peers = {"numbalsoda": tools.lsoda(problem, end, ATOL_RATIO), "diffsol": tools.diffsol(problem, ATOL_RATIO)}
        reference = tools.reference_from_scipy(problem, end, "Radau")
        tuned = lambda tool: (tool, loosest(tool, reference, 1e-9, 1e-5))
        row(f"D {problem.name}", reference, tuned(ours), {name: tuned(tool) for name, tool in peers.items()}, 21)


def large():
    problem = community()
    whole_process("E 100 species", problem, 100, 11, tools.reference_from_scipy(problem, 100, "DOP853"), ["83dp"], 25)


def scaling():
    """Threads, and the growth of time and memory with the number of runs."""
    problem, ranges = GRID
    command = [tools.ECOC, "run", tools.write("grid.eco", problem.eco()), "--to=1000", "--points=1", "--rtol=1e-9"]
    timed = lambda jobs: tools.ecoc_integration(problem, 1000, tools.vary_flags(ranges, 64), jobs=jobs)(1e-9)
    runs = [[timed(jobs) for jobs in (1, 2)] for _ in range(9)]
    one, two = (min(run[column].seconds for run in runs) for column in (0, 1))
    print(f"\nTwo threads on C: {one / two:.2f} times one; identical: {np.array_equal(runs[0][0].ends, runs[0][1].ends)}")
    for side in (64, 202):
        child = subprocess.Popen([*command, *tools.vary_flags(ranges, side), "--jobs=1"], stdout=subprocess.PIPE)
        peak = ""
        # The record of the peak goes with the process, so it is read while rows still come.
        while child.stdout.read(1 << 16):
            status = open(f"/proc/{child.pid}/status").read().split("VmHWM:")
            peak = status[1].split("\n")[0].strip() if len(status) > 1 else peak
        usage = os.wait4(child.pid, 0)[2]
        print(f"{side * side} runs as CSV: {usage.ru_utime + usage.ru_stime:.2f} s, {peak}")


FOLDER = next((Path(argument) for argument in sys.argv[1:] if Path(argument, "expected.json").exists()), None)
WORKLOADS = {
    "A": cold_start,
    "B": long_run,
    "C": lambda: ensemble("C 4096 runs", *GRID, 64),
    "D": stiff,
    "E": large,
    "F": continuation.compare,
    "others": lambda: [ensemble(f"1024 runs of {problem.name}", problem, ranges, 32) for problem, ranges in OTHER_GRIDS],
    "G": lambda: published.compare(FOLDER),
    "scaling": scaling,
}

print("| Workload | Peer | Peer, ms | Error | ecoc, ms | Error | `--rtol` | Ratio |\n|---|---|--:|--:|--:|--:|--:|--:|")
for workload in [argument for argument in sys.argv[1:] if Path(argument) != FOLDER] or WORKLOADS:
    WORKLOADS[workload]()
