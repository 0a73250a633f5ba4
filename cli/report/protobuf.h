/* Writes the two sorts of Protocol Buffers field that pprof uses. */
#pragma once

#include <glib.h>
#include <stdint.h>

void proto_number(GString *message, unsigned field, uint64_t value);
void proto_bytes(GString *message, unsigned field, const char *bytes, size_t size);

/* Takes over `inner`. */
void proto_message(GString *message, unsigned field, GString *inner);
