#include "json.h"

#include <stdlib.h>

#include "messages.h"

void require_json(const json_t *data) {
  if (!data) fail(EXIT_FAILURE, "the results cannot be written as JSON");
}

void print_json(FILE *out, json_t *data) {
  require_json(data);
  (void)json_dumpf(data, out, JSON_INDENT(1) | JSON_REAL_PRECISION(15));
  fputc('\n', out);
  json_decref(data);
}

json_t *texts_json(const GPtrArray *texts) {
  json_t *list = json_array();
  FOR_EACH (char, text, texts) (void)json_array_append_new(list, json_string(text));
  return list;
}
