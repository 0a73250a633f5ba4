#pragma once

/* How many CPUs' worth of time this process may use: the fewer of those that it may run on, and the
 * quota of its cgroup and of those above. */
double cpus_available(void);

/* The quota alone, or infinity, given the text of /proc/self/cgroup and /proc/self/mountinfo. */
double cgroup_cpu_quota(const char *memberships, const char *mounts);
