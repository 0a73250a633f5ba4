/* Finds how many CPUs the command may really use, so that `compare` can warn when threads outnumber
 * them. */
#pragma once

/* Returns the number of CPUs that this process may run on, or the CPU quota of its cgroup or of one
 * above, whichever is least. A quota may be a fraction. */
double cpus_available(void);
