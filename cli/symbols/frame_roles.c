#include "frame_roles.h"

#include <string.h>

static bool matches(GRegex **compiled, const char *pattern, const char *text) {
  if (!*compiled) *compiled = g_regex_new(pattern, G_REGEX_CASELESS | G_REGEX_EXTENDED, 0, NULL);
  return text && g_regex_match(*compiled, text, 0, NULL);
}

static bool is_rusts_own(const char *file) {
  return strstr(file, "library/std/src/") || strstr(file, "library/core/src/") ||
         strstr(file, "library/alloc/src/");
}

bool frame_is_plumbing(const struct frame *frame) {
  static GRegex *regex;
  return matches(&regex, "^(std::|__gnu_cxx::|__gthread_|__glibcxx_|__libcpp_|boost::)",
                 frame->function) ||
         (frame->file && (strstr(frame->file, "/include/c++/") || is_rusts_own(frame->file)));
}

/* The patterns are narrow, because skipping a frame of the program's own would hide the culprit. */
bool frame_is_wrapper(const struct frame *frame) {
  static GRegex *regex;
  return frame_is_plumbing(frame) ||
         (frame->module && g_str_has_prefix(frame->module, "libswaplock.so")) ||
         matches(&regex,
                 "(mutex|(?<!b)(?<!c)lock|guard|condvar|condition(_?variable)?|semaphore) :: "
                 "(\\w*(lock|acquire|wait)\\w* | \\w*(guard|mutex))$"
                 "| (mutex|spin|rwlock)_(try|timed)?(rd|wr)?lock$ | cond_(timed)?wait$ | "
                 "^PyThread_acquire_lock | ^CRYPTO_THREAD_(read|write)_lock$",
                 frame->function);
}

bool module_is_start_up(const char *name) {
  static GRegex *regex;
  return matches(&regex, "^lib(c|pthread|stdc\\+\\+|swaplock)(-[\\d.]+)?\\.so", name);
}

bool frame_is_start_up(const struct frame *frame) {
  static GRegex *regex;
  return frame_is_plumbing(frame) || module_is_start_up(frame->module) ||
         matches(&regex, "^_start$", frame->function);
}
