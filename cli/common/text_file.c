#include "text_file.h"

#include <errno.h>
#include <string.h>

#include "messages.h"

/* Windows tools save UTF-16, with or without a mark, and older editors Latin-1. */
static const char *encoding_of(const char *bytes, size_t size) {
  if (size < 2) return "UTF-8";
  if (g_str_has_prefix(bytes, "\xff\xfe") || (bytes[0] && !bytes[1])) return "UTF-16LE";
  if (g_str_has_prefix(bytes, "\xfe\xff") || (!bytes[0] && bytes[1])) return "UTF-16BE";
  return g_utf8_validate(bytes, (gssize)size, NULL) ? "UTF-8" : "ISO-8859-1";
}

char *read_text_file(const char *path, unsigned most_mib, char **error) {
  static const char mark[] = "\xef\xbb\xbf";
  g_autoptr(GString) bytes = g_string_new("");
  size_t most = (size_t)most_mib << 20, length = 0;
  FILE *file = fopen(path, "re");
  char piece[BUFSIZ];
  while (file && bytes->len <= most && (length = fread(piece, 1, sizeof piece, file)))
    g_string_append_len(bytes, piece, (gssize)length);
  *error = !file || ferror(file) ? g_strdup_printf("cannot read '%s': %s", path, strerror(errno))
           : bytes->len > most   ? g_strdup_printf("'%s' is larger than %u MiB", path, most_mib)
                                 : NULL;
  if (file) (void)fclose(file);
  if (*error) return NULL;
  g_autofree char *text = g_convert(bytes->str, (gssize)bytes->len, "UTF-8",
                                    encoding_of(bytes->str, bytes->len), NULL, &length, NULL);
  if (!text || strlen(text) != length) {
    *error = g_strdup_printf("'%s' is not a text file", path);
    return NULL;
  }
  if (g_str_has_prefix(text, mark)) memmove(text, text + strlen(mark), length - strlen(mark) + 1);
  return g_steal_pointer(&text);
}
