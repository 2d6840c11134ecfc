/* One step of the classical Runge-Kutta method on the memory `w`, from `x` to `next`.
 * Like model.c, this file is compiled once for each meaning of rg_real. */
static inline rg_status RG_PROGRAM(rk4)(rg_simulation *sim, rg_real *w, const rg_real *x,
                                        rg_real *next, double at, double h) {
    static const double share[4] = {0.5, 0.5, 1, 0}, weight[4] = {1, 2, 2, 1};
    rg_real y[RG_ROOM(RG_STATE_COUNT)], sum[RG_ROOM(RG_STATE_COUNT)];
    double ahead = 0;
    RG_EACH_STATE y[i] = x[i], sum[i] = 0;
#if defined __clang__ && RG_STATE_COUNT <= 16
#pragma unroll
#endif
    for (int stage = 0; stage < 4; stage++) {
        w[RG_TIME] = rg_set_elapsed(sim, at + ahead);
        RG_EACH_STATE w[RG_STATE + i] = y[i];
        RG_TRY(RG_PROGRAM(rates)(w, sim->callback));
        ahead = share[stage] * h;
        rg_real total = 0;
        RG_EACH_STATE {
            y[i] = x[i] + ahead * w[RG_RATE + i];
            sum[i] += weight[stage] * w[RG_RATE + i];
            total += w[RG_RATE + i];
        }
        if (RG_IN_ALL_LANES(total * 0 != 0))
            return RG_NOT_FINITE;
    }
    RG_EACH_STATE next[i] = x[i] + h / 6 * sum[i];
    return RG_OK;
}
