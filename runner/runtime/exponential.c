/* exp and tanh in plain arithmetic, to within a few units in the last place. Unlike the C
 * library's they work on whole vectors, and give the same bits in a lane as in a single run.
 * Like model.c, this file is compiled once for each meaning of rg_real. */

/* 1.5 * 2^52: a number added to this is rounded to an integer, which stands in the low bits. */
#define RG_ROUNDER 6755399441055744.0

static inline rg_real RG_PROGRAM(power_of_two)(rg_real integer) {
    rg_real value = integer + (RG_ROUNDER + 1023);
    rg_bits bits;
    memcpy(&bits, &value, sizeof bits);
    bits <<= 52;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

/* Finds k and returns p such that exp(x) = 2^k (1 + p), by Taylor's series in x - k ln 2. */
static inline rg_real RG_PROGRAM(reduced_exp)(rg_real x, rg_real *k) {
    *k = (x * 1.4426950408889634 + RG_ROUNDER) - RG_ROUNDER;
    const rg_real r = (x - *k * 6.93147180369123816490e-01) - *k * 1.90821492927058770002e-10;
    const rg_real r2 = r * r, r4 = r2 * r2;
    const rg_real low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    const rg_real middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    const rg_real high =
        (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600 + r * (1. / 6227020800));
    return r + r2 * (low + r4 * (middle + r4 * high));
}

static inline rg_real RG_PROGRAM(exp)(rg_real x) {
    rg_real k;
    x = x > 710 ? (rg_real)710 : x < -746 ? (rg_real)(-746) : x;
    const rg_real p = RG_PROGRAM(reduced_exp)(x, &k);
    /* In two factors, so that overflow and underflow come where they should. */
    const rg_real half = (k * 0.5 + RG_ROUNDER) - RG_ROUNDER;
    return (1 + p) * RG_PROGRAM(power_of_two)(half) * RG_PROGRAM(power_of_two)(k - half);
}

static inline rg_real RG_PROGRAM(tanh)(rg_real x) {
    const rg_real size = fabs(x), side = x < 0 ? (rg_real)(-1) : (rg_real)1;
    if (RG_IN_ALL_LANES(size > 20))
        return side;
    rg_real k;
    const rg_real p = RG_PROGRAM(reduced_exp)(size > 20 ? (rg_real)40 : 2 * size, &k);
    const rg_real scale = RG_PROGRAM(power_of_two)(k), grown = scale * p + (scale - 1);
    return side * (grown / (grown + 2));
}
