/* The report as a pprof profile. As in Go's mutex profile, `contentions` and `delay` belong to the
 * holder. The field numbers are those of pprof's profile.proto. */
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "cli/symbols/frame_roles.h"
#include "formats.h"
#include "protobuf.h"

enum {
  SAMPLE_TYPE = 1,
  SAMPLE,
  MAPPING,
  LOCATION,
  FUNCTION,
  STRING,
  DURATION = 10,
  PERIOD_TYPE,
  PERIOD
};
enum { TYPE_NAME = 1, TYPE_UNIT };
enum { SAMPLE_LOCATION = 1, SAMPLE_VALUE, SAMPLE_LABEL };
enum { LABEL_KEY = 1, LABEL_TEXT };
enum { ID = 1, MAPPING_FILE = 5, HAS_FUNCTIONS = 7, HAS_FILES, HAS_LINES, HAS_INLINED_FRAMES };
enum { LOCATION_MAPPING = 2, LOCATION_LINE = 4 };
enum { LINE_FUNCTION = 1, LINE_NUMBER };
enum { FUNCTION_NAME = 2, FUNCTION_FILE = 4 };
enum { ONLY_MAPPING = 1 };

struct writer {
  GString *profile;
  GHashTable *strings, *functions, *locations; /* their ids, by text */
};

/* Sets `id` to the key's id, and returns whether the key is new. Ids count up from `first`. It
 * takes over `key`. */
static bool find_id(GHashTable *ids, char *key, uint64_t first, uint64_t *id) {
  void *known = NULL;
  bool is_new = !g_hash_table_lookup_extended(ids, key, NULL, &known);
  *id = is_new ? first + g_hash_table_size(ids) : GPOINTER_TO_SIZE(known);
  g_hash_table_insert(ids, key, GSIZE_TO_POINTER(*id));
  return is_new;
}

static uint64_t string_id(struct writer *writer, const char *text) {
  uint64_t id;
  if (find_id(writer->strings, g_strdup(text), 0, &id))
    proto_bytes(writer->profile, STRING, text, strlen(text));
  return id;
}

static uint64_t function_id(struct writer *writer, const struct frame *frame) {
  const char *name = frame->function ? frame->function : frame->text,
             *file = frame->file ? frame->file : frame->module;
  uint64_t id;
  if (!find_id(writer->functions, g_strconcat(name, "\n", file, NULL), 1, &id)) return id;
  GString *function = g_string_new("");
  proto_number(function, ID, id);
  proto_number(function, FUNCTION_NAME, string_id(writer, name));
  proto_number(function, FUNCTION_FILE, string_id(writer, file));
  proto_message(writer->profile, FUNCTION, function);
  return id;
}

static uint64_t location_id(struct writer *writer, const struct frame *frame) {
  uint64_t id;
  if (!find_id(writer->locations, g_strconcat(frame->text, "\n", frame->file, NULL), 1, &id))
    return id;
  GString *location = g_string_new(""), *line = g_string_new("");
  proto_number(line, LINE_FUNCTION, function_id(writer, frame));
  proto_number(line, LINE_NUMBER, frame->file ? (uint64_t)MAX(frame->line, 0) : 0);
  proto_number(location, ID, id);
  proto_number(location, LOCATION_MAPPING, ONLY_MAPPING);
  proto_message(location, LOCATION_LINE, line);
  proto_message(writer->profile, LOCATION, location);
  return id;
}

static void add_type(struct writer *writer, unsigned field, const char *name, const char *unit) {
  GString *type = g_string_new("");
  proto_number(type, TYPE_NAME, string_id(writer, name));
  proto_number(type, TYPE_UNIT, string_id(writer, unit));
  proto_message(writer->profile, field, type);
}

/* Adds the only mapping. It says that every frame has its name already, so that pprof looks for no
 * binary. */
