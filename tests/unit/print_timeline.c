/* Prints a recording's threads and timeline as JSON. */
#include "cli/common/json.h"
#include "cli/recording/file.h"

static void add_threads(json_t *list, const GPtrArray *threads) {
  FOR_EACH (struct recorded_thread, thread, threads)
    json_array_append_new(list, json_pack("{si ss sI}", "tid", thread->tid, "name", thread->name,
                                          "wait_ns", as_json_int(thread->lock_wait_ns)));
}

int main(int argc, char **argv) {
  char *error = NULL;
  struct snapshot *snapshot = argc == 2 ? recording_read(argv[1], READ_EVERYTHING, &error) : NULL;
  if (!snapshot) g_error("%s", error ? error : "it needs one recording");
  json_t *threads = json_array(), *waits = json_array();
  add_threads(threads, snapshot->other_threads);
  add_threads(threads, snapshot->threads);
  for (unsigned i = 0; i < snapshot->timeline->len; i++) {
    struct recorded_event wait = g_array_index(snapshot->timeline, struct recorded_event, i);
    if (wait.type != EVENT_LOCK_WAIT) continue;
    json_array_append_new(waits, json_pack("{sI sI si si}", "start_ns", as_json_int(wait.start_ns),
                                           "stands_for_ns", as_json_int(wait.weight), "tid",
                                           wait.tid, "holder_tid", wait.holder_tid));
  }
  print_json(stdout, json_pack("{so so}", "threads", threads, "waits", waits));
}
