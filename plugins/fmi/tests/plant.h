/* A model for testing importers, with a closed form for each of its independent parts:
 *
 *   a room    der(temp) = (10 - temp) / 20 + heat
 *   a ball    dropped from `h`, with a state event at each bounce
 *   a ticker  a time event every `period`
 *   a latch   a step event once temp is above `trip`
 *   others    y = gain * u, wave = sin(omega * time), and a count of the rising edges of `gate`
 *
 * It returns an error for any call that the standard does not allow at that point. */

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* Value references, in the order of `VARIABLES` in build.py. */
enum { TIME, TEMP, H, V, DER_TEMP, DER_H, DER_V, Y, WAVE, HEAT, U, GAIN, OMEGA, PERIOD, TRIP, FAIL_AT,
       STOP_AT, LONGEST, BOUNCES, TICKS, EDGES, LETTERS, TRIPPED, GATE, LABEL, WEIGHTS, WEIGHTS_2, COUNT };
enum { OK, WARNING, DISCARD, ERROR };
enum { INSTANTIATED = 1, INITIALIZING = 2, EVENT = 4, CONTINUOUS = 8, STEPPING = 16, TERMINATED = 32 };

typedef struct {
    double at[COUNT], completed;
    int mode;
    bool gate_before, falling, unstepped;
} State;

typedef struct {
    State s;
    bool cosimulation, event_mode, early_return, logging;
    void *environment, *logger;
} Plant;

static int say(Plant *p, int status, const char *what);

