/* The functions of FMI 3.0, for Co-Simulation and Model Exchange. */
#include "core.c"

/* Linked statically, the functions bear the model's name. Code that is built for a shared library
 * (-fPIC or a DLL) keeps the standard's names. Define either macro to choose otherwise. */
#if !defined(FMI3_FUNCTION_PREFIX) && !defined(FMI3_OVERRIDE_FUNCTION_PREFIX) &&                   \
    !defined(_WINDLL) && (!defined(__PIC__) || defined(__PIE__))
#define FMI3_FUNCTION_PREFIX FMU_PREFIX
#endif

/* The importer's own header comes first. */
#if defined(__has_include)
#if !__has_include("fmi3Functions.h")
#include "standard/fmi3Functions.h"
#endif
#endif
#ifndef fmi3Functions_h
#include "fmi3Functions.h"
#endif

#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

static void fmu_log(const fmu_instance *fmu, fmu_status status, const char *message) {
    ((fmi3LogMessageCallback)fmu->logger)(fmu->environment, (fmi3Status)status,
                                          fmu_category(status), message);
}

const char *fmi3GetVersion(void) {
    return "3.0";
}

/* Only problems are logged, and those always. */
fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count,
                               const fmi3String categories[]) {
    return c ? fmi3OK : fmi3Error;
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
                                          fmi3Boolean visible, fmi3Boolean logging,
                                          fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return fmu_instantiate(name, token, 1, (void (*)(void))logger, environment);
}

fmi3Instance fmi3InstantiateCoSimulation(
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean logging, fmi3Boolean uses_event_mode, fmi3Boolean early_return_allowed,
    const fmi3ValueReference intermediates[], size_t count, fmi3InstanceEnvironment environment,
    fmi3LogMessageCallback logger, fmi3IntermediateUpdateCallback update) {
    fmu_instance *fmu = fmu_instantiate(name, token, 0, (void (*)(void))logger, environment);
    if (fmu && uses_event_mode) {
        fmu_unsupported(fmu, "Event mode in Co-Simulation");
        free(fmu);
        return NULL;
    }
    if (fmu)
        fmu->early_return_allowed = early_return_allowed;
    return fmu;
}

fmi3Instance fmi3InstantiateScheduledExecution(
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean logging, fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
    fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
    fmi3UnlockPreemptionCallback unlock) {
    if (logger)
        logger(environment, fmi3Error, fmu_category(FMU_ERROR),
               "Scheduled Execution is not supported.");
    return NULL;
}

void fmi3FreeInstance(fmi3Instance c) {
    free(c);
}

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop) {
    const fmu_status status =
        fmu_set_up(c, has_tolerance ? tolerance : 0, start, has_stop ? stop : INFINITY);
    return (fmi3Status)(status == FMU_OK ? fmu_enter_initialisation(c) : status);
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) {
    return (fmi3Status)fmu_exit_initialisation(c);
}

fmi3Status fmi3Terminate(fmi3Instance c) {
    return (fmi3Status)fmu_terminate(c);
}

fmi3Status fmi3Reset(fmi3Instance c) {
    return (fmi3Status)fmu_reset(c);
}

fmi3Status fmi3GetFloat64(fmi3Instance c, const fmi3ValueReference references[], size_t count,
                          fmi3Float64 values[], size_t value_count) {
    return (fmi3Status)fmu_get(c, references, count, values, value_count);
}

fmi3Status fmi3SetFloat64(fmi3Instance c, const fmi3ValueReference references[], size_t count,
                          const fmi3Float64 values[], size_t value_count) {
    return (fmi3Status)fmu_set(c, references, count, values, value_count);
}

#define FMU_ABSENT(name, ...)                                                                      \
    fmi3Status name(fmi3Instance c, const fmi3ValueReference references[], size_t count,           \
                    __VA_ARGS__) {                                                                 \
        return (fmi3Status)fmu_no_such_type(c, count);                                             \
    }
#define FMU_ABSENT_TYPE(type)                                                                      \
    FMU_ABSENT(fmi3Get##type, fmi3##type values[], size_t value_count)                             \
    FMU_ABSENT(fmi3Set##type, const fmi3##type values[], size_t value_count)

FMU_ABSENT_TYPE(Float32)
FMU_ABSENT_TYPE(Int8)
FMU_ABSENT_TYPE(UInt8)
FMU_ABSENT_TYPE(Int16)
FMU_ABSENT_TYPE(UInt16)
FMU_ABSENT_TYPE(Int32)
FMU_ABSENT_TYPE(UInt32)
FMU_ABSENT_TYPE(Int64)
FMU_ABSENT_TYPE(UInt64)
FMU_ABSENT_TYPE(Boolean)
FMU_ABSENT_TYPE(String)
FMU_ABSENT(fmi3GetBinary, size_t sizes[], fmi3Binary values[], size_t value_count)
FMU_ABSENT(fmi3SetBinary, const size_t sizes[], const fmi3Binary values[], size_t value_count)
FMU_ABSENT(fmi3GetClock, fmi3Clock values[])
FMU_ABSENT(fmi3SetClock, const fmi3Clock values[])

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) {
    return (fmi3Status)fmu_save(c, state);
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) {
    return (fmi3Status)fmu_restore(c, state);
}

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) {
    return (fmi3Status)fmu_free_snapshot(state);
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    return (fmi3Status)fmu_serialised_size(c, size);
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[],
                                 size_t size) {
    return (fmi3Status)fmu_serialise(c, state, bytes, size);
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size,
                                   fmi3FMUState *state) {
    return (fmi3Status)fmu_deserialise(c, bytes, size, state);
}

