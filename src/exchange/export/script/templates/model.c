// Written by ecoc. Build it with `cc -O2 model.c -lm`, and it prints the trajectory as CSV.
«title»

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { STATES = «n_states», ROWS = 1001 };
static const double RTOL = 1e-10;
static const char HEADER[] = «header»;
static const char IS_SPECIES[STATES] = {«is_species»};

#define PI 3.14159265358979323846

static struct {
    double START, END;
    «fields»
} par;

«if lesser»
static double lesser(double a, double b) { return b < a || isnan(b) ? b : a; }

«end»
«if greater»
static double greater(double a, double b) { return b > a || isnan(b) ? b : a; }

«end»
«if sign»
static double sign(double a) { return a > 0 ? 1 : a < 0 ? -1 : a; }

«end»
«if mod»
// The remainder with the sign of the divisor.
static double mod(double a, double b) {
    const double r = fmod(a, b);
    return r != 0 && (r < 0) != (b < 0) ? r + b : r;
}

«end»
void set_parameters(void) {
    «parameters»
    par.START = «start»;
    par.END = «stop»;
}

void initial_state(double result[]) {
    «initial»
}

void rates(double t, const double state[], double result[]) {
    «rates»
}

void jacobian(double t, const double state[], double result[][STATES]) {
    memset(result, 0, STATES * sizeof *result);
    «jacobian»
}

«if lets»
// The model's named formulas, for plots of your own.
void formulas(double t, const double state[], double result[]) {
    «lets»
}

«end»
«if events»
enum { EVENTS = «n_events» };

// The first time and the period of each timed event.
void event_schedule(double result[][2]) {
    for (int i = 0; i < EVENTS; i++) result[i][0] = result[i][1] = INFINITY;
    «schedule»
}

// Each other event happens as its condition turns true.
void event_conditions(double t, const double state[], int result[]) {
    memset(result, 0, EVENTS * sizeof *result);
    «conditions»
}

// Changes `result`, which is a copy of `state`, or `state` itself.
void after_event(int event, double t, const double state[], double result[]) {
    «changes»
}

«end»
«if smooth»
«else»
enum { SWITCHES = «n_switches» };

// One of these changes wherever the equations or the conditions switch.
void switches(double t, const double state[], double result[]) {
    «switches»
}

«end»
// These are tiny where they can be, or a solver would take a rare species for noise.
void absolute_tolerances(const double state[], double result[]) {
    «tolerances»
}

typedef double Vector[STATES];

static int all_finite(const Vector y) {
    for (int i = 0; i < STATES; i++) {
        if (!isfinite(y[i])) return 0;
    }
    return 1;
}

// The rates, with their limit where absent species leave them undefined, as in x*y/(x + y).
static void rates_or_limit(double t, const Vector state, Vector result) {
    Vector y, f;
    rates(t, state, result);
    if (all_finite(result)) return;
    for (int i = 0; i < STATES; i++) y[i] = IS_SPECIES[i] && state[i] < 1e-100 ? 1e-100 : state[i];
    rates(t, y, f);
    for (int i = 0; i < STATES; i++) {
        if (isnan(result[i])) result[i] = fabs(f[i]) < 1e-20 ? 0 : f[i];
    }
}

static double J[STATES][STATES], LU[STATES][STATES];
static int pivots[STATES];

// Factorises 1 - h*J.
static void factorise(double h) {
    for (int i = 0; i < STATES; i++) {
        for (int j = 0; j < STATES; j++) LU[i][j] = (i == j) - h * J[i][j];
    }
    for (int k = 0; k < STATES; k++) {
        int p = k;
        for (int i = k + 1; i < STATES; i++) p = fabs(LU[i][k]) > fabs(LU[p][k]) ? i : p;
        pivots[k] = p;
        for (int j = k; j < STATES; j++) {
            const double a = LU[k][j];
            LU[k][j] = LU[p][j], LU[p][j] = a;
        }
        for (int i = k + 1; i < STATES; i++) {
            if ((LU[i][k] /= LU[k][k]) == 0) continue;
            for (int j = k + 1; j < STATES; j++) LU[i][j] -= LU[i][k] * LU[k][j];
        }
    }
}

