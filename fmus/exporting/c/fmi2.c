/* The functions of FMI 2.0, for Co-Simulation and Model Exchange. */
#include "core.c"

/* Linked statically, the functions bear the model's name. Code that is built for a shared library
 * (-fPIC or a DLL) keeps the standard's names. Define either macro to choose otherwise. */
#if !defined(FMI2_FUNCTION_PREFIX) && !defined(FMI2_OVERRIDE_FUNCTION_PREFIX) &&                   \
    !defined(_WINDLL) && (!defined(__PIC__) || defined(__PIE__))
#define FMI2_FUNCTION_PREFIX FMU_PREFIX
#endif

/* The importer's own header comes first. */
#if defined(__has_include)
#if !__has_include("fmi2Functions.h")
#include "standard/fmi2Functions.h"
#endif
#endif
#ifndef fmi2Functions_h
#include "fmi2Functions.h"
#endif

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

/* A message is a format for printf, in which # also marks a value reference. */
static void fmu_log(const fmu_instance *fmu, fmu_status status, const char *message) {
    char format[2 * FMU_LONGEST_MESSAGE], *end = format;
    for (; *message; *end++ = *message++)
        if (*message == '%' || *message == '#')
            *end++ = *message;
    *end = 0;
    ((fmi2CallbackLogger)fmu->logger)(fmu->environment, fmu->name, (fmi2Status)status,
                                      fmu_category(status), format);
}

const char *fmi2GetTypesPlatform(void) {
    return fmi2TypesPlatform;
}

const char *fmi2GetVersion(void) {
    return "2.0";
}

/* Only problems are logged, and those always. */
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count,
                               const fmi2String categories[]) {
    return c ? fmi2OK : fmi2Error;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *functions, fmi2Boolean visible,
                              fmi2Boolean logging) {
    return fmu_instantiate(name, guid, type == fmi2ModelExchange,
                           functions ? (void (*)(void))functions->logger : NULL,
                           functions ? functions->componentEnvironment : NULL);
}

void fmi2FreeInstance(fmi2Component c) {
    free(c);
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    return (fmi2Status)fmu_set_up(c, has_tolerance ? tolerance : 0, start,
                                  has_stop ? stop : INFINITY);
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    return (fmi2Status)fmu_enter_initialisation(c);
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    return (fmi2Status)fmu_exit_initialisation(c);
}

fmi2Status fmi2Terminate(fmi2Component c) {
    return (fmi2Status)fmu_terminate(c);
}

fmi2Status fmi2Reset(fmi2Component c) {
    return (fmi2Status)fmu_reset(c);
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t count,
                       fmi2Real values[]) {
    return (fmi2Status)fmu_get(c, references, count, values, count);
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t count,
                       const fmi2Real values[]) {
    return (fmi2Status)fmu_set(c, references, count, values, count);
}

#define FMU_ABSENT_TYPE(get, set, type)                                                            \
    fmi2Status get(fmi2Component c, const fmi2ValueReference references[], size_t count,           \
                   type values[]) {                                                                \
        return (fmi2Status)fmu_no_such_type(c, count);                                             \
    }                                                                                              \
    fmi2Status set(fmi2Component c, const fmi2ValueReference references[], size_t count,           \
                   const type values[]) {                                                          \
        return (fmi2Status)fmu_no_such_type(c, count);                                             \
    }

FMU_ABSENT_TYPE(fmi2GetInteger, fmi2SetInteger, fmi2Integer)
FMU_ABSENT_TYPE(fmi2GetBoolean, fmi2SetBoolean, fmi2Boolean)
FMU_ABSENT_TYPE(fmi2GetString, fmi2SetString, fmi2String)

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) {
    return (fmi2Status)fmu_save(c, state);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    return (fmi2Status)fmu_restore(c, state);
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    return (fmi2Status)fmu_free_snapshot(state);
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    return (fmi2Status)fmu_serialised_size(c, size);
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[],
                                 size_t size) {
    return (fmi2Status)fmu_serialise(c, state, bytes, size);
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *state) {
    return (fmi2Status)fmu_deserialise(c, bytes, size, state);
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t unknown_count, const fmi2ValueReference knowns[],
                                        size_t known_count, const fmi2Real seed[],
                                        fmi2Real change[]) {
    return (fmi2Status)fmu_directional(c, unknowns, unknown_count, knowns, known_count, seed,
                                       known_count, change, unknown_count);
}

/* Model Exchange */

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    return (fmi2Status)fmu_enter_event(c);
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    return (fmi2Status)fmu_enter_continuous(c);
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback,
                                       fmi2Boolean *needs_event, fmi2Boolean *terminate) {
    int due;
    const fmu_status status = fmu_complete_step(c, &due);
    *needs_event = due;
    *terminate = fmi2False;
    return (fmi2Status)status;
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) {
    return (fmi2Status)fmu_set_time(c, time);
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real states[], size_t count) {
    return (fmi2Status)fmu_set_states(c, states, count);
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real states[], size_t count) {
    return (fmi2Status)fmu_get_states(c, states, count);
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t count) {
    return (fmi2Status)fmu_get_rates(c, rates, count);
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
    return (fmi2Status)fmu_get_indicators(c, indicators, count);
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    return (fmi2Status)fmu_get_nominals(c, nominals, count);
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    fmu_event_outcome outcome;
    const fmu_status status = fmu_update(c, &outcome);
    *info = (fmi2EventInfo){.terminateSimulation = outcome.stop,
                            .valuesOfContinuousStatesChanged = outcome.states_changed,
                            .nextEventTimeDefined = outcome.has_next,
                            .nextEventTime = outcome.next_time};
    return (fmi2Status)status;
}

/* Co-Simulation */

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real from, fmi2Real length, fmi2Boolean no_rollback) {
    fmu_instance *fmu = c;
    const fmu_status status = fmu_do_step(fmu, from, length);
    return status == FMU_OK && fmu->run.stopped ? fmi2Discard : (fmi2Status)status;
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    const fmu_instance *fmu = c;
    if (!fmu || kind != fmi2LastSuccessfulTime)
        return fmi2Discard;
    *value = rg_seconds(fmu->sim.state.progress.now);
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    const fmu_instance *fmu = c;
    if (!fmu || kind != fmi2Terminated)
        return fmi2Discard;
    *value = fmu->run.stopped != 0;
    return fmi2OK;
}

fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) {
    return fmi2Discard;
}

fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) {
    return fmi2Discard;
}

fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) {
    return fmi2Discard;
}

#define FMU_UNSUPPORTED(name, ...)                                                                 \
    fmi2Status name(__VA_ARGS__) {                                                                 \
        return (fmi2Status)fmu_unsupported(c, #name);                                              \
    }

FMU_UNSUPPORTED(fmi2CancelStep, fmi2Component c)
FMU_UNSUPPORTED(fmi2SetRealInputDerivatives, fmi2Component c, const fmi2ValueReference references[],
                size_t count, const fmi2Integer orders[], const fmi2Real values[])
FMU_UNSUPPORTED(fmi2GetRealOutputDerivatives, fmi2Component c,
                const fmi2ValueReference references[], size_t count, const fmi2Integer orders[],
                fmi2Real values[])
