/* Feeds the reader and every report format with damaged recordings. Random bytes would rarely get
 * past the header, so an input is a list of edits to the sample named by FUZZ_SAMPLE. */
#include <stdlib.h>
#include <string.h>

#include "cli/common/page.h"
#include "cli/report/formats.h"

struct __attribute__((packed)) edit {
  uint8_t block, operation;
  uint16_t offset;
  uint32_t value;
};

static size_t apply(struct edit edit, char *bytes, size_t size) {
  size_t at =
      ((size_t)edit.block * BLOCK_SIZE + edit.offset % (edit.operation & 4 ? BLOCK_SIZE : 1024)) %
          size &
      ~3UL;
  if (edit.operation & 1) edit.value = edit.value % size & ~63U; /* a likely id */
  if (edit.operation & 2) edit.value %= 8;
  memcpy(bytes + at, &edit.value, sizeof edit.value);
  return edit.operation == 255 ? at : size;
}

static void report_every_way(struct process *process) {
  static FILE *nowhere;
  if (!nowhere) nowhere = fopen("/dev/null", "w");
  struct profile profile = {g_ptr_array_new_with_free_func(process_free), 0};
  g_ptr_array_add(profile.processes, process);
  report_text(nowhere, profile, false);
  report_text(nowhere, profile, true);
  report_csv(nowhere, profile);
  report_folded(nowhere, profile, true);
  json_t *json = report_json(profile);
  if (json_array_size(json_object_get(json, "processes")) != 1)
    abort(); /* Jansson refused a string */
  json_decref(json);
  profile_free(profile);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) {
  static char *sample;
  static size_t sample_size;
  if (!sample && !g_file_get_contents(getenv("FUZZ_SAMPLE"), &sample, &sample_size, NULL)) abort();
  size_t size = sample_size;
  g_autofree char *bytes = g_memdup2(sample, size);
  for (size_t i = 0; i < length / sizeof(struct edit) && size == sample_size; i++)
    size = apply(((const struct edit *)data)[i], bytes, size);
  bytes = g_realloc(bytes, size);
  struct recording recording = {.live = length % 2};
  g_autofree char *error = recording_parse(&recording, bytes, size);
  struct process *process = error ? NULL : process_load(&recording);
  if (process) report_every_way(process);
  return 0;
}