static void add_mapping(struct writer *writer, struct profile profile) {
  const char *command =
      profile.processes->len ? ((struct process *)profile.processes->pdata[0])->command : "";
  g_autofree char *program = g_strndup(command, strcspn(command, " "));
  GString *mapping = g_string_new("");
  proto_number(mapping, ID, ONLY_MAPPING);
  proto_number(mapping, MAPPING_FILE, string_id(writer, program));
  for (unsigned field = HAS_FUNCTIONS; field <= HAS_INLINED_FRAMES; field++)
    proto_number(mapping, field, true);
  proto_message(writer->profile, MAPPING, mapping);
}

static void add_sample(struct writer *writer, const struct finding *finding,
                       const struct charge *charge, bool of_holder) {
  GString *sample = g_string_new(""), *label = g_string_new("");
  FOR_EACH (struct frame, frame, charge->site->frames)
    if (frame == charge->site->frames->pdata[0] || !frame_is_plumbing(frame))
      proto_number(sample, SAMPLE_LOCATION, location_id(writer, frame));
  double share = share_of(charge->ns, (double)finding->ns);
  uint64_t waits = MAX((uint64_t)MIN(share * (double)finding->figures.contended + 0.5, 9e18), 1);
  if (!of_holder && !finding->is_estimate) waits = MAX(charge->site->figures.contended, 1);
  for (int holder = 0; holder < 2; holder++) {
    proto_number(sample, SAMPLE_VALUE, holder == of_holder ? MIN(waits, INT64_MAX) : 0);
    proto_number(sample, SAMPLE_VALUE,
                 holder == of_holder ? (uint64_t)MIN(charge->ns + 0.5, 9e18) : 0);
  }
  proto_number(label, LABEL_KEY, string_id(writer, "lock"));
  proto_number(label, LABEL_TEXT, string_id(writer, finding->name));
  proto_message(sample, SAMPLE_LABEL, label);
  proto_message(writer->profile, SAMPLE, sample);
}

static void print_gzipped(FILE *out, const GString *bytes) {
  enum { WITH_GZIP_HEADER = MAX_WBITS + 16, USUAL_MEMORY = 8 };
  z_stream stream = {.next_in = (Bytef *)bytes->str, .avail_in = (uInt)bytes->len};
  if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, WITH_GZIP_HEADER, USUAL_MEMORY,
                   Z_DEFAULT_STRATEGY) != Z_OK)
    fail(EXIT_FAILURE, "there is no memory to compress the profile");
  stream.avail_out = (uInt)deflateBound(&stream, bytes->len);
  g_autofree Bytef *packed = stream.next_out = g_malloc(stream.avail_out);
  (void)deflate(&stream, Z_FINISH);
  (void)fwrite(packed, 1, stream.total_out, out);
  (void)deflateEnd(&stream);
}

static GHashTable *new_ids(void) {
  return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
}

void report_pprof(FILE *out, const struct findings *findings) {
  g_autoptr(GString) profile = g_string_new("");
  g_autoptr(GHashTable) strings = new_ids(), functions = new_ids(), locations = new_ids();
  struct writer writer = {profile, strings, functions, locations};
  (void)string_id(&writer, "");
  add_type(&writer, SAMPLE_TYPE, "waiter_contentions", "count");
  add_type(&writer, SAMPLE_TYPE, "waiter_delay", "nanoseconds");
  add_type(&writer, SAMPLE_TYPE, "contentions", "count");
  add_type(&writer, SAMPLE_TYPE, "delay", "nanoseconds");
  add_type(&writer, PERIOD_TYPE, "contentions", "count");
  proto_number(profile, PERIOD, 1);
  proto_number(profile, DURATION, MIN(findings->duration_ns, INT64_MAX));
  add_mapping(&writer, findings->profile);
  FOR_EACH (struct finding, finding, findings->locks) {
    FOR_EACH (struct line, line, finding->culprits)
      FOR_EACH_VALUE (struct charge, charge, line->charges)
        add_sample(&writer, finding, charge, true);
    FOR_EACH (struct line, line, finding->waiters)
      FOR_EACH_VALUE (struct charge, charge, line->charges)
        add_sample(&writer, finding, charge, false);
  }
  print_gzipped(out, profile);
}
