/* One instance of an FMU. It has no global state, and opens no file.
 *
 * The instant at the current time stays pending until the host moves on, so that its ticks see
 * the inputs that the host sets for that time. Reading a value before then previews the instant.
 */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "counts.h"

/* Seconds from zero. It keeps sums and differences of nanoseconds within 64 bits. */
#define FMU_FARTHEST_TIME 4e9

/* These have the same values as the statuses of both versions of FMI. */
typedef enum { FMU_OK, FMU_WARNING, FMU_DISCARD, FMU_ERROR } fmu_status;

typedef enum {
    FMU_INSTANTIATED = 1,
    FMU_INITIALISING = 2,
    FMU_STEPPING = 4,
    FMU_EVENT = 8,
    FMU_CONTINUOUS = 16,
    FMU_TERMINATED = 32,
    FMU_FAILED = 64,
    FMU_STARTING = FMU_INSTANTIATED | FMU_INITIALISING,
    FMU_EXCHANGING = FMU_EVENT | FMU_CONTINUOUS,
    FMU_RUNNING = FMU_STEPPING | FMU_EXCHANGING,
    FMU_SOUND = FMU_STARTING | FMU_RUNNING | FMU_TERMINATED,
    FMU_ANY_MODE = FMU_SOUND | FMU_FAILED
} fmu_mode;

typedef enum {
    FMU_INPUT,
    FMU_OUTPUT,
    FMU_PARAMETER,
    FMU_STATE,
    FMU_RATE,
    FMU_INDICATOR,
    FMU_SIGNAL,
    FMU_TIME
} fmu_kind;

typedef struct {
    int kind, slot;
    int name; /* where it begins in fmu_names */
    double lowest, highest;
} fmu_variable;

/* What an FMU remembers beside the runtime's state. */
typedef struct {
    int64_t mode, is_exchange;
    int64_t initialised;  /* the initial state fits the parameters and inputs */
    int64_t pending;      /* the instant at `now` is still to be done */
    int64_t stopped;      /* by a stop condition */
    int64_t driven;       /* the host sets inputs between its steps */
    int64_t inputs_given; /* and has done so since the latest one */
    int64_t host_steps;
    double time, stop_time; /* as the host gave them */
} fmu_run;

typedef struct {
    rg_simulation sim;
    fmu_run run;
    void (*logger)(void); /* its true type depends on the version */
    void *environment;
    int early_return_allowed;
    /* The rest follows from the above. */
    int is_shown, has_slopes;
    double shown[RG_SLOT_COUNT]; /* the memory as the host sees it */
    double slopes[RG_ROOM(FMU_SLOPE_COUNT)];
    double seed[RG_SLOT_COUNT], change[RG_SLOT_COUNT];
    rg_state kept;
    char name[];
} fmu_instance;

typedef unsigned int fmu_reference;

/* Each version defines this. */
static void fmu_log(const fmu_instance *fmu, fmu_status status, const char *message);

#define FMU_TRY(call)                                                                              \
    do {                                                                                           \
        const fmu_status result = (call);                                                          \
        if (result != FMU_OK)                                                                      \
            return result;                                                                         \
    } while (0)
