/* A small FMI 2 host, for Linux and Windows.
 *
 *   host LIBRARY GUID run STEPS SIZE REFERENCE...   steps, and prints those values
 *   host LIBRARY GUID count STEPS SIZE REFERENCE... the same, with the step's number as input 0
 *   host LIBRARY GUID exchange STEPS SIZE REFERENCE...  `count` in Model Exchange, by Euler
 *   host LIBRARY GUID cycle COUNT SIZE              loads, runs and frees; prints the growth
 *   host LIBRARY GUID fuzz COUNT SIZE               deserialises damaged states, and runs on
 *
 * It keeps time as careless hosts do, by summing its steps.
 */
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2FunctionTypes.h"

#ifdef _WIN32
void *LoadLibraryA(const char *), *GetProcAddress(void *, const char *);
int FreeLibrary(void *);
#define dlopen(path, flags) LoadLibraryA(path)
#define dlsym GetProcAddress
#define dlclose FreeLibrary
#else
#include <dlfcn.h>
#include <malloc.h>
#endif

#define MOST_STATES 64
#define CALL(name, ...) ((name##TYPE *)dlsym(library, #name))(__VA_ARGS__)
#define MUST(name, ...) require(CALL(name, __VA_ARGS__) == fmi2OK, #name)

static void *library;
static const char *guid;
static double size;
static int quiet;

static void say(const char *format, ...) {
    char line[1200];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    puts(line);
}

static void require(int holds, const char *what) {
    if (!holds) {
        say("failed: %s", what);
        exit(1);
    }
}

static void log_message(void *environment, fmi2String name, fmi2Status status, fmi2String category,
                        fmi2String format, ...) {
    (void)environment, (void)name, (void)status;
    if (!quiet)
        say("%s: %s", category, format);
}

static fmi2Component start(fmi2Type type) {
    static const fmi2CallbackFunctions functions = {log_message, NULL, NULL, NULL, NULL};
    fmi2Component c = CALL(fmi2Instantiate, "host", type, guid, NULL, &functions, 0, 0);
    require(c != NULL, "fmi2Instantiate");
    MUST(fmi2SetupExperiment, c, 0, 0, 0, 0, 0);
    MUST(fmi2EnterInitializationMode, c);
    MUST(fmi2ExitInitializationMode, c);
    if (type == fmi2ModelExchange) {
        fmi2EventInfo info;
        MUST(fmi2NewDiscreteStates, c, &info);
        MUST(fmi2EnterContinuousTimeMode, c);
    }
    return c;
}

/* One step of Euler's method. It leaves it to the FMU to ask for events. */
static int euler_step(fmi2Component c, double time, size_t count) {
    double x[MOST_STATES], rates[MOST_STATES];
    fmi2Boolean event, stop;
    fmi2EventInfo info;
    if (CALL(fmi2GetContinuousStates, c, x, count) || CALL(fmi2GetDerivatives, c, rates, count))
        return 0;
    for (size_t i = 0; i < count; i++)
        x[i] += size * rates[i];
    if (CALL(fmi2SetTime, c, time + size) || CALL(fmi2SetContinuousStates, c, x, count) ||
        CALL(fmi2CompletedIntegratorStep, c, 1, &event, &stop))
        return 0;
    return !event ||
           !(CALL(fmi2EnterEventMode, c) || CALL(fmi2NewDiscreteStates, c, &info) ||
             CALL(fmi2NewDiscreteStates, c, &info) || CALL(fmi2EnterContinuousTimeMode, c));
}

static size_t state_count(fmi2Component c) {
    double nominals[MOST_STATES];
    size_t count = 0;
    const int was_quiet = quiet;
    for (quiet = 1; CALL(fmi2GetNominalsOfContinuousStates, c, nominals, count) != fmi2OK;)
        require(++count < MOST_STATES, "too many states");
    quiet = was_quiet;
    return count;
}

static void run(const char *command, int steps, int count, char **references) {
    const int exchange = !strcmp(command, "exchange"), counts = strcmp(command, "run");
    fmi2Component c = start(exchange ? fmi2ModelExchange : fmi2CoSimulation);
    const size_t states = exchange ? state_count(c) : 0;
    const fmi2ValueReference input = 0;
    double time = 0;
    for (int step = 0; step < steps; step++, time += size) {
        const double number = step + exchange; /* that of the tick which comes next */
        if (counts)
            MUST(fmi2SetReal, c, &input, 1, &number);
        if (exchange)
            require(euler_step(c, time, states), "a step");
        else
            MUST(fmi2DoStep, c, time, size, 1);
    }
    for (int n = 0; n < count; n++) {
        const fmi2ValueReference reference = (fmi2ValueReference)atoi(references[n]);
        double value;
        MUST(fmi2GetReal, c, &reference, 1, &value);
        say("%.17g", value);
    }
    MUST(fmi2Terminate, c);
    CALL(fmi2FreeInstance, c);
}

#ifndef _WIN32

static long mapped_pages(void) {
    long pages = 0;
    FILE *file = fopen("/proc/self/statm", "r");
    require(file && fscanf(file, "%ld", &pages) == 1, "reading the size of the process");
    fclose(file);
    return pages;
}