static void back_substitute(Vector b) {
    for (int k = 0; k < STATES; k++) {
        const double a = b[pivots[k]];
        b[pivots[k]] = b[k], b[k] = a;
        for (int i = k + 1; i < STATES; i++) b[i] -= LU[i][k] * a;
    }
    for (int i = STATES - 1; i >= 0; i--) {
        for (int j = i + 1; j < STATES; j++) b[i] -= LU[i][j] * b[j];
        b[i] /= LU[i][i];
    }
}

// The largest element of `change`, as a share of the tolerance between the states `a` and `b`.
static double size_of(const Vector change, const Vector a, const Vector b, const Vector atol) {
    double size = 0;
    for (int i = 0; i < STATES; i++) {
        size = fmax(size, fabs(change[i]) / (atol[i] + RTOL * fmax(fabs(a[i]), fabs(b[i]))));
    }
    return all_finite(change) && all_finite(b) ? size : INFINITY;
}

// One step of the L-stable SDIRK method of order 4 (Hairer and Wanner, Solving Ordinary
// Differential Equations II). Returns its error as a share of the tolerance.
static double try_step(double t, double h, const Vector state, const Vector atol, Vector result) {
    static const double DIAGONAL = 0.25, NODES[5] = {0.25, 0.75, 0.55, 0.5, 1};
    static const double WEIGHTS[5][4] = {{0}, {0.5}, {17.0 / 50, -1.0 / 25},
                                         {371.0 / 1360, -137.0 / 2720, 15.0 / 544},
                                         {25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12}};
    static const double ERRORS[5] = {-3.0 / 16, -27.0 / 32, 25.0 / 32, 0, 0.25};
    static Vector K[5], y, f;
    int is_stiff = 0;
    jacobian(t, state, J);
    for (int i = 0; i < STATES; i++) {
        for (int j = 0; j < STATES; j++) {
            // With the column of an absent species at zero, rounding cannot bring it back.
            if (state[j] == 0 || !isfinite(J[i][j])) J[i][j] = 0;
            is_stiff |= h * fabs(J[i][j]) > 0.05;
        }
    }
    if (is_stiff) factorise(h * DIAGONAL);
    for (int s = 0; s < 5; s++) {
        for (int i = 0; i < STATES; i++) {
            K[s][i] = s > 0 ? K[s - 1][i] : 0;
            y[i] = state[i];
            for (int k = 0; k < s; k++) y[i] += WEIGHTS[s][k] * K[k][i];
            result[i] = y[i] + DIAGONAL * K[s][i];
        }
        for (int n = 0; n == 0 || size_of(f, state, result, atol) > 0.05; n++) {
            if (n == 10) return INFINITY;
            rates_or_limit(t + NODES[s] * h, result, f);
            for (int i = 0; i < STATES; i++) f[i] = h * f[i] - K[s][i];
            if (is_stiff) back_substitute(f);
            for (int i = 0; i < STATES; i++) result[i] = y[i] + DIAGONAL * (K[s][i] += f[i]);
        }
    }
    for (int i = 0; i < STATES; i++) {
        f[i] = 0;
        for (int s = 0; s < 5; s++) f[i] += ERRORS[s] * K[s][i];
    }
    if (is_stiff) back_substitute(f);
    return size_of(f, state, result, atol);
}

// Takes `state` from `t` to `stop`, or to NaN if the solver fails.
static void advance(double t, double stop, Vector state, long max_steps) {
    Vector atol, y;
    absolute_tolerances(state, atol);
    const double span = stop - t;
    for (double elapsed = 0, h = span; elapsed < span;) {
        const int is_last = h >= span - elapsed;
        if (is_last) h = span - elapsed;
        if (max_steps-- == 0 || elapsed + h == elapsed) {
            state[0] = NAN;
            return;
        }
        const double error = try_step(t + elapsed, h, state, atol, y);
        if (error <= 1) {
            memcpy(state, y, sizeof y);
            elapsed = is_last ? span : elapsed + h;
        }
        h *= fmin(4, fmax(0.1, 0.8 * pow(error, -0.25)));
    }
}

