#include "memory.h"

#include <glib.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { KEPT_FOR_CLEANING_UP = 120 << 10 };

static void *reserve;

void fail_for_memory(void) {
  free(g_steal_pointer(&reserve));
  fputs("swaplock: out of memory\n", stderr);
  exit(EXIT_FAILURE);
}

static void *allocate(size_t size) {
  void *block = malloc(size);
  if (!block) fail_for_memory();
  return block;
}

static void on_glib_error(const char *domain, GLogLevelFlags level, const char *message,
                          void *data) {
  if (!message || strstr(message, "failed to allocate")) fail_for_memory();
  g_log_default_handler(domain, level, message, data);
}

void watch_memory(void) {
  reserve = allocate(KEPT_FOR_CLEANING_UP);
  json_set_alloc_funcs(allocate, free);
  (void)g_log_set_handler("GLib", G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL, on_glib_error, NULL);
}
