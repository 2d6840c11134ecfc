"""A script that loads the .mat file `argv[1]` within `argv[2]` bytes, and prints it as a pickle.

It runs as a process of its own, because SciPy's reader can crash on a damaged file, or take all
memory for an array that the file only claims to hold.
"""

import pickle
import sys
from contextlib import suppress

from scipy.io import loadmat

if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):  # a lower limit is in force
            resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]),) * 2)
    pickle.dump(loadmat(sys.argv[1], simplify_cells=True), sys.stdout.buffer, protocol=5)
