/* The initial balance: Newton's method on the blocks' residuals. */

#define RG_UNKNOWNS RG_ROOM(RG_RESIDUAL_COUNT)
#define RG_EACH_UNKNOWN for (int i = 0; i < RG_RESIDUAL_COUNT; i++)
#define RG_NEWTON_ITERATIONS 50
#define RG_NEWTON_HALVINGS 12

static inline rg_status rg_residuals(rg_simulation *sim, const double *point, double *residuals) {
    RG_EACH_UNKNOWN sim->state.memory[rg_unknown_slots[i]] = point[i];
    RG_TRY(rg_balance(sim->state.memory, sim->callback));
    RG_EACH_UNKNOWN residuals[i] = sim->state.memory[RG_RESIDUAL + i];
    return RG_OK;
}

static inline double rg_relative_size(const double *change, const double *point) {
    double size = 0;
    RG_EACH_UNKNOWN size = rg_max(size, fabs(change[i]) / (fabs(point[i]) + 1));
    return size;
}

/* A step is halved until the next correction is smaller, a test that no unit can upset. */
static inline rg_status rg_newton(rg_simulation *sim, double *point, int *solved) {
    double residuals[RG_UNKNOWNS], trial[RG_UNKNOWNS], other[RG_UNKNOWNS];
    for (int iteration = 0; iteration < RG_NEWTON_ITERATIONS && !*solved; iteration++) {
        RG_TRY(rg_residuals(sim, point, residuals));
        if ((*solved = rg_relative_size(residuals, point) == 0))
            break;
        for (int j = 0; j < RG_RESIDUAL_COUNT; j++) {
            RG_EACH_UNKNOWN trial[i] = point[i];
            trial[j] += 1e-7 * (fabs(point[j]) + 1e-2);
            RG_TRY(rg_residuals(sim, trial, other));
            RG_EACH_UNKNOWN sim->matrix[i][j] = (other[i] - residuals[i]) / (trial[j] - point[j]);
        }
        if (!rg_decompose(sim, RG_RESIDUAL_COUNT))
            break;
        rg_solve(sim, RG_RESIDUAL_COUNT, residuals);
        const double size = rg_relative_size(residuals, point);
        *solved = size < 1e-11;
        for (int halvings = 0;; halvings++) {
            if (halvings == RG_NEWTON_HALVINGS)
                return RG_OK;
            RG_EACH_UNKNOWN trial[i] = point[i] - ldexp(residuals[i], -halvings);
            RG_TRY(rg_residuals(sim, trial, other));
            rg_solve(sim, RG_RESIDUAL_COUNT, other);
            if (*solved || rg_relative_size(other, point) < size)
                break;
        }
        RG_EACH_UNKNOWN point[i] = trial[i];
    }
    return RG_OK;
}

/* Leaves the solution in the memory or, if there is none, the guess. */
static inline rg_status rg_find_balance(rg_simulation *sim) {
    double *memory = sim->state.memory, guess[RG_UNKNOWNS] = {0}, point[RG_UNKNOWNS] = {0};
    int solved = RG_RESIDUAL_COUNT == 0;
    RG_TRY(rg_guess(memory, sim->callback));
    RG_EACH_UNKNOWN point[i] = guess[i] = memory[rg_unknown_slots[i]];
    RG_TRY(rg_newton(sim, point, &solved));
    RG_EACH_UNKNOWN memory[rg_unknown_slots[i]] = solved ? point[i] : guess[i];
    sim->state.progress.unbalanced = !solved;
    return RG_OK;
}
