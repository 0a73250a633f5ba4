#include "launch.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "temporary.h"

#define LIBRARY "libswaplock.so"
#define PRELOAD_SEPARATORS ": "

const char *library_path(void) {
  static char *path;
  if (path) return path;
  g_autofree char *command = g_file_read_link("/proc/self/exe", NULL);
  g_autofree char *folder = g_path_get_dirname(command ? command : ".");
  const char *const places[] = {".", LIBRARY_FROM_COMMAND, "../lib"};
  for (size_t i = 0; i < G_N_ELEMENTS(places); i++) {
    g_autofree char *candidate = g_build_filename(folder, places[i], LIBRARY, NULL);
    if (access(candidate, R_OK) == 0) return path = absolute_path(candidate);
  }
  fail(EXIT_USAGE, "cannot find " LIBRARY " in %s or in %s/" LIBRARY_FROM_COMMAND, folder, folder);
}

/* LD_PRELOAD has no quoting, so a path with a space or a colon goes through a link. */
static const char *preloadable_path(void) {
  static char *link;
  if (!strpbrk(library_path(), PRELOAD_SEPARATORS)) return library_path();
  if (link) return link;
  link = g_build_filename(scratch_folder(), LIBRARY, NULL);
  if (strpbrk(link, PRELOAD_SEPARATORS) || symlink(library_path(), link) != 0)
    fail(EXIT_USAGE, "LD_PRELOAD cannot name '%s', because of the space or colon in it",
         library_path());
  return link;
}

char **without_library(char **environment) {
  environment = g_environ_unsetenv(environment, TREE_VARIABLE);
  environment = g_environ_unsetenv(environment, CHECK_VARIABLE);
  const char *preload = g_environ_getenv(environment, "LD_PRELOAD");
  g_auto(GStrv) entries = g_strsplit_set(preload ? preload : "", PRELOAD_SEPARATORS, -1);
  g_autoptr(GString) others = g_string_new("");
  for (char **entry = entries; *entry; entry++)
    if (**entry && !g_str_has_suffix(*entry, LIBRARY))
      g_string_append_printf(others, others->len ? ":%s" : "%s", *entry);
  return others->len ? g_environ_setenv(environment, "LD_PRELOAD", others->str, true)
                     : g_environ_unsetenv(environment, "LD_PRELOAD");
}

/* The library goes last in LD_PRELOAD, because a sanitizer's runtime must come first. */
char **with_library(char **environment) {
  environment = without_library(environment);
  const char *others = g_environ_getenv(environment, "LD_PRELOAD");
  g_autofree char *preload =
      g_strconcat(others ? others : "", others ? ":" : "", preloadable_path(), NULL);
  /* A program built with gcc's ASan refuses to start after a preload, although it works. */
  const char *asan = g_environ_getenv(environment, "ASAN_OPTIONS");
  g_autofree char *asan_options =
      g_strconcat("verify_asan_link_order=0", asan ? ":" : "", asan, NULL);
  environment = g_environ_setenv(environment, "ASAN_OPTIONS", asan_options, true);
  return g_environ_setenv(environment, "LD_PRELOAD", preload, true);
}

char **with_option(char **environment, enum option_id option, const char *value) {
  const char *variable = option_specs[option].variable;
  return value ? g_environ_setenv(environment, variable, value, true)
               : g_environ_unsetenv(environment, variable);
}

struct config checked_config(char **environment) {
  char buffer[2048];
  struct text message = TEXT_IN(buffer);
  struct config config;
  if (config_parse(environment, &config, &message)) return config;
  fputs(message.bytes, stderr);
  exit(EXIT_USAGE);
}

char **with_lock_pinned(char **environment) {
  unsigned lock = checked_config(environment).value[OPTION_LOCK];
  return with_option(environment, OPTION_LOCK, option_choice(OPTION_LOCK, lock));
}
