/* The scheduler and the solvers, for the native engine and for every FMU.
 *
 * They are compiled together with one model: the generated model.h gives the layout of its
 * memory, and model.c its programs. python_engine.py and python_solvers.py do the same work in
 * Python, and are the reference for this code.
 *
 * Time is counted in integer nanoseconds. An instant is a time at which something is due: a
 * tick, an edge, a sample of the feed, a row or a crossing. A run alternates between rg_instant
 * and rg_integrate.
 */
#ifndef RG_RUNTIME_H
#define RG_RUNTIME_H

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "model.h"

#define RG_NEVER ((int64_t)1 << 62)
/* C has no arrays of length zero. */
#define RG_ROOM(count) ((count) > 0 ? (count) : 1)
#define RG_EACH_STATE for (int i = 0; i < RG_STATE_COUNT; i++)
/* The one matrix serves the initial balance and, if it is compiled in, the stiff solver. */
#define RG_MATRIX_SIZE RG_ROOM(RG_STIFF ? RG_STATE_COUNT : RG_RESIDUAL_COUNT)

/* A short program is merged with its caller, so that its values stay in registers. The pieces
 * of a long one are kept from being merged again. */
#ifdef __GNUC__
#define RG_MERGED __attribute__((always_inline))
#define RG_APART __attribute__((noinline))
#else
#define RG_MERGED
#define RG_APART
#endif
#ifdef __clang__
#define RG_UNOPTIMISED __attribute__((optnone, noinline))
#else
#define RG_UNOPTIMISED
#endif

typedef enum {
    RG_OK,
    RG_PAUSED,
    RG_STOPPED, /* by a stop condition; all later values are failures */
    RG_NOT_FINITE,
    RG_STALLED,
    RG_CHATTER,
    RG_CALLBACK_FAILED
} rg_status;

typedef enum { RG_AUTO, RG_DOPRI5, RG_ROSENBROCK, RG_RK4 } rg_solver;

typedef struct {
    int64_t solver;
    int64_t longest_step;
    double relative_tolerance, absolute_tolerance;
} rg_settings;

/* Samples that drive inputs: `columns` values at each time, for the memory's `slots`. */
typedef struct {
    const int64_t *times;
    const double *values;
    const int64_t *slots;
    int64_t rows, columns, hold;
} rg_feed;

/* Makes the call with this number in Python, on the run's memory. Returns 1 if it went well. */
typedef int (*rg_callback)(int call);

typedef struct {
    int64_t now;        /* the latest instant */
    int64_t culprit;    /* the slot to blame for a failure */
    int64_t unbalanced; /* the initial balance had no solution, so the run began at the guess */
    int64_t steps, stiff_steps, rejected_steps, events, rows;
    double largest_state; /* in magnitude, after any error-controlled step */
} rg_progress;

/* All that a run remembers. It holds no pointer, so a copy of it is a complete snapshot. */
typedef struct {
    rg_progress progress;
    rg_settings settings;
    int64_t next_tick[RG_ROOM(RG_DUE_COUNT)];
    int64_t fired_at[RG_ROOM(RG_CROSSING_COUNT)][2]; /* the latest fall and rise */
    int64_t above[RG_ROOM(RG_CROSSING_COUNT)];
    int64_t feed_row;
    int64_t stiff, streak; /* which method `auto` uses, and its count towards the other */
    int64_t crawl_steps;   /* steps and seconds since the last look for a stall */
    double crawl_seconds;
    double elapsed; /* seconds integrated beyond `now`, while paused between instants */
    double step;    /* what error control proposes next */
    double memory[RG_SLOT_COUNT];
} rg_state;

typedef struct {
    rg_state state;
    rg_feed feed;
    rg_callback callback;
    int64_t budget; /* steps until rg_integrate pauses */
    /* The rest is scratch: nothing in it outlives a call. */
    double origin, latest; /* in seconds: `now`, and the last time before the next instant */
    double x[RG_ROOM(RG_STATE_COUNT)], next[RG_ROOM(RG_STATE_COUNT)];
    double stage[7][RG_ROOM(RG_STATE_COUNT)];
    double slopes[RG_ROOM(RG_JACOBIAN_COUNT)];
    int pivots[RG_MATRIX_SIZE];
    double matrix[RG_MATRIX_SIZE][RG_MATRIX_SIZE];
} rg_simulation;

/* The terms of the generated programs. lanes.c defines them again, for vectors. */
#define rg_real double
#define rg_bits uint64_t
#define RG_IN_ALL_LANES(condition) (condition)
#define RG_PROGRAM(name) rg_##name
#define RG_TRUTH(condition) (condition)
#define RG_IS_SET(flag) ((flag) != 0)
#define RG_CALL1(function, a) function(a)
#define RG_CALL2(function, a, b) function(a, b)

/* These two pass a NaN on, as NumPy's do and C's fmin and fmax do not. */
static inline double rg_min(double a, double b) {
    return a < b || a != a ? a : b;
}

static inline double rg_max(double a, double b) {
    return a > b || a != a ? a : b;
}

static inline double rg_sign(double a) {
    return a < 0 ? -1 : a > 0 ? 1 : a;
}

static inline double rg_seconds(int64_t nanoseconds) {
    return (double)nanoseconds / 1e9;
}

/* The last time at which a source that jumps at this instant still has its old value. */
static inline double rg_just_before(int64_t instant) {
    const double time = rg_seconds(instant);
    return time - rg_max(fabs(time) * DBL_EPSILON, DBL_MIN);
}

/* Leaves the calling function unless all went well. */
#define RG_TRY(call)                                                                               \
    do {                                                                                           \
        const rg_status outcome = (call);                                                          \
        if (outcome != RG_OK)                                                                      \
            return outcome;                                                                        \
    } while (0)

#endif
