/* Integrating from one instant to the next: step sizes, and the choice of method. */

/* `auto` turns stiff after this many steps that stability has held far below the interval, and
 * tries the explicit method again after this many stiff steps. */
#define RG_STEPS_UNTIL_STIFF 15
#define RG_STEPS_UNTIL_EXPLICIT 50
/* The solver has stalled if this many steps gain less than this many seconds. */
#define RG_CRAWL_STEPS 20000
#define RG_CRAWL_SECONDS 2e-4

typedef struct {
    double h;
    int is_last, stiff;
} rg_taken;

/* Equal steps, each no longer than the setting. */
static inline rg_taken rg_plan_fixed_step(const rg_state *state, int64_t length, double span) {
    const int64_t longest = state->settings.longest_step;
    const double h = length <= longest ? span : span / (double)((length + longest - 1) / longest);
    const double remaining = span - state->elapsed;
    const int is_last = remaining < 1.5 * h;
    return (rg_taken){is_last ? remaining : h, is_last, 0};
}

static inline void rg_choose_method(rg_state *state, const rg_taken *taken, double stiffness,
                                    double span) {
    if (taken->stiff) {
        state->streak++;
    } else if (state->stiff) {
        state->stiff = state->streak = 0;
    } else if (stiffness > 1.5 && 10 * state->step < span) {
        if (++state->streak == RG_STEPS_UNTIL_STIFF)
            state->stiff = 1, state->streak = 0;
    } else if (state->streak > 0 && state->progress.steps % 4 == 0) {
        state->streak--;
    }
}

/* Tries steps until one meets the tolerance. */
static inline rg_status rg_controlled_step(rg_simulation *sim, double span, rg_taken *taken) {
    rg_state *state = &sim->state;
    const double at = state->elapsed, remaining = span - at;
    const int switches = RG_STIFF && state->settings.solver == RG_AUTO;
    for (;;) {
        const double wanted = rg_min(state->step, rg_seconds(state->settings.longest_step));
        const int probing = switches && state->stiff && state->streak >= RG_STEPS_UNTIL_EXPLICIT;
        taken->is_last = remaining <= 1.001 * wanted;
        taken->h = taken->is_last ? remaining : wanted;
        taken->stiff = state->stiff && !probing;
        rg_estimate estimate = {INFINITY, 0};
        const rg_status status =
            rg_step(sim, taken->stiff, at, taken->h, taken->is_last, &estimate);
        if (status == RG_CALLBACK_FAILED)
            return status;
        const double error = estimate.error == estimate.error ? estimate.error : INFINITY;
        const double ideal = 0.9 * pow(error + 1e-10, taken->stiff ? -0.25 : -0.2);
        const double factor = rg_min(rg_max(ideal, 0.2), 5);
        if (error <= 1 && !(probing && estimate.stiffness > 1.5)) {
            /* A step that was cut short says little against the longer one that was wanted. */
            state->step = rg_max(taken->h * factor, factor >= 1 ? wanted : 0);
            RG_EACH_STATE if (fabs(sim->next[i]) > state->progress.largest_state)
                state->progress.largest_state = fabs(sim->next[i]);
            if (switches)
                rg_choose_method(state, taken, estimate.stiffness, span);
            return RG_OK;
        }
        state->progress.rejected_steps++;
        if (probing) {
            state->streak = 0;
            continue;
        }
        state->step = taken->h * factor;
        if (state->step < rg_max(8 * DBL_EPSILON * at, 1e-20))
            return status == RG_OK ? RG_STALLED : status;
    }
}

static inline rg_status rg_count_step(rg_state *state, const rg_taken *taken) {
    state->progress.steps++;
    state->progress.stiff_steps += taken->stiff;
    if (taken->is_last || state->settings.solver == RG_RK4)
        return RG_OK;
    state->crawl_seconds += taken->h;
    if (++state->crawl_steps < RG_CRAWL_STEPS)
        return RG_OK;
    const int stalled = state->crawl_seconds < RG_CRAWL_SECONDS;
    state->crawl_steps = 0, state->crawl_seconds = 0;
    return stalled ? RG_STALLED : RG_OK;
}

/* Integrates to `until`, or to a crossing before it, and makes that time `now`. No tick, edge
 * or sample may lie before `until`. After RG_PAUSED, call it again with the same time. */
static inline rg_status rg_integrate(rg_simulation *sim, int64_t until) {
    rg_state *state = &sim->state;
    const int64_t length = until - state->progress.now;
    const double span = rg_seconds(length);
    const int fixed = state->settings.solver == RG_RK4;
    int have_rates = 0, done = RG_STATE_COUNT + RG_CROSSING_COUNT == 0 || length <= 0;
    sim->origin = rg_seconds(state->progress.now);
    sim->latest = rg_just_before(until);
    RG_EACH_STATE sim->x[i] = state->memory[RG_STATE + i];
    while (!done) {
        const double at = state->elapsed;
        rg_taken taken;
        if (sim->budget-- <= 0)
            return RG_PAUSED;
        if (fixed) {
            taken = rg_plan_fixed_step(state, length, span);
            RG_TRY(rg_rk4(sim, state->memory, sim->x, sim->next, at, taken.h));
        } else {
            if (!have_rates)
                RG_TRY(rg_evaluate(sim, at, sim->x, sim->stage[0]));
            RG_TRY(rg_controlled_step(sim, span, &taken));
        }
        RG_TRY(rg_count_step(state, &taken));
        done = taken.is_last;
        state->elapsed = at + taken.h;
        rg_set_point(sim, state->elapsed, sim->next);
        if (RG_CROSSING_COUNT > 0) {
            int fires;
            RG_TRY(rg_evaluate_crossings(sim, &fires));
            if (fires)
                RG_TRY(rg_locate(sim, taken.stiff, at, taken.h, &until));
            else
                rg_note_sides(sim);
            done |= fires;
        }
        RG_TRY(rg_completed(state->memory, sim->callback));
        RG_EACH_STATE sim->x[i] = sim->next[i];
        have_rates = !fixed && !taken.stiff;
        if (have_rates)
            RG_EACH_STATE sim->stage[0][i] = sim->stage[6][i];
    }
    state->progress.now = until;
    state->elapsed = 0;
    return RG_OK;
}
