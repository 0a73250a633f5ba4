/* Encodes the two sorts of Protocol Buffers field that pprof.c needs. Each function appends one
 * field to `message`. */
#pragma once

#include <glib.h>
#include <stdint.h>

void proto_number(GString *message, unsigned field, uint64_t value);
void proto_bytes(GString *message, unsigned field, const char *bytes, size_t size);

/* Appends `inner` as a nested message, and frees it. */
void proto_message(GString *message, unsigned field, GString *inner);
