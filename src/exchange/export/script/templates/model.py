#!/usr/bin/env python3
# Written by ecoc. Run it with NumPy and SciPy installed, and it prints the trajectory as CSV.
«title»

import sys

import numpy as np
from scipy.integrate import LSODA

«parameters»

START, END, ROWS = «start», «stop», 1001
RTOL = 1e-12
HEADER = «header»
IS_SPECIES = np.array([«is_species»], dtype=bool)


def initial_state():
    result = np.zeros(«n_states»)
    «initial»
    return result


def rates(t, state):
    result = np.zeros(«n_states»)
    «rates»
    return result


def jacobian(t, state):
    result = np.zeros((«n_states», «n_states»))
    «jacobian»
    return result


«if lets»
# The model's named formulas, for plots of your own.
def formulas(t, state):
    result = np.zeros(«n_lets»)
    «lets»
    return result


«end»
«if events»
# The first time and the period of each timed event.
def event_schedule():
    result = np.full((«n_events», 2), np.inf)
    «schedule»
    return result


# Each other event happens as its condition turns true.
def event_conditions(t, state):
    result = np.zeros(«n_events», dtype=bool)
    «conditions»
    return result


def after_event(event, t, state):
    result = state.copy()
    «changes»
    return result


«end»
«if smooth»
«else»
# One of these changes wherever the equations or the conditions switch.
def switches(t, state):
    result = np.zeros(«n_switches»)
    «switches»
    return result


«end»
# These are tiny where they can be, or a solver would take a rare species for noise.
def absolute_tolerances(state):
    result = np.zeros(«n_states»)
    «tolerances»
    return result


# The rates, with their limit where absent species leave them undefined, as in x*y/(x + y).
def rates_or_limit(t, state):
    result = rates(t, state)
    if np.isnan(result).any():
        near = rates(t, np.where(IS_SPECIES, np.maximum(state, 1e-100), state))
        result = np.where(np.isnan(result), np.where(np.abs(near) < 1e-20, 0, near), result)
    return result


# The states at `times`, from `state` at the first of them. They are NaN once the solver fails.
def advance(times, state, max_steps):
    def velocity(elapsed, y):
        return rates_or_limit(times[0] + elapsed, y)

    # With the column of an absent species at zero, rounding cannot bring it back.
    def slopes(elapsed, y):
        result = jacobian(times[0] + elapsed, y)
        return np.where(np.isfinite(result) & (y != 0), result, 0)

    elapsed = times - times[0]
    solver = LSODA(velocity, 0, state, elapsed[-1], jac=slopes, rtol=RTOL,
                   atol=absolute_tolerances(state), max_step=(END - START) / (ROWS - 1))
    result = np.full((len(times), len(state)), np.nan)
    result[0], k = state, 1
    for _ in range(max_steps):
        solver.step()
        if solver.status == "failed" or solver.t == solver.t_old or not np.isfinite(solver.y).all():
            break
        while k < len(times) and elapsed[k] <= solver.t:
            result[k] = solver.dense_output()(elapsed[k])
            k += 1
        if solver.status == "finished":
            break
    return result


«if smooth»
def trajectory(times):
    return zip(times, advance(times, initial_state(), 5_000_000))
«else»
# The time and state just after the first switch, or at `stop` if there is none.
def next_switch(t, state, stop):
    before, found, failures = switches(t, state), None, 0
    while True:
        times = np.unique(np.linspace(t, stop, 17))
        states = advance(times, state, 20_000)
        k = 1
        while k < len(times) and np.isfinite(states[k]).all() and np.array_equal(
                switches(times[k], states[k]), before, equal_nan=True):
            k += 1
        if k == len(times):
            return found or (stop, states[-1])
        found = (times[k], states[k]) if np.isfinite(states[k]).all() else None
        failures = failures + 1 if k == 1 and not found else 0
        if len(times) == 2 or stop - t < 1e-20 * (END - START) or failures == 3:
            return times[k], states[k]
        t, state, stop = times[k - 1], states[k - 1], times[k]


def trajectory(times):
    t, state, crowded = times[0], initial_state(), 0
«if events»
    first, period = event_schedule().T
    due, done = first.copy(), np.zeros(«n_events»)
    while (past := due < t - 1e-15 * abs(t)).any():
        done[past] += 1
        due[past] = (first + done * period)[past]
    held = event_conditions(t, state)
«end»
    for row_time in times:
        while np.isfinite(state).all():
«if events»
            # Events that are due go in their order, and then any that they set off.
            timed, holds = due <= t + 1e-15 * abs(t), event_conditions(t, state)
            done[timed] += 1
            due[timed] = (first + done * period)[timed]
            queue = list(np.flatnonzero(timed | holds & ~held))
            for event in queue:
                state = after_event(event, t, state)
                held, holds = holds, event_conditions(t, state)
                queue += list(np.flatnonzero(holds & ~held))
                if len(queue) > 1000 + «n_events»:
                    sys.exit(f"the events keep setting each other off at t = {t}")
            held = holds
«end»
            if t == row_time:
                break
            last = t
«if events»
            t, state = next_switch(t, state, min(row_time, due.min()))
«else»
            t, state = next_switch(t, state, row_time)
«end»
            crowded = crowded + 1 if t - last < 1e-9 * (END - START) else 0
            if crowded > 100 + «n_switches»:
                sys.exit(f"the model switches without end at t = {t}")
        yield row_time, state
«end»


def main():
    print(HEADER)
    for t, state in trajectory(START + (END - START) * np.arange(ROWS) / (ROWS - 1)):
        if not np.isfinite(state).all():
            sys.exit(f"the solver failed before t = {t}")
        print(t, *state, sep=",")


if __name__ == "__main__":
    sys.stdout.reconfigure(encoding="utf-8")
    with np.errstate(all="ignore"):
        main()