static void cycle(const char *path, int count) {
    long heap = 0, pages = 0;
    for (int n = -50; n < count; n++) {
        if (n == 0)
            pages = mapped_pages(), heap = (long)mallinfo2().uordblks;
        dlclose(library);
        require(!dlopen(path, RTLD_NOW | RTLD_NOLOAD), "unloading");
        library = dlopen(path, RTLD_NOW);
        fmi2Component c = start(fmi2CoSimulation);
        fmi2FMUstate state = NULL;
        MUST(fmi2GetFMUstate, c, &state);
        MUST(fmi2DoStep, c, 0, size, 0);
        MUST(fmi2GetFMUstate, c, &state);
        MUST(fmi2FreeFMUstate, c, &state);
        CALL(fmi2FreeInstance, c);
    }
    heap = (long)mallinfo2().uordblks - heap;
    say("%ld %ld", heap, mapped_pages() - pages);
}

static uint64_t draw(void) {
    static uint64_t state = 88172645463325252u;
    state ^= state << 13, state ^= state >> 7;
    return state ^= state << 17;
}

/* Changes a few words, and mostly puts the checksum right, to get past it. */
static void damage(uint64_t *words, size_t count) {
    static const uint64_t odd[] = {0,
                                   1,
                                   2,
                                   UINT64_MAX,
                                   INT64_MAX,
                                   1ull << 63,
                                   1ull << 62,
                                   0x7FF8ull << 48,
                                   0x7FFull << 52,
                                   0x7FEull << 52};
    for (uint64_t n = 1 + draw() % 3; n > 0; n--) {
        uint64_t *word = words + draw() % (draw() % 2 && count > 48 ? 48 : count);
        const uint64_t choices[] = {draw(), *word ^ 1ull << draw() % 64, odd[draw() % 10]};
        *word = choices[draw() % 3];
    }
    uint64_t sum = 0xCBF29CE484222325u;
    for (size_t i = 0; i < 8 * (count - 1); i++)
        sum = (sum ^ ((unsigned char *)words)[i]) * 0x100000001B3u;
    if (draw() % 16)
        words[count - 1] = sum;
}

/* Prints how many states were taken, and how many refused. */
static void fuzz(fmi2Type type, int rounds) {
    fmi2Component c = start(type);
    const size_t states = state_count(c);
    fmi2FMUstate state = NULL;
    size_t length;
    int taken = 0;
    require(type == fmi2ModelExchange ? euler_step(c, 0, states) : !CALL(fmi2DoStep, c, 0, size, 0),
            "the first step");
    MUST(fmi2GetFMUstate, c, &state);
    MUST(fmi2SerializedFMUstateSize, c, state, &length);
    uint64_t *words = malloc(length);
    quiet = 1;
    for (int round = 0; round < rounds; round++) {
        MUST(fmi2SerializeFMUstate, c, state, (fmi2Byte *)words, length);
        damage(words, length / 8);
        const size_t given = draw() % 16 ? length : draw() % length;
        fmi2Byte *bytes = memcpy(malloc(given + !given), words, given);
        fmi2FMUstate other = NULL;
        if (!CALL(fmi2DeSerializeFMUstate, c, bytes, given, &other) &&
            !CALL(fmi2SetFMUstate, c, other)) {
            const fmi2ValueReference reference = (fmi2ValueReference)(draw() % 64);
            double time, value;
            taken++;
            CALL(fmi2GetReal, c, &reference, 1, &value);
            CALL(fmi2EnterInitializationMode, c);
            CALL(fmi2ExitInitializationMode, c);
            MUST(fmi2GetRealStatus, c, fmi2LastSuccessfulTime, &time);
            if (type == fmi2ModelExchange)
                euler_step(c, time, states);
            else
                CALL(fmi2DoStep, c, time, size, 0);
        }
        MUST(fmi2FreeFMUstate, c, &other);
        free(bytes);
    }
    quiet = 0;
    say("%d %d", taken, rounds - taken);
    free(words);
    MUST(fmi2FreeFMUstate, c, &state);
    CALL(fmi2FreeInstance, c);
}

#endif

int main(int count, char **arguments) {
    require(count >= 6, "reading the arguments");
    library = dlopen(arguments[1], RTLD_NOW);
    require(library != NULL, "loading the library");
    const char *command = arguments[3];
    const int repeats = atoi(arguments[4]);
    guid = arguments[2], size = atof(arguments[5]);
    require(!CALL(fmi2Instantiate, NULL, fmi2CoSimulation, NULL, NULL, NULL, 0, 0), "null strings");
#ifndef _WIN32
    if (!strcmp(command, "cycle"))
        cycle(arguments[1], repeats);
    else if (!strcmp(command, "fuzz"))
        fuzz(fmi2CoSimulation, repeats), fuzz(fmi2ModelExchange, repeats);
    else
#endif
        run(command, repeats, count - 6, arguments + 6);
    return 0;
}

#ifdef _WIN32
/* The host is linked without MinGW's runtime too, so it starts itself. */
int _configure_narrow_argv(int mode);

void __main(void) {
}

void mainCRTStartup(void) {
    _configure_narrow_argv(1);
    exit(main(*__p___argc(), *__p___argv()));
}
#endif
