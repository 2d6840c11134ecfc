/* Several fixed-step runs of one model at once, each in one lane of the processor's vectors.
 *
 * Every lane does exactly the arithmetic of a single run, so the results are the same to the
 * bit. The runs share one clock. A run that cannot go along is marked, to be repeated alone. */
#include "engine.c"

typedef double rg_vector __attribute__((ext_vector_type(RG_LANES)));
typedef uint64_t rg_vector_bits __attribute__((ext_vector_type(RG_LANES)));

#define RG_EACH_LANE for (int lane = 0; lane < RG_LANES; lane++)
#define RG_BY_LANE(call)                                                                           \
    ({                                                                                             \
        rg_vector result;                                                                          \
        RG_EACH_LANE result[lane] = call;                                                          \
        result;                                                                                    \
    })

static inline int rg_initialise_lane(rg_simulation *sim, const double *memory) {
    memcpy(sim->state.memory, memory, sizeof sim->state.memory);
    return rg_initialise(sim, 0) == RG_OK && !sim->state.progress.unbalanced;
}

static inline int64_t rg_next_instant_of(rg_simulation *sim, const rg_vector *w, int lane) {
    for (int n = 0; n < RG_EDGE_COUNT; n++)
        sim->state.memory[RG_EDGE + n] = w[RG_EDGE + n][lane];
    return rg_next_instant(sim);
}

#undef rg_real
#undef rg_bits
#undef RG_IN_ALL_LANES
#undef RG_PROGRAM
#undef RG_TRUTH
#undef RG_IS_SET
#undef RG_CALL1
#undef RG_CALL2
#define rg_real rg_vector
#define rg_bits rg_vector_bits
#define RG_IN_ALL_LANES(condition) __builtin_reduce_and(condition)
#define RG_PROGRAM(name) rg_lanes_##name
#define RG_TRUTH(condition) ((condition) ? (rg_vector)1 : (rg_vector)0)
#define RG_IS_SET(flag) ((flag)[0] != 0)
#define rg_min(a, b) (((a < b) | (a != a)) ? a : b)
#define rg_max(a, b) (((a > b) | (a != a)) ? a : b)
#define rg_sign(a) (a < 0 ? (rg_vector)(-1) : a > 0 ? (rg_vector)1 : a)
#define sqrt(a) __builtin_elementwise_sqrt(a)
#define fabs(a) __builtin_elementwise_abs(a)
#define floor(a) __builtin_elementwise_floor(a)
#define ceil(a) __builtin_elementwise_ceil(a)
#define RG_CALL1(function, a) RG_BY_LANE(function(a[lane]))
#define RG_CALL2(function, a, b) RG_BY_LANE(function(a[lane], b[lane]))

#include "choice.c"
#include "exponential.c"
#include "model.c"
#include "rk4.c"

typedef struct {
    rg_vector w[RG_SLOT_COUNT];
    rg_vector poison;    /* becomes NaN in a lane that has seen a value that is not finite */
    rg_simulation clock; /* initialises each lane in turn, and then keeps the shared clock */
    int64_t next_row, next_check, checks;
} rg_lanes;

/* Runs in groups of RG_LANES. One call works through many, so that a thread rarely has to wait
 * for Python's lock. Each run has a start memory, `room` snapshots and an `ok`. */
typedef struct {
    const rg_settings *settings;
    const double *memories;
    const int64_t *row_intervals; /* for each group */
    double *snapshots;
    int64_t *ok;
    int64_t stop, check_interval, room, groups, group;
} rg_batch;

RG_EXPORT const int64_t rg_lanes_size = sizeof(rg_lanes);

