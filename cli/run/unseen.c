#include "unseen.h"

#include <string.h>
#include <unistd.h>

#include "cli/common/children.h"
#include "cli/common/clock.h"
#include "cli/common/programs.h"
#include "cli/profile/coverage.h"
#include "service.h"

/* A process may be on its way out, or about to become a harmless program. */
static const double SURVIVORS_GRACE_SECONDS = 0.3;

void expect_program(const char *program) {
  g_autofree char *here = getcwd(NULL, 0);
  g_autofree char *path = !strchr(program, '/')      ? g_find_program_in_path(program)
                          : *program == '/' || !here ? g_strdup(program)
                                                     : g_strconcat(here, "/", program, NULL);
  struct launch launch = {.pid = (uint32_t)getpid(), .is_child = true};
  size_t length = path ? strlen(path) : 0, kept = MIN(length, sizeof launch.path - 1);
  if (!path || !record_service_launches()) return;
  memcpy(launch.path, path + length - kept, kept);
  (void)launch_enter(record_service_launches(), &launch);
}

/* Returns why the library did not see a launch, or NULL if the program cannot have hidden any
 * lock. */
static const char *why_unseen(const struct launch *launch, const char *path) {
  g_autofree char *found = strchr(path, '/') ? g_strdup(path) : g_find_program_in_path(path);
  struct stat file;
  if (launch->stamp && strchr(path, '/') &&
      (stat(path, &file) != 0 || stamp_of_file(&file) != launch->stamp))
    return "ran without the library, and has since been removed or changed";
  struct program_facts facts = found ? facts_about_program(found) : (struct program_facts){0};
  if (facts.never_locks) return NULL;
  if (facts.no_preload) return facts.no_preload;
  if (launch->has_other_variables) return "was started without this run's LD_PRELOAD and variables";
  if (launch->is_cut_off)
    return "was started where it could not reach the library or the recordings, as another user or "
           "in another namespace";
  /* The library would have started in it, so it was ended before it got that far. */
  return facts.is_known && strchr(path, '/') ? NULL : "ran without the library";
}

unsigned recordings_made(void) {
  return record_service_launches() ? record_service_launches()->recordings : 0;
}

void note_unseen_launches(GPtrArray *notes, struct sampler *sampler) {
  const struct launch_list *list = record_service_launches();
  if (!list) add_note(notes, "there was no room to list the programs that were started");
  for (unsigned place = 0; list && place < MOST_LAUNCHES; place++) {
    const struct launch *launch = launch_at(list, place);
    g_autofree char *path = launch ? g_strndup(launch->path, sizeof launch->path) : NULL;
    const char *reason = launch ? why_unseen(launch, path) : NULL;
    if (reason && !sampler_vouches_for(sampler, path))
      add_note(notes, "%s %s", path_as_typed(path), reason);
  }
  if (list && list->unlisted)
    add_note(notes, "so many programs ran without the library that %u more could not be followed",
             list->unlisted);
}

/* Counts the processes that are left, and returns whether any of them could lock. */
static bool count_survivors(unsigned *count) {
  reap_orphans(0);
  g_autoptr(GArray) survivors = descendants_of(getpid());
  *count = survivors->len;
  FOR_EACH_VALUE (pid_t, pid, survivors) {
    g_autofree char *link = g_strdup_printf("/proc/%d/exe", *pid),
                    *path = g_file_read_link(link, NULL);
    if (!path || !facts_about_program(path).never_locks) return true;
  }
  return false;
}

void note_survivors(GPtrArray *notes) {
  double deadline = now_seconds() + SURVIVORS_GRACE_SECONDS;
  unsigned count;
  bool could_lock;
  while ((could_lock = count_survivors(&count)) && now_seconds() < deadline) g_usleep(10000);
  g_autofree char *fact = g_strdup_printf("the program left %u process%s running in the background",
                                          count, count == 1 ? "" : "es");
  if (could_lock)
    add_note(notes,
             "%s. Keep a server in the foreground, or follow it with 'swaplock run --record DIR' "
             "and 'swaplock report DIR'",
             fact);
  else if (count)
    complain("%s.", fact);
}
