#pragma once

/* How many CPUs' worth of time this process may use: the fewer of those that it may run on, and the
 * quota of its cgroup and of those above. */
double cpus_available(void);
