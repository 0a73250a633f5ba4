/* Feeds the reader and every report format with damaged recordings. Random bytes would rarely get
 * past the header, so an input is a list of edits to one of the samples FUZZ_SAMPLES-VERSION. */
#include <stdlib.h>
#include <string.h>

#include "cli/check/output.h"
#include "cli/recording/window.h"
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

static void report_every_way(struct snapshot *snapshot) {
  static FILE *nowhere;
  if (!nowhere) nowhere = fopen("/dev/null", "w");
  struct profile profile = profile_new();
  g_autoptr(GPtrArray) snapshots = g_ptr_array_new();
  g_ptr_array_add(snapshots, snapshot);
  g_autoptr(GHashTable) hangs = find_hangs(snapshots);
  g_ptr_array_add(profile.processes, process_load(snapshot, hangs));
  struct verdicts verdicts = verdicts_new();
  verdicts_add(&verdicts, snapshot);
  print_verdicts(nowhere, &verdicts);
  json_decref(verdicts_json(&verdicts));
  verdicts_free(verdicts);
  struct findings findings = findings_of(profile);
  report_text(nowhere, &findings, (struct text_style){0});
  report_text(nowhere, &findings, (struct text_style){.everything = true});
  report_by_thread(nowhere, &findings, 0);
  report_by_process(nowhere, &findings, 0);
  report_csv(nowhere, &findings);
  report_folded(nowhere, &findings, true);
  report_pprof(nowhere, &findings);
  report_trace(nowhere, &findings);
  json_t *json = report_json(&findings, true);
  if (json_array_size(json_object_get(json, "processes")) != 1)
    abort(); /* Jansson refused something */
  json_decref(json);
  findings_free(findings);
  profile_free(profile);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t length) {
  static const char *const names[] = {"1", "2", "2-check", "3"};
  static char *samples[G_N_ELEMENTS(names)];
  static size_t sizes[G_N_ELEMENTS(names)];
  size_t which = length / 2 % G_N_ELEMENTS(names);
  g_autofree char *path = g_strdup_printf("%s-%s", getenv("FUZZ_SAMPLES"), names[which]);
  if (!samples[which] && !g_file_get_contents(path, &samples[which], &sizes[which], NULL)) abort();
  size_t size = sizes[which], sample_size = size;
  g_autofree char *bytes = copy_of(samples[which], size);
  for (size_t i = 0; i < length / sizeof(struct edit) && size == sample_size; i++)
    size = apply(((const struct edit *)data)[i], bytes, size);
  bytes = g_realloc(bytes, size);
  g_autofree char *error = NULL;
  struct snapshot *snapshot =
      recording_decode(bytes, size, length % 2 ? INT_MAX : 0, READ_EVERYTHING, &error);
  if (snapshot && snapshot->version > 1 && length % 5 == 0)
    snapshot_narrow(snapshot, snapshot->started_ns + length * 100000,
                    snapshot->started_ns + length * 1000000);
  if (snapshot) report_every_way(snapshot);
  snapshot_free(snapshot);
  return 0;
}
