/* The start of a run, its instants, and when the next one is. */

static inline rg_status rg_check_finite(const rg_simulation *sim) {
    const int count = RG_SIGNAL + RG_SIGNAL_COUNT - RG_INPUT;
    return rg_all_finite(sim->state.memory + RG_INPUT, count) ? RG_OK : RG_NOT_FINITE;
}

static inline void rg_enter_instant(rg_simulation *sim) {
    rg_state *state = &sim->state;
    while (state->feed_row + 1 < sim->feed.rows &&
           sim->feed.times[state->feed_row + 1] <= state->progress.now)
        state->feed_row++;
    rg_set_time(sim, rg_seconds(state->progress.now), 0);
}

/* Computes the initial state at `start`, from the settings, parameters and inputs. Ticks are
 * counted from there. It may be called again after any of those has changed. */
static inline rg_status rg_initialise(rg_simulation *sim, int64_t start) {
    rg_state *state = &sim->state;
    memset(&state->progress, 0, sizeof state->progress);
    memset(state->memory + RG_STATE, 0, (RG_PERIOD - RG_STATE) * sizeof(double));
    state->progress.now = start;
    state->feed_row = state->streak = state->crawl_steps = 0;
    state->crawl_seconds = state->elapsed = 0;
    state->stiff = state->settings.solver == RG_ROSENBROCK;
    state->step = 1e-6;
    for (int n = 0; n < RG_DUE_COUNT; n++)
        state->next_tick[n] = start + (int64_t)state->memory[RG_OFFSET + n];
    for (int n = 0; n < RG_CROSSING_COUNT; n++)
        state->fired_at[n][0] = state->fired_at[n][1] = -RG_NEVER;
    rg_enter_instant(sim);
    RG_TRY(rg_find_balance(sim));
    RG_TRY(rg_start(state->memory, sim->callback));
    RG_TRY(rg_crossings(state->memory, sim->callback));
    rg_note_sides(sim);
    return rg_check_finite(sim);
}

/* Brings every signal without a clock up to date, and changes no state. */
static inline rg_status rg_refresh(rg_simulation *sim) {
    return rg_tick(sim->state.memory, sim->callback);
}

/* Returns 1 if this clock is due now, and moves it on to its next tick. */
static inline double rg_take_tick(rg_state *state, int n) {
    if (state->next_tick[n] > state->progress.now)
        return 0;
    state->next_tick[n] += (int64_t)state->memory[RG_PERIOD + n];
    return 1;
}

/* Does all that is due `now`: crossings, then ticks, then the crossings that those set off.
 * A second call at the same time repeats no tick. */
static inline rg_status rg_instant(rg_simulation *sim) {
    rg_state *state = &sim->state;
    double *memory = state->memory;
    int stop = 0;
    rg_enter_instant(sim);
    if (RG_CROSSING_COUNT > 0)
        RG_TRY(rg_settle(sim, &stop));
    for (int n = 0; n < RG_DUE_COUNT; n++)
        memory[RG_DUE + n] = rg_take_tick(state, n);
    RG_TRY(rg_tick(memory, sim->callback));
    for (int n = 0; n < RG_DUE_COUNT; n++)
        memory[RG_DUE + n] = 0;
    RG_TRY(rg_check_finite(sim));
    if (RG_CROSSING_COUNT > 0) {
        const int64_t events = state->progress.events;
        RG_TRY(rg_settle(sim, &stop));
        if (state->progress.events != events) {
            RG_TRY(rg_refresh(sim));
            RG_TRY(rg_check_finite(sim));
        }
    }
    RG_TRY(rg_score(memory, sim->callback));
    return stop ? RG_STOPPED : RG_OK;
}

/* The first tick, edge or sample after the latest instant, or RG_NEVER. */
static inline int64_t rg_next_instant(const rg_simulation *sim) {
    const rg_state *state = &sim->state;
    int64_t next = RG_NEVER;
    for (int n = 0; n < RG_DUE_COUNT; n++)
        if (state->next_tick[n] < next)
            next = state->next_tick[n];
    for (int n = 0; n < RG_EDGE_COUNT; n++) {
        const double edge = floor(state->memory[RG_EDGE + n] * 1e9 + 0.5);
        if (edge < (double)next && edge > (double)state->progress.now)
            next = (int64_t)edge;
    }
    /* Without anything to integrate or to locate, samples matter only when they are read. */
    if (RG_STATE_COUNT + RG_CROSSING_COUNT > 0 && state->feed_row + 1 < sim->feed.rows &&
        sim->feed.times[state->feed_row + 1] < next)
        next = sim->feed.times[state->feed_row + 1];
    return next;
}
