"""Workload F: the bifurcation diagram of one model, against AUTO-07p."""

import json
from pathlib import Path

from problems import SYN
from scipy.optimize import brentq
from tools import ECOC, SCRATCH, process, write

ROUNDS = 15
# The two species that depend on no other have these values at every interior equilibrium.
SETTLED = [10 / 7, 4 / 7]
SETTINGS = """NDIM=4, NPAR=11, ILP=1, ISP=2, ISW=1, JAC=0, IID=0, NMX=2000, NPR=2000, MXBF=0
NTST=50, NCOL=4, IAD=3, IADS=1, DSMIN=1e-6, DSMAX=0.1, ITMX=8, ITNW=7, NWTN=3
EPSL=1e-7, EPSU=1e-7, EPSS=1e-5, UZSTOP={1: [0.1, 1.0]}
"""
# AUTO reads its settings from fort.2 and its start from fort.3, and writes solutions to fort.8.
AUTO = """gfortran -O2 -fopenmp model.f90 /usr/lib/auto-07p/lib/*.o -o model
for part in falling rising cycles; do cp $part fort.2; ./model; cp fort.8 fort.3; done"""


def equilibrium(attack: float) -> list[float]:
    def state(prey: float) -> list[float]:
        return [prey, (0.5 * attack * prey / (0.25 + prey) - 0.1) / 0.05, *SETTLED]

    values = list(SYN.with_parameters(u1=attack).parameters.values())
    return state(brentq(lambda prey: SYN.evaluate(state(prey), values)[0], 1e-9, 3, xtol=1e-15))


def hopf_point() -> float:
    def trace(attack: float) -> float:
        prey, predator = equilibrium(attack)[:2]
        return prey * (attack * predator / (0.25 + prey) ** 2 - 1) - 0.05 * predator

    return brentq(trace, 0.55, 0.7, xtol=1e-15)


def prepare_auto() -> None:
    """AUTO is given an equilibrium to start from, and is told to follow the cycles of its Hopf point."""
    lines = [
        "subroutine func(n,state,free,par,wanted,rate,by_state,by_par)",
        "implicit double precision (a-z)",
        "integer n,free(*),wanted",
        "dimension state(*),par(*),rate(*),by_state(*),by_par(*)",
        *(f"{name}=state({at})" for at, name in enumerate(SYN.start, 1)),
        *(f"{name}=par({at})" for at, name in enumerate(SYN.parameters, 1)),
        *(f"rate({at})={rate}" for at, rate in enumerate(SYN.rates, 1)),
        "end",
        *(f"subroutine {unused}\nend" for unused in ("stpnt", "bcnd", "icnd", "fopt", "pvls")),
    ]
    write("model.f90", "\n".join(lines) + "\n")
    values = SYN.with_parameters(u1=0.3).parameters.values()
    start = f"U={dict(enumerate(equilibrium(0.3), 1))}\nPAR={dict(enumerate(values, 1))}\n"
    for name, step in (("falling", -0.01), ("rising", 0.01)):
        write(name, f"{SETTINGS}{start}IPS=1, IRS=0, ICP=[1], DS={step}\n")
    write("cycles", SETTINGS + "IPS=2, IRS='HB1', ICP=[1, 11], DS=0.01\nTHL={11: 0.0}\n")


def auto() -> tuple[float, float]:
    """Its time, compiling included, and its Hopf point."""
    Path(SCRATCH.name, "model").unlink(missing_ok=True)
    output, seconds = process("sh", "-ec", AUTO)
    rows = [line.split() for line in output.decode().splitlines()]
    assert any(row[2:3] == ["LP"] for row in rows), "AUTO did not reach the fold of cycles"
    return seconds, next(float(row[4]) for row in rows if row[2:3] == ["HB"])


def ecoc() -> tuple[float, float]:
    """The same for the whole diagram, on every face and with no start."""
    model = write("diagram.eco", SYN.eco())
    flags = ["--vary=u1=0.1..1", "--jobs=1", "--format=json"]
    output, seconds = process(ECOC, "bifurcations", model, *flags)
    points = json.loads(output)["points"]
    hopf = next(point for point in points if point["type"] == "hopf" and point["borders_stable"])
    return seconds, hopf["at"]["u1"]


def compare() -> None:
    prepare_auto()
    peer, ours = map(min, zip(*[(auto(), ecoc()) for _ in range(ROUNDS)], strict=True))
    cells = [f"{1e3 * time:.3g} | {abs(hopf - hopf_point()):.0e}" for time, hopf in (peer, ours)]
    print(
        f"| F continuation | AUTO | {' | '.join(cells)} | | {peer[0] / ours[0]:.1f} |", flush=True
    )
