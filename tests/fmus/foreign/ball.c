/* A bouncing ball with a counter, as an FMU of version FMI (2 or 3) with both interfaces.
 *
 * It stands for a foreign tool's export. It returns an error for calls that the standard forbids
 * in its present mode, and it keeps its state in globals, so one copy serves one instance.
 */
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if FMI == 2
#include "fmi2FunctionTypes.h"
typedef int flag;
#else
#include "fmi3FunctionTypes.h"
typedef bool flag;
#endif

enum { OK, WARNING, DISCARD, ERROR };
enum { FREE, INSTANTIATED, INITIALISING, EVENT, CONTINUOUS, STEPPING, STEPPING_WITH_NEW_INPUTS };
/* The value references. */
enum { HEIGHT, SPEED, D_HEIGHT, D_SPEED, GRAVITY, WEIGHT, MASS, FAIL_AT, END_AT, WARN_AT, FLOOR };
enum { GEAR = 11, DOUBLED, BOUNCES, TICKS, LETTERS, ENABLED, ODD, LABEL, TIME, VARIABLE_COUNT };

static double v[VARIABLE_COUNT], next_tick;
static int mode, is_cs;
static void *environment;

#if FMI == 2
static fmi2CallbackLogger logger;
#define SAY(status, text) logger(environment, "ball", status, "log", "%s", text)
#else
static fmi3LogMessageCallback logger;
#define SAY(status, text) logger(environment, (fmi3Status)(status), "log", text)
#endif
#define REQUIRE(condition, text)                                                                   \
    if (!(condition))                                                                              \
    return SAY(ERROR, text), ERROR

static void *instantiate(int co_simulation) {
    if (mode != FREE)
        return NULL;
    mode = INSTANTIATED, is_cs = co_simulation, next_tick = 0.1;
    v[HEIGHT] = 1, v[GRAVITY] = 8, v[MASS] = 2, v[GEAR] = 1, v[ENABLED] = 1;
    v[FAIL_AT] = v[END_AT] = v[WARN_AT] = 1e9;
    return v;
}

static double value(unsigned reference) {
    v[WEIGHT] = v[MASS] * v[GRAVITY];
    v[DOUBLED] = 2 * v[GEAR] * v[ENABLED];
    v[ODD] = fmod(v[BOUNCES], 2);
    return v[reference];
}

static int get(void) {
    REQUIRE(mode != STEPPING_WITH_NEW_INPUTS, "get after set");
    return OK;
}

static int set(unsigned reference, double number) {
    const int is_input = reference == GRAVITY || reference == GEAR || reference == ENABLED;
    REQUIRE(is_input || mode == INSTANTIATED, "start value after initialisation");
    REQUIRE(reference == GRAVITY || mode != CONTINUOUS, "discrete input outside an event");
    v[reference] = number;
    mode = mode == STEPPING ? STEPPING_WITH_NEW_INPUTS : mode;
    return OK;
}

static int change_mode(int from, int to) {
    REQUIRE(mode == from, "wrong mode");
    mode = to;
    return OK;
}

static int set_time(double time) {
    REQUIRE(time < v[FAIL_AT], "the ball burst");
    REQUIRE(is_cs || time <= next_tick, "stepped across a time event");
    v[TIME] = time;
    if (time < v[WARN_AT])
        return OK;
    return SAY(WARNING, "the ball is worn"), WARNING;
}

static void bounce(void) {
    v[HEIGHT] = 1e-12, v[SPEED] *= -0.5, v[BOUNCES]++;
}

static int update(flag *again, flag *end, flag *moved, flag *announced, double *next) {
    REQUIRE(mode == EVENT, "no event");
    *again = *moved = v[HEIGHT] <= 0 && v[SPEED] < 0;
    if (*moved)
        bounce();
    if (v[TIME] == next_tick)
        v[TICKS]++, next_tick += 0.1;
    *end = v[TIME] >= v[END_AT], *announced = 1, *next = next_tick;
    return OK;
}

static void fall(double h) {
    v[HEIGHT] += (v[SPEED] - v[GRAVITY] * h / 2) * h, v[SPEED] -= v[GRAVITY] * h;
}

static int step(double time, double h) {
    REQUIRE(mode >= STEPPING && h > 0 && fabs(time - v[TIME]) < 1e-12, "bad step");
    mode = STEPPING;
    const double impact = sqrt(v[SPEED] * v[SPEED] + 2 * v[GRAVITY] * v[HEIGHT]);
    const double flight = v[GRAVITY] > 0 ? (v[SPEED] + impact) / v[GRAVITY] : h;
    if (flight < h)
        fall(flight), bounce();
    fall(flight < h ? h - flight : h);
    v[TICKS] = floor((time + h) * 10 + 1e-9);
    return set_time(time + h);
}

#if FMI == 2
#define NAME(name) fmi2##name
#define COUNT
#else
#define NAME(name) fmi3##name
#define COUNT , size_t count
#endif

