/* An instance's life, its clock, and its messages. */

#define FMU_LONGEST_MESSAGE 512

static const char *fmu_category(fmu_status status) {
    if (status == FMU_ERROR)
        return "logStatusError";
    return status == FMU_DISCARD ? "logStatusDiscard" : "logStatusWarning";
}

static fmu_status fmu_report(const fmu_instance *fmu, fmu_status status, const char *format, ...) {
    char message[FMU_LONGEST_MESSAGE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (fmu && fmu->logger)
        fmu_log(fmu, status, message);
    return status;
}

static fmu_status fmu_allow(const fmu_instance *fmu, int modes, const char *action) {
    if (fmu && (fmu->run.mode & modes))
        return FMU_OK;
    const int failed = fmu && fmu->run.mode == FMU_FAILED;
    return fmu_report(fmu, FMU_ERROR, "Cannot %s %s.", action,
                      failed ? "after the run has failed" : "in this mode");
}

static fmu_status fmu_unsupported(const fmu_instance *fmu, const char *function) {
    return fmu_report(fmu, FMU_ERROR, "%s is not supported.", function);
}

static const char *fmu_name(const fmu_variable *variable) {
    return (const char *)fmu_names + variable->name;
}

/* The variable to blame: the runtime's culprit, or else the first that is not finite. */
static const char *fmu_culprit(const rg_state *state, rg_status status) {
    for (int kind = FMU_STATE; kind <= FMU_SIGNAL; kind++)
        for (const fmu_variable *v = fmu_variables; v < fmu_variables + FMU_VARIABLE_COUNT; v++)
            if (v->kind == kind &&
                (status == RG_NOT_FINITE ? !rg_all_finite(state->memory + v->slot, 1)
                                         : v->slot == state->progress.culprit))
                return fmu_name(v);
    return "a sampled block's state";
}

/* Reports a failure of the runtime with this severity. */
static fmu_status fmu_explain(const fmu_instance *fmu, rg_status status, fmu_status severity) {
    if (status <= RG_STOPPED)
        return FMU_OK;
    const char *problem = status == RG_STALLED   ? "stalls the solver"
                          : status == RG_CHATTER ? "chatters: it fired twice within a microsecond"
                                                 : "is not finite";
    return fmu_report(fmu, severity, "At t = %.9g s, %s %s.", fmu->sim.state.memory[RG_TIME],
                      fmu_culprit(&fmu->sim.state, status), problem);
}

/* Takes in what the runtime did to the run itself. A failure ends the run. */
static fmu_status fmu_absorb(fmu_instance *fmu, rg_status status) {
    fmu->is_shown = 0;
    fmu->run.stopped |= status == RG_STOPPED;
    if (status > RG_STOPPED)
        fmu->run.mode = FMU_FAILED;
    return fmu_explain(fmu, status, FMU_ERROR);
}

static fmu_status fmu_do_instant(fmu_instance *fmu) {
    fmu->run.pending = 0;
    return fmu_absorb(fmu, rg_instant(&fmu->sim));
}

static int64_t fmu_nanoseconds(double seconds) {
    return (int64_t)floor(seconds * 1e9 + 0.5);
}

static int64_t fmu_apart(int64_t a, int64_t b) {
    return a > b ? a - b : b - a;
}

static fmu_status fmu_check_time(const fmu_instance *fmu, double time) {
    if (fabs(time) <= FMU_FARTHEST_TIME)
        return FMU_OK;
    return fmu_report(fmu, FMU_ERROR, "The time %g s is not within %g s of zero.", time,
                      FMU_FARTHEST_TIME);
}

/* How many nanoseconds the host's clock may be off at `time` if it sums its steps in floats. */
static int64_t fmu_drift(const fmu_instance *fmu, double time) {
    const double sums = (double)fmu->run.host_steps + 4;
    return 1 + fmu_nanoseconds(rg_min(sums * DBL_EPSILON * fabs(time), 1));
}

static fmu_status fmu_reset(fmu_instance *fmu) {
    if (!fmu)
        return FMU_ERROR;
    const int64_t is_exchange = fmu->run.is_exchange;
    fmu->run = (fmu_run){.mode = FMU_INSTANTIATED, .is_exchange = is_exchange, .pending = 1};
    fmu->run.stop_time = FMU_FARTHEST_TIME;
    fmu->is_shown = 0;
    memset(&fmu->sim.state, 0, sizeof fmu->sim.state);
    memcpy(fmu->sim.state.memory, fmu_start_memory, sizeof fmu_start_memory);
    fmu->sim.state.settings = fmu_settings;
    return FMU_OK;
}

static fmu_instance *fmu_instantiate(const char *name, const char *token, int is_exchange,
                                     void (*logger)(void), void *environment) {
    const size_t length = name ? strlen(name) : 0;
    fmu_instance *fmu = calloc(1, sizeof *fmu + length + 1);
    if (!fmu)
        return NULL;
    if (name)
        memcpy(fmu->name, name, length);
    fmu->logger = logger;
    fmu->environment = environment;
    fmu->run.is_exchange = is_exchange;
    fmu_reset(fmu);
    if (token && strcmp(token, FMU_TOKEN) == 0)
        return fmu;
    fmu_report(fmu, FMU_ERROR, "The model description does not belong to this library.");
    free(fmu);
    return NULL;
}

/* A tolerance of zero is none. The host may tighten the diagram's, but not loosen it. */
static fmu_status fmu_set_up(fmu_instance *fmu, double tolerance, double start, double stop) {
    FMU_TRY(fmu_allow(fmu, FMU_INSTANTIATED, "set up the experiment"));
    FMU_TRY(fmu_check_time(fmu, start));
    if (tolerance > 0 && tolerance < fmu_settings.relative_tolerance)
        fmu->sim.state.settings.relative_tolerance = rg_max(tolerance, 1e-14);
    fmu->run.time = start;
    fmu->run.stop_time = fabs(stop) < FMU_FARTHEST_TIME ? stop : FMU_FARTHEST_TIME;
    fmu->run.initialised = fmu->is_shown = 0;
    return FMU_OK;
}

static fmu_status fmu_enter_initialisation(fmu_instance *fmu) {
    FMU_TRY(fmu_allow(fmu, FMU_INSTANTIATED, "begin the initialisation"));
    fmu->run.mode = FMU_INITIALISING;
    return FMU_OK;
}

/* Computes the initial state, unless it is there. */
static rg_status fmu_prepare(fmu_instance *fmu) {
    if (!fmu->run.initialised)
        RG_TRY(rg_initialise(&fmu->sim, fmu_nanoseconds(fmu->run.time)));
    fmu->run.initialised = 1;
    return RG_OK;
}

static fmu_status fmu_exit_initialisation(fmu_instance *fmu) {
    FMU_TRY(fmu_allow(fmu, FMU_INITIALISING, "end the initialisation"));
    FMU_TRY(fmu_absorb(fmu, fmu_prepare(fmu)));
    fmu->run.mode = fmu->run.is_exchange ? FMU_EVENT : FMU_STEPPING;
    if (!fmu->sim.state.progress.unbalanced)
        return FMU_OK;
    return fmu_report(fmu, FMU_WARNING, "There is no steady state, so the run starts unbalanced.");
}

static fmu_status fmu_terminate(fmu_instance *fmu) {
    FMU_TRY(fmu_allow(fmu, FMU_RUNNING | FMU_TERMINATED, "terminate"));
    fmu->run.mode = FMU_TERMINATED;
    return FMU_OK;
}
