/* Works out why a program never called the library. */
#include <fcntl.h>
#include <gelf.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "launch.h"

static bool has_section(Elf *elf, const char *wanted) {
  size_t names;
  GElf_Shdr header;
  for (Elf_Scn *section = NULL;
       elf_getshdrstrndx(elf, &names) == 0 && (section = elf_nextscn(elf, section));)
    if (gelf_getshdr(section, &header) &&
        g_strcmp0(elf_strptr(elf, names, header.sh_name), wanted) == 0)
      return true;
  return false;
}

static bool has_loader(Elf *elf) {
  GElf_Phdr segment;
  for (int i = 0; gelf_getphdr(elf, i, &segment); i++)
    if (segment.p_type == PT_INTERP) return true;
  return false;
}

static const char *reason_in(Elf *elf) {
  size_t size = 0;
  const char *bytes = elf_rawfile(elf, &size);
  if (elf_kind(elf) != ELF_K_ELF) return NULL;
  if (has_section(elf, ".go.buildinfo") || has_section(elf, ".note.go.buildid"))
    return "is a Go program, and Go has locks of its own";
  if (!has_loader(elf)) return "is statically linked, so LD_PRELOAD has no effect on it";
  if (gelf_getclass(elf) != ELFCLASS64) return "is a 32-bit program, and the library is 64-bit";
  /* In two pieces, so that this command does not contain what it looks for. */
  g_autofree char *rust_sources = g_strconcat("/rust", "c", NULL);
  if (bytes && memmem(bytes, size, rust_sources, strlen(rust_sources)))
    return "is a Rust program, and Rust's locks call the kernel directly";
  return NULL;
}

bool runs_32_bit_program(pid_t pid) {
  g_autofree char *path = g_strdup_printf("/proc/%d/exe", pid);
  char start[EI_NIDENT] = "";
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  if (fd < 0) return false;
  bool is_32_bit = read(fd, start, sizeof start) > EI_CLASS && start[EI_CLASS] == ELFCLASS32;
  (void)close(fd);
  return is_32_bit;
}

static const char *reason_for(const char *path) {
  struct stat file;
  if (stat(path, &file) != 0) return NULL;
  if (((file.st_mode & S_ISUID) && file.st_uid != getuid()) ||
      ((file.st_mode & S_ISGID) && file.st_gid != getgid()))
    return "is setuid or setgid, so the loader ignores LD_PRELOAD";
  if (getuid() && getxattr(path, "security.capability", NULL, 0) > 0)
    return "has file capabilities, so the loader ignores LD_PRELOAD";
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  (void)elf_version(EV_CURRENT);
  Elf *elf = fd < 0 ? NULL : elf_begin(fd, ELF_C_READ_MMAP, NULL);
  const char *reason = elf ? reason_in(elf) : NULL;
  (void)elf_end(elf);
  if (fd >= 0) (void)close(fd);
  return reason;
}

char *explain_nothing_intercepted(const char *program) {
  g_autofree char *path = g_find_program_in_path(program);
  const char *reason = path ? reason_for(path) : NULL;
  return g_strdup_printf(
      "nothing was intercepted: %s %s.", program,
      reason ? reason
             : "either used no pthread lock or semaphore, or left that to a program "
               "that is static, Go, Rust or setuid, that lost LD_PRELOAD, or that could not read "
               "the library");
}
