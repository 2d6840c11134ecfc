/* The runtime and its model as one unit, so that sizes are constants and calls are inlined.
 * The file that offers them to a host includes this one. */
#include "runtime.h"

#include "choice.c"
#include "exponential.c"
#include "model.c"

#include "evaluation.c"
#include "matrix.c"
#include "rk4.c"
#include "methods.c"
#include "events.c"
#include "integration.c"
#include "balance.c"
#include "scheduler.c"
