#include "programs.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "config/launches.h"
#include "memory.h"
#include "messages.h"

/* Locks that never go through pthreads. A symbol matches if it begins with `start` and contains
 * `rest`. */
static const struct {
  const char *owner, *start, *rest;
} foreign_locks[] = {
    {"GLib", "g_mutex_lock", ""},
    {"GLib", "g_bit_lock", ""},
    {"GLib", "g_pointer_bit_lock", ""},
    {"Qt", "_ZN6QMutex", ""},
    {"Qt", "_ZN11QBasicMutex", ""},
    {"Qt", "_ZN15QRecursiveMutex", ""},
    {"Qt", "_ZN14QReadWriteLock", ""},
    {"Qt", "_ZN19QBasicReadWriteLock", ""},
    {"Abseil", "_ZN4absl", "5Mutex"},
    {"Abseil", "_ZN4absl", "8SpinLock"},
    {"TBB", "_ZN3tbb", "wait_on_address"},
    {"TBB", "_ZN3tbb", "_mutex"},
    {"OpenMP", "GOMP_critical", ""},
    {"OpenMP", "GOMP_ordered", ""},
    {"OpenMP", "GOMP_atomic", ""},
    {"OpenMP", "__kmpc_critical", ""},
    {"OpenMP", "__kmpc_ordered", ""},
    {"OpenMP", "omp_set_", "lock"},
    {"nsync", "nsync_mu_", ""},
    {"nsync", "_ZN5nsync", "nsync_mu_"},
    {"Folly", "_ZN5folly", "SharedMutex"},
    {"WebKit", "_ZN3WTF", "lockSlow"},
    {"Python", "PyMutex_Lock", ""},
};

/* A program that imports none of these, and needs no library but libc, cannot come to a lock. */
static const char *const ways_to_a_lock[] = {
    "pthread_", "thrd_",  "mtx_", "sem_",  "syscall",     "dlopen", "fork", "vfork",
    "clone",    "daemon", "exec", "fexec", "posix_spawn", "system", "popen"};

enum { MOST_INTERPRETERS = 4 };

static void note_symbol(struct program_facts *facts, const char *name, bool is_import) {
  for (size_t i = 0; !facts->foreign_locks && i < G_N_ELEMENTS(foreign_locks); i++) {
    const char *start = foreign_locks[i].start;
    if (*name != *start || !g_str_has_prefix(name, start) || !strstr(name, foreign_locks[i].rest))
      continue;
    g_autofree char *text =
        g_strdup_printf("has locks from %s, which bypass pthreads", foreign_locks[i].owner);
    facts->foreign_locks = g_intern_string(text);
  }
  facts->locks_spin |= strcmp(name, "pthread_spin_lock") == 0;
  if (!is_import) return;
  facts->makes_system_calls |= strcmp(name, "syscall") == 0;
  for (size_t i = 0; i < G_N_ELEMENTS(ways_to_a_lock); i++)
    facts->never_locks &= !g_str_has_prefix(name, ways_to_a_lock[i]);
}

static void read_symbols(struct program_facts *facts, Elf *elf, Elf_Scn *section,
                         const GElf_Shdr *header) {
  Elf_Data *data = elf_getdata(section, NULL);
  GElf_Sym symbol;
  for (int i = 0; data && gelf_getsym(data, i, &symbol); i++) {
    const char *name = elf_strptr(elf, header->sh_link, symbol.st_name);
    if (name) note_symbol(facts, name, symbol.st_shndx == SHN_UNDEF);
  }
}

static bool needs_only_libc(Elf *elf, Elf_Scn *section, const GElf_Shdr *header) {
  Elf_Data *data = elf_getdata(section, NULL);
  GElf_Dyn entry;
  for (int i = 0; data && gelf_getdyn(data, i, &entry); i++)
    if (entry.d_tag == DT_NEEDED &&
        g_strcmp0(elf_strptr(elf, header->sh_link, entry.d_un.d_val), "libc.so.6") != 0)
      return false;
  return data;
}

/* Returns whether the section names a source path of Rust's standard library. The text is built
 * from two pieces, so that this command's own file does not match. */
static bool names_rust_sources(Elf_Scn *section) {
  g_autofree char *mark = g_strconcat("/rust", "c", NULL);
  Elf_Data *data = elf_rawdata(section, NULL);
  return data && data->d_buf && memmem(data->d_buf, data->d_size, mark, strlen(mark));
}