/* Returns the number of steps. */
static inline int64_t rg_lanes_integrate(rg_lanes *lanes, int64_t until) {
    rg_state *state = &lanes->clock.state;
    const int64_t length = until - state->progress.now;
    rg_vector x[RG_ROOM(RG_STATE_COUNT)], *states = lanes->w + RG_STATE;
    int64_t steps = 0;
    lanes->clock.origin = rg_seconds(state->progress.now);
    lanes->clock.latest = rg_just_before(until);
    for (rg_taken taken = {0}; RG_STATE_COUNT > 0 && !taken.is_last; state->elapsed += taken.h) {
        taken = rg_plan_fixed_step(state, length, rg_seconds(length));
        RG_EACH_STATE x[i] = states[i];
        /* Where only some lanes' rates are not finite, the next instant sees it in the state. */
        if (rg_lanes_rk4(&lanes->clock, lanes->w, x, states, state->elapsed, taken.h) != RG_OK)
            lanes->poison = NAN;
        steps++;
    }
    state->progress.now = until;
    state->elapsed = 0;
    return steps;
}

static inline void rg_lanes_instant(rg_lanes *lanes) {
    rg_vector *w = lanes->w, poison[4] = {0};
    w[RG_TIME] = rg_seconds(lanes->clock.state.progress.now);
    for (int n = 0; n < RG_DUE_COUNT; n++)
        w[RG_DUE + n] = rg_take_tick(&lanes->clock.state, n);
    rg_lanes_tick(w, 0);
    for (int slot = RG_INPUT; slot < RG_SIGNAL + RG_SIGNAL_COUNT; slot++)
        poison[slot % 4] += w[slot] * 0;
    rg_lanes_score(w, 0);
    for (int n = 0; n < RG_EDGE_COUNT; n++)
        poison[0] += w[RG_EDGE + n] != w[RG_EDGE + n][0] ? (rg_vector)NAN : (rg_vector)0;
    lanes->poison += (poison[0] + poison[1]) + (poison[2] + poison[3]);
}

static inline void rg_lanes_begin(rg_lanes *lanes, const rg_batch *batch) {
    const double *memories = batch->memories + batch->group * RG_LANES * RG_SLOT_COUNT;
    memset(lanes, 0, sizeof *lanes);
    lanes->clock.state.settings = *batch->settings;
    for (int lane = RG_LANES - 1; lane >= 0; lane--) {
        const double *memory = memories + lane * RG_SLOT_COUNT;
        const size_t clocks = 2 * RG_DUE_COUNT * sizeof(double);
        if (!rg_initialise_lane(&lanes->clock, memory) ||
            memcmp(memory + RG_PERIOD, memories + RG_PERIOD, clocks) != 0)
            lanes->poison[lane] = NAN;
        for (int slot = 0; slot < RG_SLOT_COUNT; slot++)
            lanes->w[slot][lane] = lanes->clock.state.memory[slot];
    }
    lanes->w[RG_SCORING] = 1;
}

static inline void rg_lanes_snapshot(rg_lanes *lanes, const rg_batch *batch) {
    RG_EACH_LANE {
        const int64_t run = batch->group * RG_LANES + lane;
        double *snapshot = batch->snapshots + (run * batch->room + lanes->checks) * RG_SLOT_COUNT;
        for (int slot = 0; slot < RG_SLOT_COUNT; slot++)
            snapshot[slot] = lanes->w[slot][lane];
        batch->ok[run] = lanes->poison[lane] == 0;
    }
    lanes->checks++;
}

/* Goes on with the batch for about `budget` steps. `lanes` must be zero at the first call. */
RG_EXPORT void rg_lanes_run(rg_lanes *lanes, rg_batch *batch, int64_t budget) {
    while (batch->group < batch->groups && budget-- > 0) {
        if (lanes->checks == 0)
            rg_lanes_begin(lanes, batch);
        const int64_t now = lanes->clock.state.progress.now;
        rg_lanes_instant(lanes);
        if (now == batch->stop) {
            while (lanes->checks < batch->room)
                rg_lanes_snapshot(lanes, batch);
            lanes->checks = 0;
            batch->group++;
            continue;
        }
        if (now >= lanes->next_check) {
            rg_lanes_snapshot(lanes, batch);
            lanes->next_check = now + batch->check_interval;
        }
        lanes->next_row += now == lanes->next_row ? batch->row_intervals[batch->group] : 0;
        int64_t until = rg_next_instant_of(&lanes->clock, lanes->w, 0);
        until = lanes->next_row < until ? lanes->next_row : until;
        budget -= rg_lanes_integrate(lanes, batch->stop < until ? batch->stop : until);
    }
}