#define ACCESS(kind, type)                                                                         \
    int NAME(Get##kind)(void *c, const unsigned *references, size_t n, type *values COUNT) {       \
        for (size_t i = 0; i < n; i++)                                                             \
            values[i] = (type)value(references[i]);                                                \
        return get();                                                                              \
    }                                                                                              \
    int NAME(Set##kind)(void *c, const unsigned *references, size_t n, const type *values COUNT) { \
        for (size_t i = 0; i < n; i++)                                                             \
            if (set(references[i], values[i]) != OK)                                               \
                return ERROR;                                                                      \
        return OK;                                                                                 \
    }

ACCESS(Boolean, flag)

int NAME(SetString)(void *c, const unsigned *references, size_t n, const char **values COUNT) {
    return set(LETTERS, (double)strlen(values[0]));
}
int NAME(ExitInitializationMode)(void *c) {
    return change_mode(INITIALISING, is_cs ? STEPPING : EVENT);
}
int NAME(EnterEventMode)(void *c) {
    return change_mode(CONTINUOUS, EVENT);
}
int NAME(EnterContinuousTimeMode)(void *c) {
    return change_mode(EVENT, CONTINUOUS);
}
int NAME(SetTime)(void *c, double time) {
    return set_time(time);
}
int NAME(SetContinuousStates)(void *c, const double *x, size_t n) {
    return v[HEIGHT] = x[0], v[SPEED] = x[1], OK;
}
int NAME(GetContinuousStates)(void *c, double *x, size_t n) {
    return x[0] = v[HEIGHT], x[1] = v[SPEED], OK;
}
int NAME(GetEventIndicators)(void *c, double *z, size_t n) {
    return z[0] = v[HEIGHT], OK;
}
int NAME(CompletedIntegratorStep)(void *c, flag keeps, flag *event, flag *end) {
    *event = v[TIME] >= v[END_AT], *end = 0;
    return change_mode(CONTINUOUS, CONTINUOUS);
}
int NAME(Terminate)(void *c) {
    return OK;
}
void NAME(FreeInstance)(void *c) {
}

#if FMI == 2
ACCESS(Real, double)
ACCESS(Integer, int)

void *fmi2Instantiate(const char *name, fmi2Type type, const char *guid, const char *resources,
                      const fmi2CallbackFunctions *functions, flag visible, flag logging) {
    logger = functions->logger, environment = functions->componentEnvironment;
    return strcmp(guid, "ball") ? NULL : instantiate(type == fmi2CoSimulation);
}
int fmi2SetupExperiment(void *c, flag a, double tolerance, double start, flag b, double stop) {
    return v[TIME] = start, OK;
}
int fmi2EnterInitializationMode(void *c) {
    return change_mode(INSTANTIATED, INITIALISING);
}
int fmi2NewDiscreteStates(void *c, fmi2EventInfo *info) {
    return update(&info->newDiscreteStatesNeeded, &info->terminateSimulation,
                  &info->valuesOfContinuousStatesChanged, &info->nextEventTimeDefined,
                  &info->nextEventTime);
}
int fmi2GetDerivatives(void *c, double *rates, size_t n) {
    return rates[0] = v[SPEED], rates[1] = -v[GRAVITY], OK;
}
int fmi2DoStep(void *c, double time, double h, flag keeps) {
    const int status = step(time, h);
    return v[TIME] >= v[END_AT] ? DISCARD : status;
}
int fmi2GetBooleanStatus(void *c, int kind, flag *answer) {
    return *answer = v[TIME] >= v[END_AT], OK;
}
#else
ACCESS(Float64, double)
ACCESS(Int32, int32_t)

void *fmi3InstantiateModelExchange(const char *name, const char *token, const char *resources,
                                   flag visible, flag logging, void *key,
                                   fmi3LogMessageCallback log) {
    logger = log, environment = key;
    return strcmp(token, "ball") ? NULL : instantiate(0);
}
void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources,
                                  flag visible, flag logging, flag events, flag early,
                                  const unsigned *wanted, size_t n, void *key,
                                  fmi3LogMessageCallback log, void *intermediate) {
    logger = log, environment = key;
    return strcmp(token, "ball") ? NULL : instantiate(1);
}
int fmi3EnterInitializationMode(void *c, flag a, double tolerance, double start, flag b,
                                double stop) {
    return v[TIME] = start, change_mode(INSTANTIATED, INITIALISING);
}
int fmi3UpdateDiscreteStates(void *c, flag *again, flag *end, flag *rescaled, flag *moved,
                             flag *announced, double *next) {
    return update(again, end, moved, announced, next);
}
int fmi3GetContinuousStateDerivatives(void *c, double *rates, size_t n) {
    return rates[0] = v[SPEED], rates[1] = -v[GRAVITY], OK;
}
int fmi3DoStep(void *c, double time, double h, flag keeps, flag *event, flag *end, flag *early,
               double *reached) {
    const int status = step(time, h);
    *event = *early = 0, *end = v[TIME] >= v[END_AT], *reached = v[TIME];
    return status;
}
#endif
