#include "launches.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

#include "config/launches.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/loader.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/thread.h"
#include "run_client.h"

static struct launch_list *list;
static char list_path[PATH_MAX];
static const char *library_path;
static uint64_t own_variables;

static uint64_t hash_of_variables(char *const *environment) {
  const char *const names[] = {"LD_PRELOAD", RUN_SOCKET_VARIABLE, CHECK_VARIABLE,
                               option_specs[OPTION_RECORD].variable,
                               option_specs[OPTION_STATS].variable};
  uint64_t hash = 0;
  for (size_t i = 0; environment && i < sizeof names / sizeof *names; i++)
    hash = hash_text(hash, config_variable(environment, names[i]));
  return hash;
}

static struct launch_list *map_list(void) {
  struct text path = TEXT_IN(list_path);
  text_add(&path, settings.record_path);
  text_add(&path, "/" LAUNCHES_PREFIX);
  text_add_bytes(&path, settings.run_socket.name, sizeof settings.run_socket.name);
  long fd = kernel(openat, AT_FDCWD, list_path, O_RDWR | O_CLOEXEC);
  if (fd < 0 && (fd = ask_run(SHARE_LAUNCHES, 0)) < 0) return NULL;
  void *pages =
      kernel_mapping(kernel(mmap, NULL, sizeof *list, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0));
  (void)kernel(close, fd);
  if (pages) annotate_ignore(pages, sizeof *list);
  return pages;
}

void launches_start(void) {
  if (!settings.run_socket.name[0] || !settings.record_path[0]) return;
  struct launch_list *mapped = map_list();
  if (!mapped || mapped->folder_hash != hash_text(0, settings.record_path) ||
      (mapped->is_check && !settings.checking))
    return;
  const char *path = (const char *)glibc.getauxval(AT_EXECFN);
  launch_strike_off(mapped, process.pid, (uint32_t)kernel(getppid), path ? path : "");
  own_variables = hash_of_variables(settings_environment());
  library_path = loader_own_name();
  list = mapped;
}

/* Returns whether the next program may be unable to reach the library or the list. faccessat
 * answers for the real user, so it proves nothing if the effective user differs. */
static bool is_cut_off(void) {
  return kernel(getuid) != kernel(geteuid) || kernel(getgid) != kernel(getegid) ||
         kernel(faccessat, AT_FDCWD, list_path, R_OK | W_OK) < 0 ||
         kernel(faccessat, AT_FDCWD, library_path, R_OK) < 0;
}

uint64_t launches_enter(const char *path, char *const *environment, bool is_child, bool searched) {
  if (!list || !path) return 0;
  struct launch launch = {(uint32_t)kernel(getpid),
                          is_child,
                          hash_of_variables(environment) != own_variables,
                          is_cut_off(),
                          0,
                          ""};
  struct stat file = {0};
  if (kernel(newfstatat, AT_FDCWD, path, &file, 0) == 0) launch.stamp = stamp_of_file(&file);
  bool is_relative = path[0] != '/' && (!searched || strrchr(path, '/'));
  long folder = is_relative ? kernel(getcwd, launch.path, sizeof launch.path / 2) : 0;
  size_t start = folder > 0 ? (size_t)folder : 0, room = sizeof launch.path - start - 1;
  if (start) launch.path[start - 1] = '/';
  /* Of a path that is too long, the end says most. */
  size_t length = strlen(path), kept = length < room ? length : room;
  memcpy(launch.path + start, path + length - kept, kept);
  return launch_enter(list, &launch) + 1;
}

void launches_failed(uint64_t ticket) {
  if (ticket) launch_withdraw(list, ticket - 1);
}

void launches_note_recording(void) {
  if (list) list->recordings++;
}

bool launches_note_unrecorded(int error) {
  if (list) list->unrecorded[(unsigned)error % ERRNO_VALUES]++;
  return list;
}