«if smooth»
«else»
// Takes `state` to just after the first switch, or to `stop` if there is none. Returns that time.
static double next_switch(double t, Vector state, double stop) {
    static double before[SWITCHES + 1], latest[SWITCHES + 1];
    Vector y, z;
    double found = NAN, h = (stop - t) / 16;
    switches(t, state, before);
    memcpy(y, state, sizeof y);
    for (int failures = 0; t < stop;) {
        const double next = fmin(fmax(t + h, nextafter(t, stop)), stop);
        memcpy(z, y, sizeof z);
        advance(t, next, z, 100000);
        switches(next, z, latest);
        int is_same = all_finite(z);
        for (int i = 0; i < SWITCHES; i++) {
            if (latest[i] < before[i] || latest[i] > before[i]) is_same = 0;
        }
        if (is_same) {
            t = next, failures = 0;
            memcpy(y, z, sizeof y);
            continue;
        }
        memcpy(state, z, sizeof z);
        found = all_finite(z) ? next : NAN;
        failures += !all_finite(z);
        if (next == nextafter(t, stop) || h < 1e-21 * (par.END - par.START) || failures == 4) {
            return next;
        }
        stop = next, h = (stop - t) / 16;
    }
    if (isnan(found)) memcpy(state, y, sizeof y);
    return stop;
}

«end»
«if events»
static double schedule[EVENTS][2], due[EVENTS], done[EVENTS];
static int held[EVENTS];

static void reschedule(int k) { due[k] = schedule[k][0] + ++done[k] * schedule[k][1]; }

// Events that are due go in their order, and then any that they set off. Returns 0 if that never ends.
static int apply_events(double t, Vector state) {
    static int queue[1000 + 2 * EVENTS], holds[EVENTS];
    for (int length = 0, k = 0;; k++) {
        event_conditions(t, state, holds);
        for (int i = 0; i < EVENTS; i++) {
            const int is_timed = k == 0 && due[i] <= t + 1e-15 * fabs(t);
            if (is_timed) reschedule(i);
            if (is_timed || (holds[i] && !held[i])) queue[length++] = i;
            held[i] = holds[i];
        }
        if (k == length || length > 1000 + EVENTS) return k == length;
        after_event(queue[k], t, state, state);
    }
}

«end»
static int fail(const char *problem, double t) {
    fprintf(stderr, "%s t = %g\n", problem, t);
    return 1;
}

int main(void) {
    static Vector state;
    set_parameters();
    initial_state(state);
    double t = par.START;
«if events»
    event_schedule(schedule);
    event_conditions(t, state, held);
    for (int k = 0; k < EVENTS; k++) {
        for (due[k] = schedule[k][0]; due[k] < t - 1e-15 * fabs(t);) reschedule(k);
    }
«end»
    puts(HEADER);
    for (int k = 0; k < ROWS; k++) {
        const double row_time = par.START + (par.END - par.START) * k / (ROWS - 1);
«if smooth»
        advance(t, row_time, state, 1000000);
        t = row_time;
«else»
        for (int crowded = 0; all_finite(state);) {
            double stop = row_time, last = t;
«if events»
            if (!apply_events(t, state)) return fail("the events keep setting each other off at", t);
            for (int i = 0; i < EVENTS; i++) stop = fmin(stop, due[i]);
«end»
            if (t == row_time) break;
            t = next_switch(t, state, stop);
            crowded = t - last < 1e-9 * (par.END - par.START) ? crowded + 1 : 0;
            if (crowded > 100 + SWITCHES) return fail("the model switches without end at", t);
        }
«end»
        if (!all_finite(state)) return fail("the solver failed before", row_time);
        printf("%.15g", t);
        for (int i = 0; i < STATES; i++) printf(",%.15g", state[i]);
        printf("\n");
    }
    return 0;
}
