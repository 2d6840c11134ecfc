/* What the native engine calls from Python: a whole run, with its rows, in stretches. */
#include <stddef.h>

#include "runtime.c"

#ifdef _WIN32
#define RG_EXPORT __declspec(dllexport)
#else
#define RG_EXPORT __attribute__((visibility("default")))
#endif

typedef struct {
    int64_t stop, interval, columns;
    const int64_t *slots;
    double *rows;
} rg_recording;

typedef struct {
    rg_simulation sim;
    rg_recording recording;
    int64_t next_row, at_instant;
} rg_engine;

/* Python allocates the engine, and reads its progress, memory and events in place. */
RG_EXPORT const int64_t rg_layout[] = {sizeof(rg_engine), offsetof(rg_state, memory),
                                       offsetof(rg_state, fired_at)};

RG_EXPORT int rg_engine_start(rg_engine *engine, const rg_settings *settings, const rg_feed *feed,
                              const rg_recording *recording, rg_callback callback) {
    engine->sim.state.settings = *settings;
    engine->sim.feed = *feed;
    engine->sim.callback = callback;
    engine->recording = *recording;
    engine->next_row = 0;
    engine->at_instant = 1;
    const rg_status status = rg_initialise(&engine->sim, 0);
    engine->sim.state.memory[RG_SCORING] = 1;
    return status;
}

static void rg_record(rg_engine *engine) {
    const rg_recording *recording = &engine->recording;
    double *row = recording->rows + engine->sim.state.progress.rows++ * recording->columns;
    for (int64_t column = 0; column < recording->columns; column++)
        row[column] = engine->sim.state.memory[recording->slots[column]];
    engine->next_row += recording->interval;
}

RG_EXPORT int rg_engine_run(rg_engine *engine, int64_t pause_at, int64_t budget) {
    rg_simulation *sim = &engine->sim;
    const rg_progress *progress = &sim->state.progress;
    const int64_t stop = engine->recording.stop, events = progress->events;
    sim->budget = budget;
    for (;;) {
        if (engine->at_instant) {
            const rg_status status = rg_instant(sim);
            if (status > RG_STOPPED)
                return status;
            const int is_end = status == RG_STOPPED || progress->now == stop;
            if (is_end || progress->now == engine->next_row)
                rg_record(engine);
            if (is_end)
                return status;
            engine->at_instant = 0;
            if (progress->now >= pause_at || progress->events != events || --sim->budget <= 0)
                return RG_PAUSED;
        }
        int64_t until = rg_next_instant(sim);
        until = engine->next_row < until ? engine->next_row : until;
        RG_TRY(rg_integrate(sim, stop < until ? stop : until));
        engine->at_instant = 1;
    }
}
