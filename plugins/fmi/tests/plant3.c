/* The model of plant.h as an FMU of FMI 3.0, in which `weights` is an array. */

#include "fmi3Functions.h"
#include "plant.h"

#define P Plant *p = c
#define VALUES(Name) \
    fmi3Status fmi3Get##Name(fmi3Instance c, const fmi3ValueReference vr[], size_t n, fmi3##Name values[], size_t m) { \
        for (size_t i = 0; i < n; i++) values[i] = value(c, vr[i]); \
        return may_get(c); \
    } \
    fmi3Status fmi3Set##Name(fmi3Instance c, const fmi3ValueReference vr[], size_t n, const fmi3##Name values[], size_t m) { \
        P; \
        size_t taken = 0; \
        for (size_t i = 0; i < n; i++) \
            for (int element = 0; element <= (vr[i] == WEIGHTS); element++) \
                if (set(c, vr[i] + element, values[taken++])) return fmi3Error; \
        NEED(taken == m); \
        return fmi3OK; \
    }

VALUES(Float64)
VALUES(Float32)
VALUES(UInt16)
VALUES(Boolean)

static int say(Plant *p, int status, const char *what) {
    ((fmi3LogMessageCallback)p->logger)(p->environment, status, "test", what);
    return status;
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                          fmi3Boolean logging, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return strcmp(token, "{plant}") ? NULL : create(false, logging, environment, logger);
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         const fmi3ValueReference intermediates[], size_t n,
                                         fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback intermediate) {
    Plant *p = create(true, logging, environment, logger);
    p->event_mode = event_mode, p->early_return = early_return;
    return p;
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean tolerant, fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean stops, fmi3Float64 stop) {
    return set(c, TIME, start) ? ERROR : change_mode(c, INSTANTIATED, INITIALIZING);
}

fmi3Status fmi3SetString(fmi3Instance c, const fmi3ValueReference vr[], size_t n, const fmi3String values[], size_t m) {
    return set(c, LETTERS, strlen(values[0]));
}

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *stop, fmi3Boolean *nominals,
                                    fmi3Boolean *states, fmi3Boolean *timed, fmi3Float64 *next) {
    P;
    NEED(IN(EVENT));
    /* A bounce takes a round of its own, so that the importer has to iterate. */
    *again = has_bounced(p);
    update(p);
    *stop = must_stop(p), *nominals = false, *states = true, *next = next_event(p), *timed = *next < 1e30;
    return fmi3OK;
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean final, fmi3Boolean *event, fmi3Boolean *stop) {
    *event = must_trip(c), *stop = false;
    return complete_step(c);
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 from, fmi3Float64 length, fmi3Boolean final, fmi3Boolean *event,
                      fmi3Boolean *stop, fmi3Boolean *early, fmi3Float64 *reached) {
    int status = step(c, from, length, event);
    *reached = value(c, TIME), *early = *event && *reached < from + length, *stop = !*event && must_stop(c);
    return status;
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) { P; p->s = *(State *)state; return fmi3OK; }
fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) { return save(c, state); }
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) { return forget(state); }
void fmi3FreeInstance(fmi3Instance c) { free(c); }
fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return begin(c); }
fmi3Status fmi3EnterEventMode(fmi3Instance c) { P; return change_mode(c, p->event_mode ? STEPPING : CONTINUOUS, EVENT); }
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) { return change_mode(c, EVENT, CONTINUOUS); }
fmi3Status fmi3EnterStepMode(fmi3Instance c) { return change_mode(c, EVENT, STEPPING); }
fmi3Status fmi3Terminate(fmi3Instance c) { return change_mode(c, EVENT | CONTINUOUS | STEPPING, TERMINATED); }
fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) { return set_time(c, time); }
fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t n) { return set_states(c, x, n); }
fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) { return get_vector(c, TEMP, x, n, 3); }
fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 x[], size_t n) { return get_vector(c, DER_TEMP, x, n, 3); }
fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 z[], size_t n) { return get_vector(c, H, z, n, 1); }
fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) { return get_nominals(x); }