static void read_sections(struct program_facts *facts, Elf *elf) {
  size_t names;
  bool has_imports = false, is_plain = false, is_go = false;
  const char *language = NULL;
  facts->never_locks = true;
  for (Elf_Scn *section = NULL;
       elf_getshdrstrndx(elf, &names) == 0 && (section = elf_nextscn(elf, section));) {
    GElf_Shdr header;
    const char *name =
        gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
    if (!name) continue;
    is_go |= !strcmp(name, ".go.buildinfo") || !strcmp(name, ".note.go.buildid");
    if (is_go)
      language = "is a Go program. Go parks goroutines, not threads, so use its own mutex profile";
    facts->can_be_sampled |= header.sh_type == SHT_SYMTAB;
    if (!language && !strcmp(name, ".rodata") && names_rust_sources(section))
      language = "is a Rust program, and Rust's locks call the kernel directly";
    if (header.sh_type == SHT_DYNAMIC) is_plain = needs_only_libc(elf, section, &header);
    if (header.sh_type == SHT_DYNSYM || header.sh_type == SHT_SYMTAB)
      read_symbols(facts, elf, section, &header);
    has_imports |= header.sh_type == SHT_DYNSYM;
  }
  facts->can_be_sampled = (facts->can_be_sampled || has_imports) && !is_go;
  facts->locks_spin |= !!facts->foreign_locks; /* Rust's do so only for a moment */
  if (language) facts->foreign_locks = language;
  facts->never_locks &= has_imports && is_plain && !facts->foreign_locks;
}

/* Returns whether the file is the dynamic loader. ldd runs that as a program, and so do users who
 * want another glibc. */
static bool is_loader(const char *path) {
  g_autofree char *name = g_path_get_basename(path);
  return g_str_has_prefix(name, "ld-linux") || strcmp(name, "ld.so") == 0;
}

static const char *loader_problem(Elf *elf) {
  size_t size = 0;
  const char *bytes = elf_rawfile(elf, &size);
  GElf_Phdr segment;
  if (gelf_getclass(elf) != ELFCLASS64) return "is a 32-bit program, and the library is 64-bit";
  for (int i = 0; gelf_getphdr(elf, i, &segment); i++) {
    if (segment.p_type != PT_INTERP) continue;
    bool is_musl = bytes && segment.p_offset < size &&
                   segment.p_filesz <= size - segment.p_offset &&
                   memmem(bytes + segment.p_offset, segment.p_filesz, "musl", strlen("musl"));
    return is_musl ? "is built for musl, and the library needs glibc" : NULL;
  }
  return "is statically linked, so LD_PRELOAD has no effect on it";
}

static const char *rights_problem(const char *path, const struct stat *file) {
  if (((file->st_mode & S_ISUID) && file->st_uid != getuid()) ||
      ((file->st_mode & S_ISGID) && file->st_gid != getgid()))
    return "is setuid or setgid, so the loader ignores LD_PRELOAD";
  if (getuid() && getxattr(path, "security.capability", NULL, 0) > 0)
    return "has file capabilities, so the loader ignores LD_PRELOAD";
  return NULL;
}

/* Returns a script's interpreter, for the caller to free. A file without "#!" is run by the
 * shell. */
static char *interpreter_of(int fd) {
  char line[256] = "";
  (void)!pread(fd, line, sizeof line - 1, 0);
  if (!g_str_has_prefix(line, "#!")) return g_strdup("/bin/sh");
  const char *start = line + 2 + strspn(line + 2, " \t");
  return g_strndup(start, strcspn(start, " \t\n"));
}

static struct program_facts read_facts(const char *path,
                                       unsigned depth) { // NOLINT(misc-no-recursion)
  struct program_facts facts = {0};
  struct stat file;
  if (stat(path, &file) != 0 || !S_ISREG(file.st_mode) || depth > MOST_INTERPRETERS) return facts;
  if (is_loader(path)) return (struct program_facts){.is_known = true};
  facts.no_preload = rights_problem(path, &file);
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  if (fd < 0) return facts;
  (void)elf_version(EV_CURRENT);
  errno = 0;
  Elf *elf = elf_begin(fd, ELF_C_READ_MMAP, NULL);
  if (elf && elf_kind(elf) == ELF_K_ELF) {
    facts.is_known = true;
    read_sections(&facts, elf);
    if (!facts.no_preload) facts.no_preload = loader_problem(elf);
    facts.never_locks &= !loader_problem(elf);
  } else if (elf) {
    g_autofree char *interpreter = interpreter_of(fd);
    facts = read_facts(interpreter, depth + 1);
  }
  if (errno == ENOMEM) fail_for_memory();
  (void)elf_end(elf);
  (void)close(fd);
  return facts;
}

struct program_facts facts_about_program(const char *path) {
  static GHashTable *known;
  if (!known) known = g_hash_table_new(g_str_hash, g_str_equal);
  struct stat file = {0};
  (void)stat(path, &file);
  g_autofree char *key = g_strdup_printf("%" PRIu64 " %s", stamp_of_file(&file), path);
  struct program_facts *facts = g_hash_table_lookup(known, key);
  if (facts) return *facts;
  facts = g_new(struct program_facts, 1);
  *facts = read_facts(path, 0);
  g_hash_table_insert(known, g_steal_pointer(&key), facts);
  return *facts;
}
