/* Getting and setting variables. */

static fmu_status fmu_check_references(const fmu_instance *fmu, const fmu_reference *references,
                                       size_t count, const void *values, size_t value_count) {
    if (count != value_count || (count > 0 && !(references && values)))
        return fmu_report(fmu, FMU_ERROR, "There must be one value for each value reference.");
    for (size_t i = 0; i < count; i++)
        if (references[i] >= FMU_VARIABLE_COUNT)
            return fmu_report(fmu, FMU_ERROR, "There is no value reference %u.", references[i]);
    return FMU_OK;
}

/* For the types of which the FMU has no variable. Hosts do ask for none of those. */
static fmu_status fmu_no_such_type(const fmu_instance *fmu, size_t count) {
    if (fmu && count == 0)
        return FMU_OK;
    return fmu_report(fmu, FMU_ERROR, "Every variable of this FMU is a 64-bit float.");
}

/* A tick that passes inputs on cannot be previewed while the host has yet to give them. Its
 * outputs hold meanwhile: on the old inputs they would show values that the run never has. */
static rg_status fmu_preview(fmu_instance *fmu) {
    for (int n = 0; n < RG_DUE_COUNT; n++)
        if (fmu_ticks_on_inputs[n] && fmu->run.driven && !fmu->run.inputs_given)
            fmu->sim.state.next_tick[n] = RG_NEVER;
    return rg_instant(&fmu->sim);
}

/* Brings `shown` up to date, and leaves the run as it is. */
static fmu_status fmu_show(fmu_instance *fmu) {
    if (fmu->is_shown)
        return FMU_OK;
    rg_simulation *sim = &fmu->sim;
    rg_status status = fmu_prepare(fmu);
    fmu->kept = sim->state;
    if (status == RG_OK)
        status = fmu->run.pending ? fmu_preview(fmu) : rg_refresh(sim);
    /* While it initialises, a host may read outputs before it has set the inputs. */
    const fmu_status severity = fmu->run.mode & FMU_STARTING ? FMU_WARNING : FMU_ERROR;
    const fmu_status result = fmu_explain(fmu, status, severity);
    rg_rates(sim->state.memory, NULL);
    rg_crossings(sim->state.memory, NULL);
    memcpy(fmu->shown, sim->state.memory, sizeof fmu->shown);
    sim->state = fmu->kept;
    fmu->is_shown = result == FMU_OK;
    fmu->has_slopes = 0;
    return result;
}

static int fmu_is_given(const fmu_variable *variable) {
    return variable->kind == FMU_INPUT || variable->kind == FMU_PARAMETER;
}

static fmu_status fmu_get(fmu_instance *fmu, const fmu_reference *references, size_t count,
                          double *values, size_t value_count) {
    FMU_TRY(fmu_allow(fmu, FMU_ANY_MODE, "get values"));
    FMU_TRY(fmu_check_references(fmu, references, count, values, value_count));
    fmu_status status = fmu_allow(fmu, FMU_SOUND, "trust any value");
    const int failed = status != FMU_OK;
    for (size_t i = 0; i < count; i++) {
        const fmu_variable *variable = fmu_variables + references[i];
        if (failed || fmu_is_given(variable)) {
            values[i] = fmu->sim.state.memory[variable->slot];
            continue;
        }
        if (status == FMU_OK)
            status = fmu_show(fmu);
        values[i] = fmu->shown[variable->slot];
        if (status == FMU_OK && !rg_all_finite(values + i, 1))
            status = fmu_report(fmu, FMU_ERROR, "%s is not finite.", fmu_name(variable));
    }
    return status;
}

static int fmu_is_within(const fmu_variable *variable, double value) {
    return variable->lowest <= value && value <= variable->highest;
}

static fmu_status fmu_check_value(const fmu_instance *fmu, const fmu_variable *variable,
                                  double value) {
    const char *name = fmu_name(variable);
    const int64_t mode = fmu->run.mode;
    if (!fmu_is_given(variable) && !(variable->kind == FMU_STATE && (mode & FMU_EXCHANGING)))
        return fmu_report(fmu, FMU_ERROR, "%s is calculated, and cannot be set.", name);
    if (!fmu_is_within(variable, value))
        return fmu_report(fmu, FMU_ERROR, "%s cannot be %g: that is %s.", name, value,
                          rg_all_finite(&value, 1) ? "outside its range" : "not finite");
    const int changes = value != fmu->sim.state.memory[variable->slot];
    if (variable->kind == FMU_PARAMETER && changes && !(mode & FMU_STARTING))
        return fmu_report(fmu, FMU_ERROR, "%s is fixed once the run has begun.", name);
    return FMU_OK;
}

/* Sets all the values or, if one is refused, none. */
static fmu_status fmu_set(fmu_instance *fmu, const fmu_reference *references, size_t count,
                          const double *values, size_t value_count) {
    FMU_TRY(fmu_allow(fmu, FMU_STARTING | FMU_RUNNING, "set values"));
    FMU_TRY(fmu_check_references(fmu, references, count, values, value_count));
    for (size_t i = 0; i < count; i++)
        FMU_TRY(fmu_check_value(fmu, fmu_variables + references[i], values[i]));
    for (size_t i = 0; i < count; i++) {
        const fmu_variable *variable = fmu_variables + references[i];
        fmu->sim.state.memory[variable->slot] = values[i];
        fmu->is_shown = 0;
        if (fmu->run.mode & FMU_STARTING)
            fmu->run.initialised = 0;
        if (fmu->run.mode == FMU_STEPPING && variable->kind == FMU_INPUT)
            fmu->run.driven = fmu->run.inputs_given = 1;
    }
    return FMU_OK;
}
