/* Directional derivatives. Both ways turn `seed` into `change`, slot by slot. */

#define FMU_EACH_SLOT for (int slot = 0; slot < RG_SLOT_COUNT; slot++)

/* The traced slopes by states and inputs. Sampled blocks hold their outputs. */
static fmu_status fmu_traced_change(fmu_instance *fmu) {
    FMU_TRY(fmu_show(fmu));
    if (!fmu->has_slopes)
        fmu_slopes(fmu->shown, fmu->slopes);
    fmu->has_slopes = 1;
    for (int n = 0; n < FMU_SLOPE_COUNT; n++) {
        const double seed = fmu->seed[fmu_slope_causes[n]];
        if (seed != 0) /* an infinite slope must not spoil the other directions */
            fmu->change[fmu_slope_results[n]] += fmu->slopes[n] * seed;
    }
    return FMU_OK;
}

/* Until the run begins, inputs and parameters act through the initial state too. That comes from
 * Newton's method and has no trace, so this takes a central difference. */
static fmu_status fmu_initial_change(fmu_instance *fmu) {
    double *memory = fmu->sim.state.memory, reach = 0;
    FMU_EACH_SLOT if (fmu->seed[slot] != 0) {
        const double size = memory[slot] == 0 ? 1 : fabs(memory[slot]);
        reach = rg_max(reach, 1e5 * fabs(fmu->seed[slot]) / size);
    }
    double *base = reach > 0 ? malloc(sizeof fmu->shown) : NULL;
    if (!base)
        return reach > 0 ? fmu_report(fmu, FMU_ERROR, "There is not enough memory.") : FMU_OK;
    memcpy(base, memory, sizeof fmu->shown);
    fmu_status status = FMU_OK;
    for (int side = -1; side <= 1 && status == FMU_OK; side += 2) {
        FMU_EACH_SLOT memory[slot] = base[slot] + side * fmu->seed[slot] / reach;
        fmu->run.initialised = fmu->is_shown = 0;
        status = fmu_show(fmu);
        FMU_EACH_SLOT fmu->change[slot] += side * fmu->shown[slot];
    }
    FMU_EACH_SLOT fmu->change[slot] *= reach / 2;
    memcpy(memory, base, sizeof fmu->shown);
    free(base);
    fmu->run.initialised = fmu->is_shown = 0;
    return status == FMU_OK ? FMU_OK : FMU_ERROR;
}

/* `kinds` has a bit for each kind that is allowed. */
static fmu_status fmu_check_kinds(const fmu_instance *fmu, const fmu_reference *references,
                                  size_t count, int kinds, const char *role) {
    for (size_t i = 0; i < count; i++)
        if (!(kinds >> fmu_variables[references[i]].kind & 1))
            return fmu_report(fmu, FMU_ERROR, "%s cannot be %s of this directional derivative.",
                              fmu_name(fmu_variables + references[i]), role);
    return FMU_OK;
}

static fmu_status fmu_directional(fmu_instance *fmu, const fmu_reference *unknowns,
                                  size_t unknown_count, const fmu_reference *knowns,
                                  size_t known_count, const double *seed, size_t seed_count,
                                  double *change, size_t change_count) {
    FMU_TRY(fmu_allow(fmu, FMU_SOUND, "get derivatives"));
    FMU_TRY(fmu_check_references(fmu, unknowns, unknown_count, change, change_count));
    FMU_TRY(fmu_check_references(fmu, knowns, known_count, seed, seed_count));
    int initial = (fmu->run.mode & FMU_STARTING) != 0;
    for (size_t i = 0; i < known_count; i++)
        initial &= fmu_variables[knowns[i]].kind != FMU_STATE;
    const int causes = 1 << FMU_INPUT | 1 << (initial ? FMU_PARAMETER : FMU_STATE);
    const int results = 1 << FMU_OUTPUT | 1 << FMU_RATE | 1 << FMU_INDICATOR | initial << FMU_STATE;
    FMU_TRY(fmu_check_kinds(fmu, knowns, known_count, causes, "a known"));
    FMU_TRY(fmu_check_kinds(fmu, unknowns, unknown_count, results, "an unknown"));
    FMU_EACH_SLOT fmu->seed[slot] = fmu->change[slot] = 0;
    for (size_t i = 0; i < known_count; i++)
        fmu->seed[fmu_variables[knowns[i]].slot] += seed[i];
    FMU_TRY(initial ? fmu_initial_change(fmu) : fmu_traced_change(fmu));
    for (size_t i = 0; i < unknown_count; i++) {
        const fmu_variable *unknown = fmu_variables + unknowns[i];
        change[i] = fmu->change[unknown->slot];
        if (!rg_all_finite(change + i, 1))
            return fmu_report(fmu, FMU_ERROR, "The slope of %s is not finite.", fmu_name(unknown));
    }
    return FMU_OK;
}
