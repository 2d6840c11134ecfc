"""Runs an FMU in libcosim: FMU STEPS NANOSECONDS REFERENCE... It prints those values."""

import sys

from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

steps, size, *references = map(int, sys.argv[2:])
execution = CosimExecution.from_step_size(size)
slave = execution.add_local_slave(CosimLocalSlave(fmu_path=sys.argv[1], instance_name="model"))
observer = CosimObserver.create_last_value()
execution.add_observer(observer)
assert execution.step(steps)
print("\nvalues", *observer.last_real_values(slave, references))
