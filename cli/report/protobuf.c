#include "protobuf.h"

enum { NUMBER = 0, BYTES = 2 };

static void add_varint(GString *message, uint64_t value) {
  for (; value >= 0x80; value >>= 7) g_string_append_c(message, (char)(value | 0x80));
  g_string_append_c(message, (char)value);
}

void proto_number(GString *message, unsigned field, uint64_t value) {
  add_varint(message, field << 3 | NUMBER);
  add_varint(message, value);
}

void proto_bytes(GString *message, unsigned field, const char *bytes, size_t size) {
  add_varint(message, field << 3 | BYTES);
  add_varint(message, size);
  g_string_append_len(message, bytes, (gssize)size);
}

void proto_message(GString *message, unsigned field, GString *inner) {
  proto_bytes(message, field, inner->str, inner->len);
  g_string_free(inner, TRUE);
}