#define NEED(condition) \
    if (!(condition)) return say(p, ERROR, "calling sequence: " #condition)
#define IN(modes) (p->s.mode & (modes))

static Plant *create(bool cosimulation, bool logging, void *environment, void *logger) {
    Plant *p = calloc(1, sizeof *p);
    double *at = p->s.at;
    at[TEMP] = 15, at[GAIN] = at[WEIGHTS] = at[WEIGHTS_2] = 1;
    at[PERIOD] = at[TRIP] = at[FAIL_AT] = at[STOP_AT] = at[LONGEST] = 1e30;
    p->s.mode = INSTANTIATED;
    p->cosimulation = cosimulation, p->logging = logging, p->environment = environment, p->logger = logger;
    return p;
}

static double value(Plant *p, unsigned reference) {
    double *at = p->s.at;
    switch (reference) {
    case DER_TEMP: return (10 - at[TEMP]) / 20 + at[HEAT];
    case DER_H: return at[V];
    case DER_V: return p->s.falling ? -10 : 0;
    case Y: return at[GAIN] * at[U] * at[WEIGHTS] / at[WEIGHTS_2];
    case WAVE: return sin(at[OMEGA] * at[TIME]);
    default: return at[reference];
    }
}

static int may_get(Plant *p) {
    NEED(!IN(INSTANTIATED) && !p->s.unstepped);
    return OK;
}

static int set(Plant *p, unsigned reference, double number) {
    if (reference == HEAT || reference == U) {
        NEED(IN(INITIALIZING | EVENT | CONTINUOUS | STEPPING));
    } else if (reference == GATE) {
        NEED(IN(INITIALIZING | EVENT) || (IN(STEPPING) && !p->event_mode));
    } else {
        NEED(IN(INSTANTIATED));
    }
    p->s.at[reference] = number;
    p->s.unstepped = IN(STEPPING);
    return OK;
}

static int begin(Plant *p) {
    NEED(IN(INITIALIZING));
    p->s.mode = p->cosimulation && !p->event_mode ? STEPPING : EVENT;
    p->s.falling = p->s.at[H] > 0, p->s.gate_before = p->s.at[GATE], p->s.completed = p->s.at[TIME];
    return p->s.at[GAIN] < 0 ? say(p, WARNING, "the gain is negative") : p->logging ? say(p, OK, "initialized") : OK;
}

static int change_mode(Plant *p, int from, int to) {
    NEED(IN(from));
    p->s.mode = to, p->s.unstepped = false;
    return OK;
}

static double next_event(Plant *p) {
    return fmin((p->s.at[TICKS] + 1) * p->s.at[PERIOD], p->s.at[STOP_AT]);
}

static bool has_bounced(Plant *p) { return p->s.falling && p->s.at[H] <= 0 && p->s.at[V] < 0; }
static bool must_trip(Plant *p) { return !p->s.at[TRIPPED] && p->s.at[TEMP] > p->s.at[TRIP]; }
static bool must_stop(Plant *p) { return p->s.at[TIME] >= p->s.at[STOP_AT]; }

static void update(Plant *p) {
    double *at = p->s.at;
    if (has_bounced(p)) at[H] = 1e-300, at[V] *= -0.5, at[BOUNCES]++;
    if (at[TIME] >= (at[TICKS] + 1) * at[PERIOD]) at[TICKS]++;
    if (must_trip(p)) at[TRIPPED] = 1;
    if (at[GATE] && !p->s.gate_before) at[EDGES]++;
    p->s.gate_before = at[GATE];
}

static int set_time(Plant *p, double time) {
    NEED(IN(CONTINUOUS) && time >= p->s.completed && time <= next_event(p));
    p->s.at[TIME] = time;
    return OK;
}

static int set_states(Plant *p, const double *states, size_t count) {
    NEED(IN(CONTINUOUS) && count == 3);
    memcpy(p->s.at + TEMP, states, 3 * sizeof *states);
    return OK;
}

static int get_vector(Plant *p, unsigned first, double *values, size_t count, size_t expected) {
    NEED(IN(INITIALIZING | EVENT | CONTINUOUS) && count == expected);
    if (p->s.at[TIME] > p->s.at[FAIL_AT]) return say(p, ERROR, "the boiler has burst");
    for (size_t i = 0; i < count; i++) values[i] = value(p, first + i);
    return OK;
}

static int get_nominals(double *nominals) {
    nominals[0] = 20, nominals[1] = 0.01, nominals[2] = 1;
    return OK;
}

static int complete_step(Plant *p) {
    NEED(IN(CONTINUOUS));
    p->s.completed = p->s.at[TIME];
    return OK;
}

/* Steps exactly. At an event it stops if it may, and otherwise handles it and goes on. */
static int step(Plant *p, double from, double length, bool *event) {
    double *at = p->s.at, end = from + length;
    NEED(IN(STEPPING) && length > 0 && fabs(from - at[TIME]) < 1e-12 * (1 + from));
    if (end > at[FAIL_AT]) return say(p, ERROR, "the boiler has burst");
    if (length > at[LONGEST]) return say(p, DISCARD, "the step is too long");
    p->s.unstepped = *event = false;
    if (!p->event_mode) update(p);
    while (at[TIME] < end && !must_stop(p) && !*event) {
        double fall = p->s.falling ? (at[V] + sqrt(at[V] * at[V] + 20 * at[H])) / 10 : INFINITY;
        double bounce = at[TIME] + fall, to = fmin(fmin(end, bounce), next_event(p));
        double dt = to - at[TIME], rest = 10 + 20 * at[HEAT];
        at[TEMP] = rest + (at[TEMP] - rest) * exp(-dt / 20);
        if (p->s.falling) at[H] = to == bounce ? 0 : at[H] + at[V] * dt - 5 * dt * dt, at[V] -= 10 * dt;
        at[TIME] = to;
        *event = p->event_mode && (to == bounce || to == next_event(p));
        NEED(!*event || p->early_return);
        if (!*event) update(p);
    }
    return OK;
}

static int save(Plant *p, void **state) {
    *state = memcpy(realloc(*state, sizeof p->s), &p->s, sizeof p->s);
    return OK;
}

static int forget(void **state) {
    free(*state);
    *state = NULL;
    return OK;
}
