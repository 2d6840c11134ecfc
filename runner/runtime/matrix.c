/* LU decomposition with row pivoting, in the leading `size` rows and columns of the matrix.
 * It skips zeros, which makes it cheap on the sparse Jacobians of coupled blocks. */

/* Returns 0 if the matrix is singular. */
static inline int rg_decompose(rg_simulation *sim, int size) {
    for (int k = 0; k < size; k++) {
        int pivot = k;
        for (int i = k + 1; i < size; i++)
            if (fabs(sim->matrix[i][k]) > fabs(sim->matrix[pivot][k]))
                pivot = i;
        if (!(fabs(sim->matrix[pivot][k]) > 0))
            return 0;
        sim->pivots[k] = pivot;
        for (int j = 0; pivot != k && j < size; j++) {
            const double kept = sim->matrix[k][j];
            sim->matrix[k][j] = sim->matrix[pivot][j];
            sim->matrix[pivot][j] = kept;
        }
        int end = size;
        while (sim->matrix[k][end - 1] == 0)
            end--;
        for (int i = k + 1; i < size; i++) {
            if (sim->matrix[i][k] == 0)
                continue;
            const double factor = sim->matrix[i][k] /= sim->matrix[k][k];
            for (int j = k + 1; j < end; j++)
                sim->matrix[i][j] -= factor * sim->matrix[k][j];
        }
    }
    return 1;
}

/* Replaces `vector` by the solution for it as the right-hand side. */
static inline void rg_solve(const rg_simulation *sim, int size, double *vector) {
    for (int i = 0; i < size; i++) {
        double sum = vector[sim->pivots[i]];
        vector[sim->pivots[i]] = vector[i];
        for (int j = 0; j < i; j++)
            if (sim->matrix[i][j] != 0)
                sum -= sim->matrix[i][j] * vector[j];
        vector[i] = sum;
    }
    for (int i = size - 1; i >= 0; i--) {
        double sum = vector[i];
        for (int j = i + 1; j < size; j++)
            if (sim->matrix[i][j] != 0)
                sum -= sim->matrix[i][j] * vector[j];
        vector[i] = sum / sim->matrix[i][i];
    }
}
