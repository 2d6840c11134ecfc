/* Saving, restoring and serialising all that an instance remembers. */

/* It has neither pointers nor padding, so it is its own serialised form. */
typedef struct {
    char token[40];
    fmu_run run;
    rg_state state;
    uint64_t checksum; /* of all before it; only serialising fills it in */
} fmu_snapshot;

/* 64-bit FNV-1a. */
static uint64_t fmu_checksum(const void *snapshot) {
    uint64_t sum = 0xCBF29CE484222325u;
    for (size_t i = 0; i < sizeof(fmu_snapshot) - sizeof sum; i++)
        sum = (sum ^ ((const unsigned char *)snapshot)[i]) * 0x100000001B3u;
    return sum;
}

static int fmu_between(int64_t least, int64_t value, int64_t most) {
    return least <= value && value <= most;
}

static int fmu_is_count(int64_t value) {
    return fmu_between(0, value, RG_NEVER);
}

static int fmu_run_is_possible(const fmu_run *run) {
    const int64_t modes = FMU_SOUND & ~(run->is_exchange ? FMU_STEPPING : FMU_EXCHANGING);
    const int64_t flags = run->is_exchange | run->initialised | run->pending | run->stopped |
                          run->driven | run->inputs_given;
    return fmu_between(1, run->mode, modes) && (run->mode & (run->mode - 1)) == 0 &&
           (run->mode & modes) && fmu_between(0, flags, 1) &&
           (run->initialised || (run->mode & FMU_STARTING)) && fmu_is_count(run->host_steps) &&
           fabs(run->time) <= FMU_FARTHEST_TIME && fabs(run->stop_time) <= FMU_FARTHEST_TIME;
}

static int fmu_settings_are_possible(const rg_settings *settings) {
    return settings->solver == fmu_settings.solver &&
           settings->longest_step == fmu_settings.longest_step &&
           settings->absolute_tolerance == fmu_settings.absolute_tolerance &&
           settings->relative_tolerance <= fmu_settings.relative_tolerance &&
           settings->relative_tolerance >= 1e-14;
}

static int fmu_memory_is_possible(const double *memory) {
    int possible = 1;
    for (int n = 0; n < RG_DUE_COUNT; n++)
        possible &= memory[RG_PERIOD + n] == fmu_start_memory[RG_PERIOD + n] &&
                    memory[RG_OFFSET + n] == fmu_start_memory[RG_OFFSET + n];
    for (const fmu_variable *v = fmu_variables; v < fmu_variables + FMU_VARIABLE_COUNT; v++)
        possible &= !fmu_is_given(v) || fmu_is_within(v, memory[v->slot]);
    return possible;
}

/* All that the runtime counts, loops or indexes with. The periods must have been checked. */
static int fmu_progress_is_possible(const rg_state *state) {
    const rg_progress *progress = &state->progress;
    const int64_t now = progress->now, farthest = fmu_nanoseconds(FMU_FARTHEST_TIME + 2);
    if (!fmu_between(-farthest, now, farthest))
        return 0;
    int possible = fmu_between(0, progress->culprit, RG_SLOT_COUNT - 1) &&
                   fmu_is_count(progress->steps) && fmu_is_count(progress->stiff_steps) &&
                   fmu_is_count(progress->rejected_steps) && fmu_is_count(progress->events) &&
                   fmu_is_count(state->streak) && fmu_is_count(state->crawl_steps) &&
                   fmu_between(0, state->stiff, 1) && state->feed_row == 0 && state->elapsed == 0 &&
                   state->step > 0 && state->step < INFINITY && state->crawl_seconds >= 0;
    for (int n = 0; n < RG_DUE_COUNT; n++) {
        const double wait = state->memory[RG_PERIOD + n] + state->memory[RG_OFFSET + n];
        possible &= fmu_between(now, state->next_tick[n], now + (int64_t)wait);
    }
    for (int n = 0; n < RG_CROSSING_COUNT; n++)
        possible &= fmu_between(-RG_NEVER, state->fired_at[n][0], now) &&
                    fmu_between(-RG_NEVER, state->fired_at[n][1], now) &&
                    fmu_between(0, state->above[n], 1);
    return possible;
}

