"""Each tool as a function from a tolerance to a timed result."""

import itertools
import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

for variable in ("OMP", "OPENBLAS", "NUMBA"):
    os.environ[f"{variable}_NUM_THREADS"] = "1"

import heyoka
import numba
import numbalsoda
import numpy as np
from scipy.integrate import solve_ivp

from problems import ROOT

DIFFSOL = ROOT / "target/peers/release/diffsol-peer"
SCRATCH = tempfile.TemporaryDirectory()
# A copy, as an installation makes. The linker's own file is cached in smaller pieces, and starts more slowly.
ECOC = Path(shutil.copy(ROOT / "target/release/ecoc", SCRATCH.name))
heyoka.set_nthreads(1)


@dataclass
class Result:
    seconds: float
    ends: np.ndarray  # A row for each run.


def write(name, text):
    path = Path(SCRATCH.name, name)
    path.write_text(text)
    return path


def process(*command):
    """Its output, and the time from its start to its exit."""
    start = time.perf_counter()
    done = subprocess.run(map(str, command), cwd=SCRATCH.name, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    return done.stdout, time.perf_counter() - start


def grid_rows(problem, ranges, side):
    values = itertools.product(*(np.linspace(*ends, side) for ends in ranges.values()))
    return np.array([list(problem.with_parameters(**dict(zip(ranges, at))).parameters.values()) for at in values])


def vary_flags(ranges, side):
    return [f"--vary={name}={low}..{high}:{side}" for name, (low, high) in ranges.items()]


def ecoc_whole(problem, end, rows):
    """The whole process, from the text of the model to a CSV file."""
    model, output = write("whole.eco", problem.eco()), write("whole.csv", "")

    def run(tolerance):
        _, seconds = process(ECOC, "run", model, "--to", end, "--points", rows, "--rtol", tolerance, "-o", output)
        return Result(seconds, np.loadtxt(output, delimiter=",", skiprows=1)[-1:, 1:])

    return run


def ecoc_integration(problem, end, flags=(), repeats=1, atol_ratio=0, jobs=1):
    """Integration alone. `repeats` divides the time of as many equal runs, which are then warm."""
    model = write(f"{problem.name}.eco", problem.eco())

    def run(tolerance):
        options = ["--to", end, "--points=1", "--rtol", tolerance, "--atol", atol_ratio * tolerance, "--jobs", jobs]
        result = json.loads(process(ECOC, "run", model, *options, "--format=json", *flags)[0])
        ends = [run["values"][0] for run in result.get("runs", [result])]
        return Result(result["stats"]["seconds"] / repeats, np.array(ends[: len(ends) // repeats]))

    return run


def xppaut_whole(problem, end, rows, method):
    def equation(name, rate):
        if len(rate) < 900:
            return f"{name}'={rate}"
        # XPPAUT cuts lines off at 1024 characters, so a long sum goes in two halves.
        first, *terms = re.split(r"(?=[+-])", rate.removeprefix(f"{name}*(").removesuffix(")"))
        halves = [f"{name}h{k}=0{''.join(terms[k::2])}" for k in (0, 1)]
        return "\n".join([*halves, f"{name}'={name}*({first}+{name}h0+{name}h1)"])

    lines = [f"par {name}={value}" for name, value in problem.parameters.items()]
    lines += [f"init {name}={value}" for name, value in problem.start.items()]
    lines += [equation(name, rate.replace(" ", "")) for name, rate in zip(problem.start, problem.rates)]

    def run(tolerance):
        settings = f"@ total={end},dt={end / (rows - 1)},meth={method},toler={tolerance},atoler={tolerance}"
        model = write("peer.ode", "\n".join([*lines, settings, "@ maxstor=2000,bound=1e9,dtmin=1e-14,dtmax=1e5", "done\n"]))
        _, seconds = process("xppaut", model, "-silent", "-outfile", "peer.dat")
        return Result(seconds, np.loadtxt(Path(SCRATCH.name, "peer.dat"))[-1:, 1:])

    return run


def heyoka_system(problem):
    states = heyoka.make_vars(*problem.start)
    parameters = [heyoka.par[index] for index in range(len(problem.parameters))]
    return list(zip(states, problem.evaluate(states, parameters, heyoka.exp)))


def heyoka_single(problem, end):
    start, compiled = list(problem.start.values()), {}

    def run(tolerance):
        if tolerance not in compiled:
            options = dict(tol=tolerance, pars=list(problem.parameters.values()), fast_math=True, force_avx512=True)
            compiled[tolerance] = heyoka.taylor_adaptive(heyoka_system(problem), start, **options)
        solver = compiled[tolerance]
        solver.time, solver.state[:] = 0.0, start
        clock = time.perf_counter()
        solver.propagate_until(end)
        return Result(time.perf_counter() - clock, np.array([solver.state]))

    return run


def heyoka_batches(problem, end, rows, width=8):
    """On the model in logarithms. Only the time inside heyoka counts, not that of the loop here."""
    (logs, is_log), compiled = problem.in_logs(), {}
    start = np.repeat(np.array([list(logs.start.values())]).T, width, axis=1)

    def run(tolerance):
        if tolerance not in compiled:
            options = dict(tol=tolerance, fast_math=True, force_avx512=True)
            compiled[tolerance] = heyoka.taylor_adaptive_batch(heyoka_system(logs), start, **options)
        solver, seconds, ends = compiled[tolerance], 0.0, []
        for batch in rows.reshape(-1, width, rows.shape[1]):
            solver.set_time(0.0)
            solver.state[:], solver.pars[:] = start, batch.T
            clock = time.perf_counter()
            solver.propagate_until(end, max_steps=100_000)
            seconds += time.perf_counter() - clock
            ends.append(solver.state.T.copy())
        ends = np.concatenate(ends)
        return Result(seconds, np.where(is_log, np.exp(np.minimum(ends, 700)), ends))

    return run


def lsoda(problem, end, atol_ratio):
    lines = [f"{name} = y[{index}]" for index, name in enumerate(problem.start)]
    lines += [f"{name} = p[{index}]" for index, name in enumerate(problem.parameters)]
    lines += [f"out[{index}] = {rate.replace('^', '**')}" for index, rate in enumerate(problem.rates)]
    scope = {}
    exec("def rates(t, y, out, p):\n " + "\n ".join(lines), scope)
    rates = numba.cfunc(numbalsoda.lsoda_sig)(scope["rates"])
    start, parameters = (np.array(list(values.values())) for values in (problem.start, problem.parameters))

    def run(tolerance):
        arguments = (rates.address, start, np.array([0.0, end]), parameters, tolerance, atol_ratio * tolerance, 10**7)
        times = []
        for _ in range(30):
            clock = time.perf_counter()
            rows, _ = numbalsoda.lsoda(*arguments)
            times.append(time.perf_counter() - clock)
        return Result(min(times), rows[-1:])

    return run


def diffsol(problem, atol_ratio):
    def run(tolerance):
        seconds, end = json.loads(process(DIFFSOL, problem.name, tolerance, atol_ratio * tolerance)[0])
        return Result(seconds, np.array([end]))

    return run


def reference_in_long_doubles(problem, end):
    long = lambda values: [np.longdouble(value) for value in values.values()]
    options = dict(pars=long(problem.parameters), fp_type=np.longdouble)
    solver = heyoka.taylor_adaptive(heyoka_system(problem), long(problem.start), **options)
    solver.propagate_until(np.longdouble(end))
    return np.array([solver.state], dtype=float)


def reference_from_scipy(problem, end, method):
    code = compile("[" + ",".join(problem.rates).replace("^", "**") + "]", problem.name, "eval")
    rates = lambda _, y: eval(code, dict(zip(problem.start, y.tolist())) | problem.parameters)
    return solve_ivp(rates, (0, end), list(problem.start.values()), method, rtol=1e-12, atol=1e-18).y[:, -1:].T
