/* Co-Simulation: the runtime's own solvers, from one communication point to the next. */

static fmu_status fmu_check_step(const fmu_instance *fmu, double from, double length) {
    if (!(length >= 0))
        return fmu_report(fmu, FMU_ERROR, "The step size %g s is not positive.", length);
    FMU_TRY(fmu_check_time(fmu, from));
    FMU_TRY(fmu_check_time(fmu, from + length));
    /* A hundredth of a step leaves room for hosts that keep time less finely than in doubles. */
    const double slack = 2 * rg_seconds(fmu_drift(fmu, from)) + length / 100;
    const double now = rg_seconds(fmu->sim.state.progress.now);
    if (fabs(from - now) > slack)
        return fmu_report(fmu, FMU_ERROR, "The step begins at %.12g s, but the FMU is at %.12g s.",
                          from, now);
    /* The last step may reach past the stop time, as it must if the step does not divide it. */
    if (from > fmu->run.stop_time + slack)
        return fmu_report(fmu, FMU_ERROR, "The step begins at %.12g s, after the stop time.", from);
    return FMU_OK;
}

/* Ends early, with `stopped` set, at a stop condition. */
static fmu_status fmu_do_step(fmu_instance *fmu, double from, double length) {
    FMU_TRY(fmu_allow(fmu, FMU_STEPPING, "do a step"));
    if (fmu->run.stopped)
        return FMU_OK;
    FMU_TRY(fmu_check_step(fmu, from, length));
    if (length == 0)
        return FMU_OK;
    rg_simulation *sim = &fmu->sim;
    const int64_t *now = &sim->state.progress.now;
    /* An end within the host's rounding of an instant, or of a whole step, is taken for that. */
    const int64_t drift = fmu_drift(fmu, from + length), span = fmu_nanoseconds(length);
    const int64_t slack = drift < span / 4 ? drift : span / 4;
    const int64_t asked = fmu_nanoseconds(from + length);
    const int64_t end = fmu_apart(*now, asked - span) <= slack ? *now + span : asked;
    fmu->run.host_steps++;
    fmu->run.inputs_given = 0;
    for (;;) {
        FMU_TRY(fmu_do_instant(fmu));
        if (fmu->run.stopped || end <= *now)
            return FMU_OK;
        const int64_t next = rg_next_instant(sim);
        const int meets = fmu_apart(next, asked) <= slack, is_last = meets || next >= end;
        const int64_t until = meets || next < end ? next : end;
        sim->budget = RG_NEVER;
        FMU_TRY(fmu_absorb(fmu, rg_integrate(sim, until)));
        fmu->run.pending = 1;
        if (is_last && *now == until)
            return fmu_absorb(fmu, rg_check_finite(sim));
    }
}
