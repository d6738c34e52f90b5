#!/usr/bin/env Rscript
# Written by ecoc. Run it with deSolve installed, and it prints the trajectory as CSV.
«title»

«parameters»

START <- «start»
END <- «stop»
ROWS <- 1001
RTOL <- 1e-12
HEADER <- «header»
IS_SPECIES <- c(«is_species») == 1

initial_state <- function() {
    result <- numeric(«n_states»)
    «initial»
    result
}

rates <- function(t, state) {
    result <- numeric(«n_states»)
    «rates»
    result
}

jacobian <- function(t, state) {
    result <- matrix(0, «n_states», «n_states»)
    «jacobian»
    result
}

«if lets»
# The model's named formulas, for plots of your own.
formulas <- function(t, state) {
    result <- numeric(«n_lets»)
    «lets»
    result
}

«end»
«if events»
# The first time and the period of each timed event.
event_schedule <- function() {
    result <- matrix(Inf, «n_events», 2)
    «schedule»
    result
}

# Each other event happens as its condition turns true.
event_conditions <- function(t, state) {
    result <- logical(«n_events»)
    «conditions»
    result %in% TRUE
}

after_event <- function(event, t, state) {
    result <- state
    «changes»
    result
}

«end»
«if smooth»
«else»
# One of these changes wherever the equations or the conditions switch.
switches <- function(t, state) {
    result <- numeric(«n_switches»)
    «switches»
    result
}

«end»
«if mod»
mod <- function(a, b) a %% b

«end»
# These are tiny where they can be, or a solver would take a rare species for noise.
absolute_tolerances <- function(state) {
    result <- numeric(«n_states»)
    «tolerances»
    result
}

# The rates, with their limit where absent species leave them undefined, as in x*y/(x + y).
rates_or_limit <- function(t, state) {
    result <- rates(t, state)
    if (anyNA(result)) {
        near <- rates(t, ifelse(IS_SPECIES, pmax(state, 1e-100), state))
        result <- ifelse(is.na(result), ifelse(abs(near) < 1e-20, 0, near), result)
    }
    as.numeric(result)
}

# The states at `times`, from `state` at the first of them. They are NaN once the solver fails.
advance <- function(times, state, max_steps) {
    velocity <- function(elapsed, y, unused) list(rates_or_limit(times[1] + elapsed, y))
    # With the column of an absent species at zero, rounding cannot bring it back.
    slopes <- function(elapsed, y, unused) {
        result <- jacobian(times[1] + elapsed, y)
        result[!is.finite(result) | col(result) %in% which(y == 0)] <- 0
        result
    }
    elapsed <- times - times[1]
    # lsoda prints its complaints, which would spoil the CSV.
    capture.output(found <- try(silent = TRUE, deSolve::lsoda(
        state, elapsed, velocity, NULL, jacfunc = slopes, jactype = "fullusr",
        rtol = RTOL, atol = absolute_tolerances(state), tcrit = max(elapsed),
        hmax = (END - START) / (ROWS - 1), maxsteps = max_steps)))
    if (!is.matrix(found)) found <- rbind(c(0, state))
    unname(found[match(elapsed, found[, 1]), -1, drop = FALSE])
}

«if smooth»
trajectory <- function(times) advance(times, initial_state(), 1e6)
«else»
# The time and state just after the first switch, or at `until` if there is none.
next_switch <- function(t, state, until) {
    before <- switches(t, state)
    found <- NULL
    failures <- 0
    repeat {
        times <- unique(c(pmin(t + (until - t) * 0:15 / 16, until), until))
        states <- advance(times, state, 5000)
        k <- 2
        while (k <= length(times) && all(is.finite(states[k, ])) &&
               identical(switches(times[k], states[k, ]), before)) k <- k + 1
        if (k > length(times)) return(if (is.null(found)) c(until, states[k - 1, ]) else found)
        found <- if (all(is.finite(states[k, ]))) c(times[k], states[k, ])
        failures <- if (k == 2 && is.null(found)) failures + 1 else 0
        if (length(times) == 2 || until - t < 1e-20 * (END - START) || failures == 3) {
            return(c(times[k], states[k, ]))
        }
        t <- times[k - 1]
        state <- states[k - 1, ]
        until <- times[k]
    }
}

trajectory <- function(times) {
    t <- times[1]
    state <- initial_state()
    result <- matrix(NaN, length(times), length(state))
    crowded <- 0
«if events»
    first <- due <- event_schedule()[, 1]
    period <- event_schedule()[, 2]
    done <- numeric(«n_events»)
    while (any(past <- due < t - 1e-15 * abs(t))) {
        done[past] <- done[past] + 1
        due[past] <- (first + done * period)[past]
    }
    held <- event_conditions(t, state)
«end»
    for (i in seq_along(times)) {
        while (all(is.finite(state))) {
«if events»
            # Events that are due go in their order, and then any that they set off.
            timed <- due <= t + 1e-15 * abs(t)
            holds <- event_conditions(t, state)
            done[timed] <- done[timed] + 1
            due[timed] <- (first + done * period)[timed]
            queue <- which(timed | holds & !held)
            k <- 0
            while ((k <- k + 1) <= length(queue)) {
                state <- after_event(queue[k], t, state)
                held <- holds
                holds <- event_conditions(t, state)
                queue <- c(queue, which(holds & !held))
                if (k > 1000 + «n_events») stop("the events keep setting each other off at t = ", t)
            }
            held <- holds
«end»
            if (t == times[i]) break
«if events»
            found <- next_switch(t, state, min(times[i], due))
«else»
            found <- next_switch(t, state, times[i])
«end»
            crowded <- if (found[1] - t < 1e-9 * (END - START)) crowded + 1 else 0
            if (crowded > 100 + «n_switches») stop("the model switches without end at t = ", t)
            t <- found[1]
            state <- found[-1]
        }
        result[i, ] <- state
    }
    result
}
«end»

main <- function() {
    times <- START + (END - START) * (seq_len(ROWS) - 1) / (ROWS - 1)
    states <- suppressWarnings(trajectory(times))
    writeLines(HEADER, useBytes = TRUE)
    for (i in seq_len(ROWS)) {
        if (!all(is.finite(states[i, ]))) stop("the solver failed before t = ", times[i])
        writeLines(paste(sprintf("%.15g", c(times[i], states[i, ])), collapse = ","))
    }
}

main()
