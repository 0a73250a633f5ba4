#include "cpus.h"

#include <math.h>
#include <sched.h>
#include <string.h>

#include "proc.h"

static bool list_has(const char *list, const char *word) {
  g_auto(GStrv) words = g_strsplit(list, ",", -1);
  return g_strv_contains((const char *const *)words, word);
}

static char *contents_of(const char *folder, const char *name) {
  g_autofree char *path = g_build_filename(folder, name, NULL);
  char *contents = NULL;
  return g_file_get_contents(path, &contents, NULL, NULL) ? contents : g_strdup("");
}

/* Returns one cgroup's quota in CPUs, or infinity. Version 2 has "QUOTA PERIOD" in one file, and
 * version 1 in two. No quota is written as "max" or -1. */
static double quota_in(const char *folder) {
  g_autofree char *both = contents_of(folder, "cpu.max");
  g_autofree char *quota = contents_of(folder, "cpu.cfs_quota_us");
  g_autofree char *period = contents_of(folder, "cpu.cfs_period_us");
  g_autofree char *text = g_strconcat(both, quota, period, NULL);
  char *rest;
  double time = g_ascii_strtod(text, &rest), length = g_ascii_strtod(rest, NULL);
  return time > 0 && length > 0 ? time / length : INFINITY;
}

/* Returns the path of this process's cgroup, or NULL. The lines of `memberships` read
 * "ID:CONTROLLERS:PATH", with no controllers in version 2. */
static char *own_group(const char *memberships, bool version_2) {
  g_auto(GStrv) lines = g_strsplit(memberships, "\n", -1);
  for (char **line = lines; *line; line++) {
    g_auto(GStrv) fields = g_strsplit(*line, ":", 3);
    if (g_strv_length(fields) == 3 && (version_2 ? !*fields[1] : list_has(fields[1], "cpu")))
      return g_strdup(fields[2]);
  }
  return NULL;
}

static double quota_under_mount(const char *memberships, const char *line) {
  enum { ROOT = 3, MOUNT_POINT, FIELDS };
  g_auto(GStrv) fields = g_strsplit(line, " ", FIELDS + 1);
  bool version_2 = strstr(line, " - cgroup2 ");
  if (g_strv_length(fields) <= FIELDS ||
      !(version_2 || (strstr(line, " - cgroup ") && list_has(strrchr(line, ' ') + 1, "cpu"))))
    return INFINITY;
  g_autofree char *group = own_group(memberships, version_2), *root = g_strcompress(fields[ROOT]);
  if (!group || !g_str_has_prefix(group, root)) return INFINITY;
  g_autofree char *top = g_strcompress(fields[MOUNT_POINT]);
  g_autofree char *folder = g_build_filename(top, group + strlen(root), NULL);
  double least = quota_in(folder);
  for (char *slash; (slash = strrchr(folder + strlen(top), '/'));) {
    *slash = '\0';
    least = fmin(least, quota_in(folder));
  }
  return least;
}

/* Returns the least quota that applies, or infinity, given the text of /proc/self/cgroup and
 * /proc/self/mountinfo. */
static double cgroup_cpu_quota(const char *memberships, const char *mounts) {
  g_auto(GStrv) lines = g_strsplit(mounts, "\n", -1);
  double least = INFINITY;
  for (char **line = lines; *line; line++)
    least = fmin(least, quota_under_mount(memberships, *line));
  return least;
}

double cpus_available(void) {
  cpu_set_t cpus;
  double count = sched_getaffinity(0, sizeof cpus, &cpus) == 0 ? (unsigned)CPU_COUNT(&cpus)
                                                               : g_get_num_processors();
  g_autofree char *memberships = proc_read("self/cgroup"), *mounts = proc_read("self/mountinfo");
  return memberships && mounts ? fmin(count, cgroup_cpu_quota(memberships, mounts)) : count;
}
