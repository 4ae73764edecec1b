#include "harness/cluster/clock.h"

#include "checkers/support/numbers.h"
#include "harness/base/files.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"

#include <fcntl.h>
#include <glob.h>
#include <link.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define LIBRARY "libfaketimeMT.so.1"

/* Up to 0.9.10, libfaketime garbles a sleep until a monotonic time (its issue 426), so Python's
 * time.sleep() throws, and a sound node would exit. The nodes get a copy without that function: its
 * name first appears in the table of symbols, and there it loses a letter. */
bool clock_copy_library(const char *folder, kav_error *error) {
    static const char symbol[] = "\0clock_nanosleep";
    glob_t found;
    if (glob("/usr/{lib/*,lib,lib64,local/lib}/faketime/" LIBRARY, GLOB_BRACE, NULL, &found) != 0)
        return error_set(error, "a clock fault needs libfaketime; install the package libfaketime");
    buffer bytes = {0};
    path_text copy = path_join(folder, LIBRARY);
    bool ok = file_read(found.gl_pathv[0], LIMIT_DOCUMENT_BYTES, &bytes, error);
    char *name = ok ? memmem(bytes.data, bytes.length, symbol, sizeof symbol) : NULL;
    if (name)
        name[1] = '_';
    ok = ok && file_write_quickly(copy.text, bytes.data, bytes.length, error);
    if (ok &&
        (strpbrk(folder, " :") || chmod(copy.text, 0700) != 0 || access(copy.text, X_OK) != 0))
        ok = error_set(error,
                       "libfaketime cannot be loaded from %s; set TMPDIR to a folder that allows "
                       "programs, and has no space or colon in its path",
                       folder);
    buffer_free(&bytes);
    globfree(&found);
    return ok;
}

void clock_add_variables(json_t *env, const char *folder, const char *file) {
    static const char *const defaults[][2] = {
        {"FAKETIME_NO_CACHE", "1"},
        /* Setting a real clock leaves the monotonic one alone, and waits on that one too. */
        {"FAKETIME_DONT_FAKE_MONOTONIC", "1"},
        {"FAKETIME_FORCE_MONOTONIC_FIX", "0"},
    };
    char *preload = string_format("%s/" LIBRARY " %s", folder, get_text(env, "LD_PRELOAD"));
    put(env, "LD_PRELOAD", json_string_nocheck(preload));
    free(preload);
    put(env, "FAKETIME_TIMESTAMP_FILE", json_string_nocheck(file));
    for (size_t i = 0; i < COUNT_OF(defaults); i++)
        if (!get(env, defaults[i][0]))
            put_text(env, defaults[i][0], defaults[i][1]);
}

bool clock_write_offset(const char *file, int64_t offset, kav_error *error) {
    char text[48];
    int length = snprintf(text, sizeof text, "%+.6f\n", (double)offset / (double)SECOND);
    return file_write_quickly(file, text, (size_t)length, error);
}

void clock_tidy_after(pid_t process) {
    char name[40];
    snprintf(name, sizeof name, "/faketime_shm_%d", process);
    shm_unlink(name);
    snprintf(name, sizeof name, "/faketime_sem_%d", process);
    sem_unlink(name);
}

static bool is_static(const char *start, size_t length) {
    ElfW(Ehdr) header;
    ElfW(Phdr) segment;
    memcpy(&header, start, sizeof header);
    for (size_t i = 0; i < header.e_phnum; i++) {
        if (header.e_phoff > length || header.e_phoff + (i + 1) * sizeof segment > length)
            return false;
        memcpy(&segment, start + header.e_phoff + i * sizeof segment, sizeof segment);
        if (segment.p_type == PT_INTERP)
            return false;
    }
    return true;
}

bool clock_check_process(pid_t process, kav_error *error) {
    static const char go_note[] = {4, 0, 0, 0, 'G', 'o', 0, 0};
    char path[40], start[8192], program[300] = "";
    snprintf(path, sizeof path, "/proc/%d/exe", process);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return true; /* it has just ended */
    ssize_t length = read(file, start, sizeof start);
    close(file);
    if (length < (ssize_t)sizeof(ElfW(Ehdr)) || readlink(path, program, sizeof program - 1) < 0)
        return true;
    const char *why = memmem(start, (size_t)length, go_note, sizeof go_note)
                          ? "is written in Go, which asks the kernel for the time directly"
                      : is_static(start, (size_t)length) ? "is linked statically"
                                                         : NULL;
    return !why || error_set(error, "libfaketime cannot move its clock: %s %s", program, why);
}
