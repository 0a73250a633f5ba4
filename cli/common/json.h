/* Helpers around Jansson for the JSON that the command writes. */
#pragma once

#include <glib.h>
#include <jansson.h>
#include <stdint.h>
#include <stdio.h>

/* Fails if `data` is NULL, as Jansson returns for a value that JSON cannot hold. */
void require_json(const json_t *data);

/* Prints `data` with indentation, and frees it. Fails if it is NULL. */
void print_json(FILE *out, json_t *data);

/* Returns a new JSON array of the strings. */
json_t *texts_json(const GPtrArray *texts);

/* Caps a number at the largest that Jansson's signed integers can hold. */
static inline json_int_t as_json_int(uint64_t number) {
  return number > INT64_MAX ? INT64_MAX : (json_int_t)number;
}
