#!/usr/bin/env julia
# Written by ecoc. Run it with OrdinaryDiffEq installed, and it prints the trajectory as CSV.
«title»

import OrdinaryDiffEq

«parameters»

const START, END, ROWS = «start», «stop», 1001
const RTOL = 1e-11
const HEADER = «header»
const IS_SPECIES = [«is_species»] .== 1

function initial_state()
    result = zeros(«n_states»)
    «initial»
    return result
end

function rates(t, state)
    result = zeros(eltype(state), «n_states»)
    «rates»
    return result
end

function jacobian(t, state)
    result = zeros(«n_states», «n_states»)
    «jacobian»
    return result
end

«if lets»
# The model's named formulas, for plots of your own.
function formulas(t, state)
    result = zeros(«n_lets»)
    «lets»
    return result
end

«end»
«if events»
# The first time and the period of each timed event.
function event_schedule()
    result = fill(Inf, «n_events», 2)
    «schedule»
    return result
end

# Each other event happens as its condition turns true.
function event_conditions(t, state)
    result = falses(«n_events»)
    «conditions»
    return result
end

function after_event(event, t, state)
    result = copy(state)
    «changes»
    return result
end

«end»
«if smooth»
«else»
# One of these changes wherever the equations or the conditions switch.
function switches(t, state)
    result = zeros(«n_switches»)
    «switches»
    return result .+ 0.0
end

«end»
«if or_nan»
# A solver may try a state that is outside the domain of a function.
function or_nan(f, arguments...)
    try
        return f(float.(arguments)...)
    catch problem
        return problem isa DomainError ? NaN : rethrow()
    end
end

«end»
# These are tiny where they can be, or a solver would take a rare species for noise.
function absolute_tolerances(state)
    result = zeros(«n_states»)
    «tolerances»
    return result
end

# The rates, with their limit where absent species leave them undefined, as in x*y/(x + y).
function rates_or_limit(t, state)
    result = rates(t, state)
    if any(isnan, result)
        near = rates(t, ifelse.(IS_SPECIES, max.(state, 1e-100), state))
        result = ifelse.(isnan.(result), ifelse.(abs.(near) .< 1e-20, 0.0, near), result)
    end
    return result
end

# The states at `times`, from `state` at the first of them. They are NaN once the solver fails.
function advance(times, state, max_steps)
    function velocity!(out, y, unused, elapsed)
        out .= rates_or_limit(times[1] + elapsed, y)
        return nothing
    end
    # With the column of an absent species at zero, rounding cannot bring it back.
    function slopes!(out, y, unused, elapsed)
        J = jacobian(times[1] + elapsed, y)
        out .= ifelse.(isfinite.(J) .& (permutedims(y) .!= 0), J, 0.0)
        return nothing
    end
    offsets = times .- times[1]
    equations = OrdinaryDiffEq.ODEFunction(velocity!; jac = slopes!)
    found = OrdinaryDiffEq.solve(
        OrdinaryDiffEq.ODEProblem(equations, copy(state), (0.0, offsets[end])),
        OrdinaryDiffEq.FBDF(); saveat = offsets, reltol = RTOL,
        abstol = absolute_tolerances(state), dtmax = (END - START) / (ROWS - 1),
        maxiters = max_steps)
    reached = Dict(zip(found.t, found.u))
    return [get(reached, offset, state .* NaN) for offset in offsets]
end

«if smooth»
trajectory(times) = advance(times, initial_state(), 10_000_000)
«else»
# The time and state just after the first switch, or at `stop` if there is none.
function next_switch(t, state, stop)
    before, found, failures = switches(t, state), nothing, 0
    while true
        times = unique([min.(t .+ (stop - t) .* collect(0:15) ./ 16, stop); stop])
        states = advance(times, state, 50_000)
        k = 2
        while k <= length(times) && all(isfinite, states[k]) &&
              isequal(switches(times[k], states[k]), before)
            k += 1
        end
        k > length(times) && return something(found, (stop, states[end]))
        found = all(isfinite, states[k]) ? (times[k], states[k]) : nothing
        failures = k == 2 && isnothing(found) ? failures + 1 : 0
        if length(times) == 2 || stop - t < 1e-20 * (END - START) || failures == 3
            return times[k], states[k]
        end
        t, state, stop = times[k - 1], states[k - 1], times[k]
    end
end

function trajectory(times)
    t, state, crowded = times[1], initial_state(), 0
    result = Vector{Float64}[]
«if events»
    onset, period = event_schedule()[:, 1], event_schedule()[:, 2]
    due, done = copy(onset), zeros(«n_events»)
    while any(due .< t - 1e-15 * abs(t))
        past = due .< t - 1e-15 * abs(t)
        done[past] .+= 1
        due[past] = (onset .+ done .* period)[past]
    end
    held = event_conditions(t, state)
«end»
    for row_time in times
        while all(isfinite, state)
«if events»
            # Events that are due go in their order, and then any that they set off.
            timed, holds = due .<= t + 1e-15 * abs(t), event_conditions(t, state)
            done[timed] .+= 1
            due[timed] = (onset .+ done .* period)[timed]
            queue = findall(timed .| (holds .& .!held))
            k = 0
            while (k += 1) <= length(queue)
                state = after_event(queue[k], t, state)
                held, holds = holds, event_conditions(t, state)
                append!(queue, findall(holds .& .!held))
                k > 1000 + «n_events» && error("the events keep setting each other off at t = ", t)
            end
            held = holds
«end»
            t == row_time && break
            earlier = t
«if events»
            t, state = next_switch(t, state, min(row_time, minimum(due)))
«else»
            t, state = next_switch(t, state, row_time)
«end»
            crowded = t - earlier < 1e-9 * (END - START) ? crowded + 1 : 0
            crowded > 100 + «n_switches» && error("the model switches without end at t = ", t)
        end
        push!(result, state)
    end
    return result
end
«end»

function main()
    times = [START + (END - START) * i / (ROWS - 1) for i in 0:(ROWS - 1)]
    println(HEADER)
    for (t, state) in zip(times, trajectory(times))
        all(isfinite, state) || error("the solver failed before t = ", t)
        println(join([t; state], ","))
    end
end

main()
