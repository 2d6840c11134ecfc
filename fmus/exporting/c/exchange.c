/* Model Exchange: the host integrates. Ticks and edges are time events, crossings state events. */

typedef struct {
    int stop, states_changed, has_next;
    double next_time;
} fmu_event_outcome;

static fmu_status fmu_check_vector(const fmu_instance *fmu, const double *values, size_t count,
                                   size_t expected) {
    if (count == expected && (values || count == 0))
        return FMU_OK;
    return fmu_report(fmu, FMU_ERROR, "The vector must hold %u values.", (unsigned)expected);
}

/* The equations' time stays short of the next edge until the host has handled that event, so
 * that a source which jumps there still has its old value. */
static fmu_status fmu_set_time(fmu_instance *fmu, double time) {
    if (fmu && (fmu->run.mode & FMU_STARTING) && time == fmu->run.time)
        return FMU_OK;
    FMU_TRY(fmu_allow(fmu, FMU_EXCHANGING, "set the time"));
    FMU_TRY(fmu_check_time(fmu, time));
    double *memory = fmu->sim.state.memory;
    fmu->run.time = time;
    fmu->is_shown = 0;
    for (int n = 0; n < RG_EDGE_COUNT; n++) {
        const double edge = floor(memory[RG_EDGE + n] * 1e9 + 0.5) / 1e9;
        if (time >= edge)
            time = nextafter(edge, -INFINITY);
    }
    memory[RG_TIME] = rg_max(time, rg_seconds(fmu->sim.state.progress.now));
    return FMU_OK;
}

static fmu_status fmu_set_states(fmu_instance *fmu, const double *states, size_t count) {
    FMU_TRY(fmu_allow(fmu, FMU_EXCHANGING, "set the states"));
    FMU_TRY(fmu_check_vector(fmu, states, count, RG_STATE_COUNT));
    RG_EACH_STATE fmu->sim.state.memory[RG_STATE + i] = states[i];
    fmu->is_shown = 0;
    const int finite = rg_all_finite(states, RG_STATE_COUNT);
    return fmu_explain(fmu, finite ? RG_OK : RG_NOT_FINITE, FMU_DISCARD);
}

static fmu_status fmu_get_states(fmu_instance *fmu, double *states, size_t count) {
    FMU_TRY(fmu_allow(fmu, FMU_SOUND, "get the states"));
    FMU_TRY(fmu_check_vector(fmu, states, count, RG_STATE_COUNT));
    const fmu_status status = fmu_explain(fmu, fmu_prepare(fmu), FMU_ERROR);
    RG_EACH_STATE states[i] = fmu->sim.state.memory[RG_STATE + i];
    return status;
}

static fmu_status fmu_get_nominals(fmu_instance *fmu, double *nominals, size_t count) {
    FMU_TRY(fmu_allow(fmu, FMU_ANY_MODE, "get the nominals"));
    FMU_TRY(fmu_check_vector(fmu, nominals, count, RG_STATE_COUNT));
    RG_EACH_STATE nominals[i] = 1;
    return FMU_OK;
}

/* What `program` leaves in the slots from `first`. A solver may retry after a discard. */
static inline fmu_status fmu_evaluate(fmu_instance *fmu,
                                      rg_status (*program)(double *, rg_callback), int first,
                                      double *values, int count) {
    const double *source = fmu->shown;
    if (fmu->run.pending) {
        const fmu_status status = fmu_show(fmu);
        if (status > FMU_WARNING)
            return status;
    } else {
        program(fmu->sim.state.memory, NULL);
        source = fmu->sim.state.memory;
    }
    for (int i = 0; i < count; i++)
        values[i] = source[first + i];
    return fmu_explain(fmu, rg_all_finite(values, count) ? RG_OK : RG_NOT_FINITE, FMU_DISCARD);
}

static fmu_status fmu_get_rates(fmu_instance *fmu, double *rates, size_t count) {
    FMU_TRY(fmu_allow(fmu, FMU_SOUND, "get the derivatives"));
    FMU_TRY(fmu_check_vector(fmu, rates, count, RG_STATE_COUNT));
    return fmu_evaluate(fmu, rg_rates, RG_RATE, rates, RG_STATE_COUNT);
}

