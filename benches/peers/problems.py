"""The models of the comparison, in one form from which every tool's input is written."""

import math
import random
import re
from dataclasses import dataclass, replace
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Problem:
    name: str
    start: dict[str, float]
    parameters: dict[str, float]
    rates: list[str]

    def with_parameters(self, **changes):
        return replace(self, parameters=self.parameters | changes)

    def eco(self):
        lines = [f"species {name} = {value}" for name, value in self.start.items()]
        lines += [f"param {name} = {value}" for name, value in self.parameters.items()]
        return "\n".join(lines + [f"{name}' = {rate}" for name, rate in zip(self.start, self.rates)])

    def evaluate(self, states, parameters, exp=math.exp):
        """The rates, in whatever kind of number or symbol is given."""
        scope = dict(zip([*self.start, *self.parameters], [*states, *parameters]), exp=exp)
        return [eval(rate.replace("^", "**"), scope) for rate in self.rates]

    def in_logs(self):
        """The same model with each state of the form x*(…) replaced by its logarithm."""
        is_log = {name: rate.startswith(f"{name}*(") for name, rate in zip(self.start, self.rates)}
        unlog = lambda word: f"exp({word[0]})" if is_log.get(word[0]) else word[0]
        rates = [rate.removeprefix(f"{name}*") if is_log[name] else rate for name, rate in zip(self.start, self.rates)]
        start = {name: math.log(value) if is_log[name] else value for name, value in self.start.items()}
        return replace(self, start=start, rates=[re.sub(r"\w+", unlog, rate) for rate in rates]), list(is_log.values())


def from_file(path, rates=None):
    """A model whose equations use no `fn` or `let`, unless its `rates` are given."""
    text = (ROOT / path).read_text().split("\nscenario")[0]
    values = lambda kind: {
        name: float(value)
        for line in re.findall(rf"^{kind} (.*)", text, re.M)
        for name, value in re.findall(r"(\w+) = ([\d.e]+)", line)
    }
    return Problem(Path(path).stem, values("species"), values("param"), rates or re.findall(r"^\w+' = (.*)", text, re.M))


def community(size=100):
    """Dense Lotka-Volterra, with its matrix written out as numbers."""
    draw = random.Random(1)
    effect = lambda i, j: f"-x{j}" if i == j else f"{draw.gauss(0, 0.05):+.6f}*x{j}"
    rates = [f"x{i}*(r{''.join(effect(i, j) for j in range(size))})" for i in range(size)]
    return Problem("community", {f"x{i}": 0.5 for i in range(size)}, {"r": 1.0}, rates)


SYN = from_file("models/syn_ecosymbiosis.eco").with_parameters(u1=0.7)
STIFF = [(from_file("tests/models/robertson.eco"), 1e5), (from_file("tests/models/hires.eco"), 321.8122)]

_INTAKES = [f"w{k}*gamma{k}/(z^2 + gamma{k}*z + gamma{k}*beta{k})" for k in (1, 2)]
_HOLLING = [
    f"x*(e1*z*{_INTAKES[0]} - mu1 - delta1*x)",
    f"y*(e2*z*{_INTAKES[1]} - mu2 - delta2*y)",
    f"z*(a - b*z - x*{_INTAKES[0]} - y*{_INTAKES[1]})",
]
_INTERFERENCE = ["x*(1 - x/K - a*y*exp(-b*x))", "y*(a*x*exp(-b*x - c*y) - d)"]

# Each with the two parameters of its grid, and their ranges.
GRID = (SYN, {"u1": (0.1, 1.0), "u2": (0.1, 0.6)})
OTHER_GRIDS = [
    (from_file("models/food_web.eco"), {"u1": (0.5, 2.5), "u10": (0.05, 1.0)}),
    (from_file("models/prey_refuge.eco"), {"a2": (0.1, 0.9), "a4": (0.1, 1.0)}),
    (from_file("models/holling_iv.eco", _HOLLING), {"a": (0.1, 1.0), "e1": (0.1, 0.8)}),
    (from_file("models/lotka_volterra_4d.eco"), {"alpha": (0.01, 0.4), "gamma": (0.01, 0.4)}),
    (
        Problem("exp terms", {"x": 0.5, "y": 0.5}, {"K": 2.0, "a": 1.0, "b": 0.5, "c": 0.05, "d": 0.3}, _INTERFERENCE),
        {"K": (0.5, 3.5), "d": (0.1, 0.5)},
    ),
]