fmi3Status fmi3GetDirectionalDerivative(fmi3Instance c, const fmi3ValueReference unknowns[],
                                        size_t unknown_count, const fmi3ValueReference knowns[],
                                        size_t known_count, const fmi3Float64 seed[],
                                        size_t seed_count, fmi3Float64 change[],
                                        size_t change_count) {
    return (fmi3Status)fmu_directional(c, unknowns, unknown_count, knowns, known_count, seed,
                                       seed_count, change, change_count);
}

/* Model Exchange */

fmi3Status fmi3EnterEventMode(fmi3Instance c) {
    return (fmi3Status)fmu_enter_event(c);
}

fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) {
    return (fmi3Status)fmu_enter_continuous(c);
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_rollback,
                                       fmi3Boolean *needs_event, fmi3Boolean *terminate) {
    int due;
    const fmu_status status = fmu_complete_step(c, &due);
    *needs_event = due;
    *terminate = fmi3False;
    return (fmi3Status)status;
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) {
    return (fmi3Status)fmu_set_time(c, time);
}

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 states[], size_t count) {
    return (fmi3Status)fmu_set_states(c, states, count);
}

fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 states[], size_t count) {
    return (fmi3Status)fmu_get_states(c, states, count);
}

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 rates[], size_t count) {
    return (fmi3Status)fmu_get_rates(c, rates, count);
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t count) {
    return (fmi3Status)fmu_get_indicators(c, indicators, count);
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t count) {
    return (fmi3Status)fmu_get_nominals(c, nominals, count);
}

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *terminate,
                                    fmi3Boolean *nominals_changed, fmi3Boolean *states_changed,
                                    fmi3Boolean *has_next, fmi3Float64 *next_time) {
    fmu_event_outcome outcome;
    const fmu_status status = fmu_update(c, &outcome);
    *again = *nominals_changed = fmi3False;
    *terminate = outcome.stop;
    *states_changed = outcome.states_changed;
    *has_next = outcome.has_next;
    *next_time = outcome.next_time;
    return (fmi3Status)status;
}

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *count) {
    *count = RG_CROSSING_COUNT;
    return fmi3OK;
}

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *count) {
    *count = RG_STATE_COUNT;
    return fmi3OK;
}

/* Co-Simulation */

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 from, fmi3Float64 length, fmi3Boolean no_rollback,
                      fmi3Boolean *needs_event, fmi3Boolean *terminate, fmi3Boolean *early_return,
                      fmi3Float64 *reached) {
    fmu_instance *fmu = c;
    if (!fmu)
        return fmi3Error;
    const fmu_status status = fmu_do_step(fmu, from, length);
    const int is_whole = status == FMU_OK && !fmu->run.stopped;
    *needs_event = fmi3False;
    *terminate = fmu->run.stopped != 0;
    *early_return = *terminate && fmu->early_return_allowed;
    *reached = is_whole ? from + length : rg_seconds(fmu->sim.state.progress.now);
    return (fmi3Status)status;
}

#define FMU_UNSUPPORTED(name, ...)                                                                 \
    fmi3Status name(__VA_ARGS__) {                                                                 \
        return (fmi3Status)fmu_unsupported(c, #name);                                              \
    }

FMU_UNSUPPORTED(fmi3EnterStepMode, fmi3Instance c)
FMU_UNSUPPORTED(fmi3EnterConfigurationMode, fmi3Instance c)
FMU_UNSUPPORTED(fmi3ExitConfigurationMode, fmi3Instance c)
FMU_UNSUPPORTED(fmi3EvaluateDiscreteStates, fmi3Instance c)
FMU_UNSUPPORTED(fmi3GetAdjointDerivative, fmi3Instance c, const fmi3ValueReference unknowns[],
                size_t unknown_count, const fmi3ValueReference knowns[], size_t known_count,
                const fmi3Float64 seed[], size_t seed_count, fmi3Float64 change[],
                size_t change_count)
FMU_UNSUPPORTED(fmi3GetOutputDerivatives, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, const fmi3Int32 orders[], fmi3Float64 values[], size_t value_count)
FMU_UNSUPPORTED(fmi3GetNumberOfVariableDependencies, fmi3Instance c, fmi3ValueReference reference,
                size_t *count)
FMU_UNSUPPORTED(fmi3GetVariableDependencies, fmi3Instance c, fmi3ValueReference dependent,
                size_t rows[], fmi3ValueReference independents[], size_t columns[],
                fmi3DependencyKind kinds[], size_t count)
FMU_UNSUPPORTED(fmi3GetIntervalDecimal, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, fmi3Float64 intervals[], fmi3IntervalQualifier qualifiers[])
FMU_UNSUPPORTED(fmi3GetIntervalFraction, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, fmi3UInt64 counters[], fmi3UInt64 resolutions[],
                fmi3IntervalQualifier qualifiers[])
FMU_UNSUPPORTED(fmi3GetShiftDecimal, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, fmi3Float64 shifts[])
FMU_UNSUPPORTED(fmi3GetShiftFraction, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, fmi3UInt64 counters[], fmi3UInt64 resolutions[])
FMU_UNSUPPORTED(fmi3SetIntervalDecimal, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, const fmi3Float64 intervals[])
FMU_UNSUPPORTED(fmi3SetIntervalFraction, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
FMU_UNSUPPORTED(fmi3SetShiftDecimal, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, const fmi3Float64 shifts[])
FMU_UNSUPPORTED(fmi3SetShiftFraction, fmi3Instance c, const fmi3ValueReference references[],
                size_t count, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
FMU_UNSUPPORTED(fmi3ActivateModelPartition, fmi3Instance c, fmi3ValueReference clock,
                fmi3Float64 time)
