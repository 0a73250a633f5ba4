/* Exports a function under exactly the names and versions that glibc gives it. Unversioned names
 * would be skipped by dlvsym, and sanitizers would then pair glibc's calls with our objects. */
#pragma once

#ifdef __x86_64__
#define GLIBC_FIRST "GLIBC_2.2.5"
#define GLIBC_2_3_2 "GLIBC_2.3.2"
#define GLIBC_2_3_3 "GLIBC_2.3.3"
#define GLIBC_2_4 "GLIBC_2.4"
#define GLIBC_2_11 "GLIBC_2.11"
#define GLIBC_2_12 "GLIBC_2.12"
#define GLIBC_2_15 "GLIBC_2.15"
#else /* aarch64 came later */
#define GLIBC_FIRST "GLIBC_2.17"
#define GLIBC_2_3_2 GLIBC_FIRST
#define GLIBC_2_3_3 GLIBC_FIRST
#define GLIBC_2_4 GLIBC_FIRST
#define GLIBC_2_11 GLIBC_FIRST
#define GLIBC_2_12 GLIBC_FIRST
#define GLIBC_2_15 GLIBC_FIRST
#endif

/* exports.map hides the aliases, which exist because a symbol can take only one version. */
#define EXPORT_AS(alias_name, function, symbol)                 \
  extern __typeof__(function)(alias_name)                       \
      __attribute__((alias(#function), visibility("default"))); \
  __asm__(".symver " #alias_name "," symbol)

#define EXPORT(name, version, function) EXPORT_AS(alias_##name, function, #name "@@" version)
#define EXPORT_OLD(name, version, function) EXPORT_AS(alias_old_##name, function, #name "@" version)

/* Exports a call that got a second version when it moved from libpthread to libc. */
#define EXPORT_MOVED(name, version, function) \
  EXPORT_OLD(name, version, function);        \
  EXPORT(name, "GLIBC_2.34", function)
