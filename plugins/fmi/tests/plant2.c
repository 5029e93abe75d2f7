/* The model of plant.h as an FMU of FMI 2.0. */

#include "fmi2Functions.h"
#include "plant.h"

#define P Plant *p = c
#define VALUES(Name, Type) \
    fmi2Status fmi2Get##Name(fmi2Component c, const fmi2ValueReference vr[], size_t n, Type values[]) { \
        for (size_t i = 0; i < n; i++) values[i] = value(c, vr[i]); \
        return may_get(c); \
    } \
    fmi2Status fmi2Set##Name(fmi2Component c, const fmi2ValueReference vr[], size_t n, const Type values[]) { \
        for (size_t i = 0; i < n; i++) if (set(c, vr[i], values[i])) return fmi2Error; \
        return fmi2OK; \
    }

VALUES(Real, fmi2Real)
VALUES(Integer, fmi2Integer)
VALUES(Boolean, fmi2Boolean)

static int say(Plant *p, int status, const char *what) {
    ((fmi2CallbackLogger)p->logger)(p->environment, "plant", status, "test", "%s at %.1f s (code %03d, %s)", what,
                                    p->s.at[TIME], status, "100%");
    return status;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *calls, fmi2Boolean visible, fmi2Boolean logging) {
    if (strcmp(guid, "{plant}") || strncmp(resources, "file:///", 8)) return NULL;
    return create(type == fmi2CoSimulation, logging, calls->componentEnvironment, calls->logger);
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean tolerant, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean stops, fmi2Real stop) {
    return set(c, TIME, start);
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2String values[]) {
    return set(c, LETTERS, strlen(values[0]));
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    P;
    NEED(IN(EVENT));
    update(p);
    *info = (fmi2EventInfo){false, must_stop(p), false, true, next_event(p) < 1e30, next_event(p)};
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean final, fmi2Boolean *event, fmi2Boolean *stop) {
    *event = must_trip(c), *stop = false;
    return complete_step(c);
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real from, fmi2Real length, fmi2Boolean final) {
    bool event;
    int status = step(c, from, length, &event);
    return status == OK && must_stop(c) ? DISCARD : status;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    *value = must_stop(c);
    return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) { P; p->s = *(State *)state; return fmi2OK; }
fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) { return save(c, state); }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) { return forget(state); }
void fmi2FreeInstance(fmi2Component c) { free(c); }
fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return change_mode(c, INSTANTIATED, INITIALIZING); }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return begin(c); }
fmi2Status fmi2EnterEventMode(fmi2Component c) { return change_mode(c, CONTINUOUS, EVENT); }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { return change_mode(c, EVENT, CONTINUOUS); }
fmi2Status fmi2Terminate(fmi2Component c) { return change_mode(c, EVENT | CONTINUOUS | STEPPING, TERMINATED); }
fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { return set_time(c, time); }
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) { return set_states(c, x, n); }
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { return get_vector(c, TEMP, x, n, 3); }
fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real x[], size_t n) { return get_vector(c, DER_TEMP, x, n, 3); }
fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real z[], size_t n) { return get_vector(c, H, z, n, 1); }
fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { return get_nominals(x); }
