/* Writing JSON, alone or inside a self-contained HTML page. */
#pragma once

#include <glib.h>
#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

/* Both take over `data`. */
void print_json(FILE *out, json_t *data);
enum page { REPORT_PAGE, COMPARE_PAGE };
void print_page(FILE *out, enum page page, json_t *data);

/* Returns a JSON array of the strings. */
json_t *texts_json(const GPtrArray *texts);

/* Jansson's integers are signed. */
static inline json_int_t as_json_int(uint64_t number) {
  return number > INT64_MAX ? INT64_MAX : (json_int_t)number;
}