/* Bytes may come from anywhere, and a checksum is easily made right. */
static int fmu_is_possible(const fmu_snapshot *snapshot) {
    const rg_state *state = &snapshot->state;
    return fmu_run_is_possible(&snapshot->run) && fmu_settings_are_possible(&state->settings) &&
           fmu_memory_is_possible(state->memory) &&
           (!snapshot->run.initialised || fmu_progress_is_possible(state));
}

static fmu_status fmu_check_pointer(const fmu_instance *fmu, const void *pointer) {
    return fmu && pointer ? FMU_OK : fmu_report(fmu, FMU_ERROR, "A pointer is null.");
}

/* Reuses the snapshot that `handle` points at, if there is one. */
static fmu_status fmu_save(fmu_instance *fmu, void **handle) {
    FMU_TRY(fmu_allow(fmu, FMU_SOUND, "save the state"));
    FMU_TRY(fmu_check_pointer(fmu, handle));
    fmu_snapshot *snapshot = *handle = *handle ? *handle : calloc(1, sizeof *snapshot);
    if (!snapshot)
        return fmu_report(fmu, FMU_ERROR, "There is not enough memory.");
    memcpy(snapshot->token, FMU_TOKEN, sizeof FMU_TOKEN);
    snapshot->run = fmu->run;
    snapshot->state = fmu->sim.state;
    return FMU_OK;
}

static fmu_status fmu_restore(fmu_instance *fmu, const fmu_snapshot *snapshot) {
    FMU_TRY(fmu_check_pointer(fmu, snapshot));
    if (memcmp(snapshot->token, FMU_TOKEN, sizeof FMU_TOKEN) != 0 ||
        snapshot->run.is_exchange != fmu->run.is_exchange)
        return fmu_report(fmu, FMU_ERROR, "The state is that of another FMU or interface.");
    fmu->run = snapshot->run;
    fmu->sim.state = snapshot->state;
    fmu->is_shown = 0;
    return FMU_OK;
}

static fmu_status fmu_free_snapshot(void **handle) {
    if (handle) {
        free(*handle);
        *handle = NULL;
    }
    return FMU_OK;
}

static fmu_status fmu_serialised_size(const fmu_instance *fmu, size_t *size) {
    FMU_TRY(fmu_check_pointer(fmu, size));
    *size = sizeof(fmu_snapshot);
    return FMU_OK;
}

static fmu_status fmu_serialise(const fmu_instance *fmu, fmu_snapshot *snapshot, void *bytes,
                                size_t size) {
    FMU_TRY(fmu_check_pointer(fmu, snapshot));
    if (!bytes || size < sizeof *snapshot)
        return fmu_report(fmu, FMU_ERROR, "The buffer is too small for the state.");
    snapshot->checksum = fmu_checksum(snapshot);
    memcpy(bytes, snapshot, sizeof *snapshot);
    return FMU_OK;
}

/* Always makes a new snapshot, since hosts may pass a `handle` that they have not cleared. */
static fmu_status fmu_deserialise(const fmu_instance *fmu, const void *bytes, size_t size,
                                  void **handle) {
    FMU_TRY(fmu_check_pointer(fmu, handle));
    if (!bytes || size != sizeof(fmu_snapshot) || memcmp(bytes, FMU_TOKEN, sizeof FMU_TOKEN) != 0)
        return fmu_report(fmu, FMU_ERROR, "The bytes are not a state of this FMU.");
    fmu_snapshot *snapshot = malloc(size);
    if (!snapshot)
        return fmu_report(fmu, FMU_ERROR, "There is not enough memory.");
    memcpy(snapshot, bytes, size);
    if (snapshot->checksum != fmu_checksum(snapshot) || !fmu_is_possible(snapshot)) {
        free(snapshot);
        return fmu_report(fmu, FMU_ERROR, "The serialised state is damaged.");
    }
    *handle = snapshot;
    return FMU_OK;
}