static fmu_status fmu_get_indicators(fmu_instance *fmu, double *indicators, size_t count) {
    FMU_TRY(fmu_allow(fmu, FMU_SOUND, "get the event indicators"));
    FMU_TRY(fmu_check_vector(fmu, indicators, count, RG_CROSSING_COUNT));
    FMU_TRY(fmu_evaluate(fmu, rg_crossings, RG_CROSSING, indicators, RG_CROSSING_COUNT));
    /* Zero counts as below, but root finders take it for the root and then miss the rise. */
    for (int n = 0; n < RG_CROSSING_COUNT; n++)
        indicators[n] = indicators[n] == 0 ? -1e-30 : indicators[n];
    return FMU_OK;
}

/* The host's time, never rounded down, as that could undo the crossing that it has located. */
static int64_t fmu_host_time(const fmu_instance *fmu) {
    const int64_t nearest = fmu_nanoseconds(fmu->run.time);
    return nearest + (rg_seconds(nearest) < fmu->run.time);
}

/* How far from the instant `next` the host's time may be and still mean that instant. */
static int64_t fmu_event_slack(const fmu_instance *fmu, int64_t next) {
    const int64_t drift = fmu_drift(fmu, fmu->run.time);
    const int64_t most = (next - fmu->sim.state.progress.now) / 4;
    return drift < most ? drift : most;
}

/* Asks for an event wherever one is due, for hosts that have not noticed it themselves. */
static fmu_status fmu_complete_step(fmu_instance *fmu, int *needs_event) {
    *needs_event = 0;
    FMU_TRY(fmu_allow(fmu, FMU_CONTINUOUS, "complete a step"));
    rg_simulation *sim = &fmu->sim;
    fmu->run.host_steps++;
    FMU_TRY(fmu_absorb(fmu, rg_check_finite(sim)));
    FMU_TRY(fmu_absorb(fmu, rg_evaluate_crossings(sim, needs_event)));
    if (!*needs_event)
        rg_note_sides(sim);
    const int64_t next = rg_next_instant(sim);
    *needs_event |= fmu_host_time(fmu) >= next - fmu_event_slack(fmu, next);
    return FMU_OK;
}

/* Instants that the host has stepped over are made up for, so that no tick is lost. */
static fmu_status fmu_enter_event(fmu_instance *fmu) {
    FMU_TRY(fmu_allow(fmu, FMU_EXCHANGING, "enter event mode"));
    if (fmu->run.mode == FMU_EVENT)
        return FMU_OK;
    int64_t *now = &fmu->sim.state.progress.now, time = fmu_host_time(fmu);
    for (;;) {
        const int64_t next = rg_next_instant(&fmu->sim);
        if (fmu_apart(next, time) <= fmu_event_slack(fmu, next))
            time = next;
        if (next >= time)
            break;
        *now = next;
        FMU_TRY(fmu_do_instant(fmu));
    }
    *now = time > *now ? time : *now;
    fmu->run.mode = FMU_EVENT;
    fmu->run.pending = 1;
    fmu->is_shown = 0;
    return FMU_OK;
}

static fmu_status fmu_update(fmu_instance *fmu, fmu_event_outcome *outcome) {
    *outcome = (fmu_event_outcome){0};
    FMU_TRY(fmu_allow(fmu, FMU_EVENT, "update the discrete states"));
    FMU_TRY(fmu_do_instant(fmu));
    const int64_t next = rg_next_instant(&fmu->sim);
    outcome->stop = (int)fmu->run.stopped;
    /* A handler may have run here or while missed instants were made up for. */
    outcome->states_changed = fmu->sim.state.progress.events > 0;
    fmu->sim.state.progress.events = 0;
    outcome->has_next = next != RG_NEVER;
    outcome->next_time = outcome->has_next ? rg_seconds(next) : 0;
    return FMU_OK;
}

static fmu_status fmu_enter_continuous(fmu_instance *fmu) {
    FMU_TRY(fmu_allow(fmu, FMU_EVENT, "enter continuous-time mode"));
    if (fmu->run.pending)
        FMU_TRY(fmu_do_instant(fmu));
    fmu->run.mode = FMU_CONTINUOUS;
    return FMU_OK;
}
