/* Zero crossings: seeing them, locating them to the nanosecond, and running their handlers. */

/* A crossing that fires the same way twice within this time is chattering. */
#define RG_CHATTER_NANOSECONDS 1000

static inline int rg_is_above(const rg_simulation *sim, int n) {
    return sim->state.memory[RG_CROSSING + n] > 0;
}

static inline int rg_fires(const rg_simulation *sim, int n) {
    const int above = rg_is_above(sim, n);
    return above != sim->state.above[n] && (above ? rg_fires_rising[n] : rg_fires_falling[n]);
}

static inline void rg_note_sides(rg_simulation *sim) {
    for (int n = 0; n < RG_CROSSING_COUNT; n++)
        sim->state.above[n] = rg_is_above(sim, n);
}

static inline rg_status rg_evaluate_crossings(rg_simulation *sim, int *any_fires) {
    RG_TRY(rg_crossings(sim->state.memory, sim->callback));
    *any_fires = 0;
    for (int n = 0; n < RG_CROSSING_COUNT; n++)
        *any_fires |= rg_fires(sim, n);
    return rg_all_finite(sim->state.memory + RG_CROSSING, RG_CROSSING_COUNT) ? RG_OK
                                                                             : RG_NOT_FINITE;
}

/* A crossing fires within the step from `at` over `h`. Bisection finds the first nanosecond
 * at which it has, makes that `*until`, and leaves the state of that time in `next`. */
static inline rg_status rg_locate(rg_simulation *sim, int stiff, double at, double h,
                                  int64_t *until) {
    const int64_t now = sim->state.progress.now;
    int64_t before = (int64_t)floor(at * 1e9), after = (int64_t)ceil((at + h) * 1e9);
    if (after > *until - now)
        after = *until - now;
    for (;;) {
        const int64_t middle = after - before > 1 ? before + (after - before) / 2 : after;
        const double end = rg_seconds(middle);
        rg_estimate unused;
        int fires;
        if (end > at)
            RG_TRY(rg_step(sim, stiff, at, end - at, 1, &unused));
        else
            RG_EACH_STATE sim->next[i] = sim->x[i];
        rg_set_point(sim, end, sim->next);
        if (middle == after)
            break;
        RG_TRY(rg_evaluate_crossings(sim, &fires));
        *(fires ? &after : &before) = middle;
    }
    *until = now + after;
    return RG_OK;
}

/* Runs handlers until no crossing fires. Sets `*stop` if one of them ends the run. */
static inline rg_status rg_settle(rg_simulation *sim, int *stop) {
    rg_state *state = &sim->state;
    for (;;) {
        int any_fires;
        RG_TRY(rg_evaluate_crossings(sim, &any_fires));
        for (int n = 0; n < RG_CROSSING_COUNT; n++) {
            if (!rg_fires(sim, n))
                continue;
            int64_t *fired_at = &state->fired_at[n][rg_is_above(sim, n)];
            state->progress.culprit = RG_CROSSING + n;
            if (state->progress.now - *fired_at < RG_CHATTER_NANOSECONDS)
                return RG_CHATTER;
            *fired_at = state->progress.now;
            state->memory[rg_fired_slots[n]] = 1;
            *stop |= rg_stops[n];
        }
        rg_note_sides(sim);
        if (!any_fires)
            return RG_OK;
        state->progress.events++;
        /* Small first steps cannot leap over a crossing that follows closely. */
        state->step = 1e-9;
        RG_TRY(rg_react(state->memory, sim->callback));
        memset(state->memory + RG_FIRED, 0, RG_FIRED_COUNT * sizeof(double));
    }
}
