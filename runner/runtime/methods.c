/* Single steps of the adaptive methods. Each goes from `x`, `at` seconds after the latest instant,
 * over `h` seconds to `next`, and expects the rates at `x` in stage[0]. */

typedef struct {
    double error;     /* in units of the tolerance */
    double stiffness; /* h times the dominant eigenvalue's magnitude */
} rg_estimate;

static inline double rg_tolerance(const rg_simulation *sim, int i) {
    const rg_settings *settings = &sim->state.settings;
    return settings->absolute_tolerance +
           settings->relative_tolerance * rg_max(fabs(sim->x[i]), fabs(sim->next[i]));
}

/* The largest error against its tolerance. Its state is blamed if the solver stalls. */
static inline double rg_error_size(rg_simulation *sim, const double *error) {
    double largest = 0;
    RG_EACH_STATE {
        const double size = fabs(error[i]) / rg_tolerance(sim, i);
        if (size > largest)
            sim->state.progress.culprit = RG_STATE + i;
        largest = rg_max(largest, size);
    }
    return largest;
}

/* Dormand and Prince's pair of orders 5 and 4. Leaves the rates at `next` in stage[6]. */
static inline rg_status rg_dopri5(rg_simulation *sim, double at, double h, rg_estimate *estimate) {
    static const double c[7] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
    static const double a[7][6] = {
        {0},
        {1. / 5},
        {3. / 40, 9. / 40},
        {44. / 45, -56. / 15, 32. / 9},
        {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
        {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
        {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84}};
    static const double e[7] = {71. / 57600,      0,         -71. / 16695, 71. / 1920,
                                -17253. / 339200, 22. / 525, -1. / 40};
    double (*k)[RG_ROOM(RG_STATE_COUNT)] = sim->stage;
    double before[RG_ROOM(RG_STATE_COUNT)], sum[RG_ROOM(RG_STATE_COUNT)];
    for (int s = 1; s < 7; s++) {
        RG_EACH_STATE sum[i] = 0;
        for (int j = 0; j < s; j++)
            RG_EACH_STATE sum[i] += a[s][j] * k[j][i];
        RG_EACH_STATE before[i] = sim->next[i];
        RG_EACH_STATE sim->next[i] = sim->x[i] + h * sum[i];
        RG_TRY(rg_evaluate(sim, at + c[s] * h, sim->next, k[s]));
    }
    /* The last two stages share a time, so their difference shows the dominant eigenvalue. */
    double rates = 0, states = 0;
    RG_EACH_STATE {
        const double weight = 1 / rg_tolerance(sim, i);
        rates = rg_max(rates, fabs(k[6][i] - k[5][i]) * weight);
        states = rg_max(states, fabs(sim->next[i] - before[i]) * weight);
        sum[i] = 0;
    }
    for (int j = 0; j < 7; j++)
        RG_EACH_STATE sum[i] += h * e[j] * k[j][i];
    estimate->error = rg_error_size(sim, sum);
    estimate->stiffness = states > 0 ? h * rates / states : 0;
    return RG_OK;
}

#if RG_STIFF

/* Fills the matrix with minus the Jacobian at `x`: the traced one, or else by differences. */
static inline rg_status rg_negative_jacobian(rg_simulation *sim, double at) {
    memset(sim->matrix, 0, sizeof sim->matrix);
#if RG_JACOBIAN_TRACED
    rg_set_point(sim, at, sim->x);
    rg_jacobian(sim->state.memory, sim->slopes);
    for (int n = 0; n < RG_JACOBIAN_COUNT; n++)
        if (isfinite(sim->slopes[n]))
            sim->matrix[rg_jacobian_rows[n]][rg_jacobian_columns[n]] = -sim->slopes[n];
#else
    for (int j = 0; j < RG_STATE_COUNT; j++) {
        RG_EACH_STATE sim->next[i] = sim->x[i];
        sim->next[j] += 1e-8 * rg_max(fabs(sim->x[j]), 1e-3);
        RG_TRY(rg_evaluate(sim, at, sim->next, sim->stage[1]));
        const double change = sim->next[j] - sim->x[j];
        RG_EACH_STATE sim->matrix[i][j] = (sim->stage[0][i] - sim->stage[1][i]) / change;
    }
#endif
    return RG_OK;
}

/* RODAS: an L-stable Rosenbrock pair of orders 4 and 3 (Hairer and Wanner, Solving Ordinary
 * Differential Equations II, section VI.4). */
static inline rg_status rg_rosenbrock(rg_simulation *sim, double at, double h, int is_last,
                                      rg_estimate *estimate) {
    static const double gamma = 0.25;
    static const double c[6] = {0, 0.386, 0.21, 0.63, 1, 1};
    static const double d[6] = {0.25, -0.1043, 0.1035, -0.0362, 0, 0};
    static const double a[6][5] = {
        {0},
        {1.544},
        {0.9466785280815826, 0.2557011698983284},
        {3.314825187068521, 2.896124015972201, 0.9986419139977817},
        {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
        {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1}};
    static const double b[6][5] = {
        {0},
        {-5.6688},
        {-2.430093356833875, -0.2063599157091915},
        {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
        {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
        {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
         -6.058818238834054}};
    double (*k)[RG_ROOM(RG_STATE_COUNT)] = sim->stage + 1;
    double drift[RG_ROOM(RG_STATE_COUNT)];

    /* The rates' own change with time, by a difference that stays inside the step. */
    const double time = sim->origin + at;
    const double later = at + rg_min(h / 2, 1e-8 * rg_max(fabs(time), 1e-2));
    const double lapse = (sim->origin + later) - time;
    RG_TRY(rg_evaluate(sim, later, sim->x, drift));
    RG_EACH_STATE drift[i] = lapse > 0 ? (drift[i] - sim->stage[0][i]) / lapse : 0;

    RG_TRY(rg_negative_jacobian(sim, at));
    RG_EACH_STATE sim->matrix[i][i] += 1 / (gamma * h);
    estimate->stiffness = 0;
    estimate->error = INFINITY;
    if (!rg_decompose(sim, RG_STATE_COUNT))
        return RG_OK;
    for (int s = 0; s < 6; s++) {
        RG_EACH_STATE sim->next[i] = sim->x[i];
        for (int j = 0; j < s; j++)
            RG_EACH_STATE sim->next[i] += a[s][j] * k[j][i];
        if (s == 0)
            RG_EACH_STATE k[0][i] = sim->stage[0][i];
        else
            RG_TRY(rg_evaluate(sim, at + c[s] * h, sim->next, k[s]));
        RG_EACH_STATE k[s][i] += h * d[s] * drift[i];
        for (int j = 0; j < s; j++)
            RG_EACH_STATE k[s][i] += b[s][j] / h * k[j][i];
        rg_solve(sim, RG_STATE_COUNT, k[s]);
    }
    RG_EACH_STATE sim->next[i] += k[5][i];
    /* The next step damps what error is left in very fast modes, so that counts only in the
     * last step before an instant. Otherwise each tick's transient would have to be resolved. */
    if (!is_last) {
        RG_EACH_STATE k[5][i] /= gamma * h;
        rg_solve(sim, RG_STATE_COUNT, k[5]);
    }
    estimate->error = rg_error_size(sim, k[5]);
    return RG_OK;
}

#endif

/* One step of the method that `stiff` and the settings choose. */
static inline rg_status rg_step(rg_simulation *sim, int stiff, double at, double h, int is_last,
                                rg_estimate *estimate) {
    if (sim->state.settings.solver == RG_RK4)
        return rg_rk4(sim, sim->state.memory, sim->x, sim->next, at, h);
#if RG_STIFF
    if (stiff)
        return rg_rosenbrock(sim, at, h, is_last, estimate);
#else
    (void)stiff, (void)is_last;
#endif
    return rg_dopri5(sim, at, h, estimate);
}
