#include "sources.h"

#include <stdlib.h>

#include "cli/recording/file.h"
#include "cli/symbols/module.h"

void choose_symbol_sources(const char *folder, bool debuginfod) {
  if (folder && !g_file_test(folder, G_FILE_TEST_IS_DIR))
    fail(EXIT_USAGE, "--symbols='%s' is not a folder", folder);
  symbol_sources = (struct symbol_sources){folder ? absolute_path(folder) : NULL, debuginfod};
}

void require_recordings(const char *path, GPtrArray *files, struct coverage *coverage) {
  unsigned before = files->len;
  find_recordings(path, files);
  g_autofree char *folder =
      g_file_test(path, G_FILE_TEST_IS_DIR) ? g_strdup(path) : g_path_get_dirname(path);
  if (!coverage_load(coverage, folder) && files->len == before)
    fail(EXIT_FAILURE, "'%s' holds no recordings. Make some with 'swaplock run --record'.", path);
}
