/* Evaluating the model at a time and state. */

static inline int rg_all_finite(const double *values, int count) {
    uint64_t overflowed = 0;
    for (int i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, values + i, sizeof bits);
        /* Only an exponent of all ones carries into the sign bit. This test vectorises. */
        overflowed |= (bits & 0x7FF0000000000000u) + 0x0010000000000000u;
    }
    return !(overflowed >> 63);
}

/* Sets the time, `elapsed` seconds after the latest instant, and the fed inputs with it. */
static inline void rg_set_time(rg_simulation *sim, double time, double elapsed) {
    const rg_feed *feed = &sim->feed;
    sim->state.memory[RG_TIME] = time;
    if (RG_INPUT_COUNT == 0 || feed->rows == 0)
        return;
    const int64_t row = sim->state.feed_row;
    const int64_t following = feed->hold || row + 1 == feed->rows ? row : row + 1;
    const double since = (double)(sim->state.progress.now - feed->times[row]) + elapsed * 1e9;
    const double gap = (double)(feed->times[following] - feed->times[row]);
    const double share = gap > 0 && since > 0 ? since / gap : 0;
    for (int64_t column = 0; column < feed->columns; column++) {
        const double first = feed->values[row * feed->columns + column];
        const double second = feed->values[following * feed->columns + column];
        sim->state.memory[feed->slots[column]] = first + share * (second - first);
    }
}

static inline double rg_set_elapsed(rg_simulation *sim, double elapsed) {
    const double time = sim->origin + elapsed;
    rg_set_time(sim, time < sim->latest ? time : sim->latest, elapsed);
    return sim->state.memory[RG_TIME];
}

static inline void rg_set_point(rg_simulation *sim, double elapsed, const double *x) {
    rg_set_elapsed(sim, elapsed);
    RG_EACH_STATE sim->state.memory[RG_STATE + i] = x[i];
}

/* After RG_NOT_FINITE the memory still holds the point, so that the cause can be named. */
static inline rg_status rg_evaluate(rg_simulation *sim, double elapsed, const double *x,
                                    double *rates) {
    rg_set_point(sim, elapsed, x);
    RG_TRY(rg_rates(sim->state.memory, sim->callback));
    double zero = 0;
    for (int i = 0; i < RG_STATE_COUNT; i++) {
        rates[i] = sim->state.memory[RG_RATE + i];
        zero += rates[i] * 0;
    }
    return zero == 0 ? RG_OK : RG_NOT_FINITE;
}
