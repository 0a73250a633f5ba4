/* Feeds the reader and every report format with damaged recordings. Random bytes would rarely get
 * past the header, so an input is a list of edits to one of the samples FUZZ_SAMPLES-VERSION. */
#include <stdlib.h>
#include <string.h>

#include "cli/common/page.h"
#include "cli/report/formats.h"

enum { STRIDE = 8192 };

struct __attribute__((packed)) edit {
  uint8_t block, operation;
  uint16_t offset;
  uint32_t value;
};

static size_t apply(struct edit edit, char *bytes, size_t size) {
  size_t at =
      ((size_t)edit.block * STRIDE + edit.offset % (edit.operation & 4 ? STRIDE : 1024)) % size &
      ~3UL;
  if (edit.operation & 1) edit.value = edit.value % size & ~63U; /* a likely id */
  if (edit.operation & 2) edit.value %= 8;
  memcpy(bytes + at, &edit.value, sizeof edit.value);
  return edit.operation == 255 ? at : size;
}

static void report_every_way(struct process *process) {
  static FILE *nowhere;
  if (!nowhere) nowhere = fopen("/dev/null", "w");
  struct profile profile = profile_new();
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
  static char *samples[RECORDING_VERSION];
  static size_t sizes[RECORDING_VERSION];
  size_t which = length / 2 % RECORDING_VERSION;
  g_autofree char *path = g_strdup_printf("%s-%zu", getenv("FUZZ_SAMPLES"), which + 1);
  if (!samples[which] && !g_file_get_contents(path, &samples[which], &sizes[which], NULL)) abort();
  size_t size = sizes[which], sample_size = size;
  g_autofree char *bytes = copy_of(samples[which], size);
  for (size_t i = 0; i < length / sizeof(struct edit) && size == sample_size; i++)
    size = apply(((const struct edit *)data)[i], bytes, size);
  bytes = g_realloc(bytes, size);
  g_autofree char *error = NULL;
  struct snapshot *snapshot = recording_decode(bytes, size, length % 2, READ_EVERYTHING, &error);
  if (snapshot) report_every_way(process_load(snapshot));
  snapshot_free(snapshot);
  return 0;
}
