/* An FMU in no particular version of FMI. fmi2.c and fmi3.c put the standard's names on it. */
#include "runtime.c"

#include "instance.h"

#include "tables.c"

#include "instance.c"
#include "values.c"
#include "cosimulation.c"
#include "exchange.c"
#include "slopes.c"
#include "snapshots.c"
