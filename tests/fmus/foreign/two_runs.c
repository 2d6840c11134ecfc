/* two_runs LIBRARY RESOURCES: runs an FMU twice for 0.2 s, and prints value reference 1. */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

#define FMI(name) ((fmi2##name##TYPE *)dlsym(library, "fmi2" #name))

static void say(void *key, const char *name, fmi2Status status, const char *category,
                const char *message, ...) {
    fputs(message, stderr);
}

int main(int count, char **arguments) {
    const fmi2CallbackFunctions callbacks = {say, calloc, free, NULL, NULL};
    const fmi2ValueReference reference = 1;
    void *library = dlopen(arguments[1], RTLD_NOW);
    for (int run = 0; library && run < 2; run++) {
        double value;
        void *fmu = FMI(Instantiate)("run", fmi2CoSimulation, "", arguments[2], &callbacks, 0, 1);
        if (!fmu || FMI(SetupExperiment)(fmu, 0, 0, 0, 0, 0) || FMI(EnterInitializationMode)(fmu) ||
            FMI(ExitInitializationMode)(fmu) || FMI(DoStep)(fmu, 0, 0.2, 1) ||
            FMI(GetReal)(fmu, &reference, 1, &value))
            return 1;
        printf("%.17g\n", value);
        FMI(FreeInstance)(fmu);
    }
    return !library;
}
