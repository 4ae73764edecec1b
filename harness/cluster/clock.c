#include "harness/cluster/clock.h"

#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"

#include <fcntl.h>
#include <glob.h>
#include <link.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <unistd.h>

bool clock_add_variables(json_t *env, const char *file, kav_error *error) {
    glob_t found;
    if (glob("/usr/{lib/*,lib,lib64,local/lib}/faketime/libfaketimeMT.so.1", GLOB_BRACE, NULL,
             &found) != 0)
        return error_set(error, "a clock fault needs libfaketime; install the package libfaketime");
    char *preload = string_format("%s %s", get_text(env, "LD_PRELOAD"), found.gl_pathv[0]);
    put_text(env, "LD_PRELOAD", preload + (*preload == ' '));
    free(preload);
    globfree(&found);
    put(env, "FAKETIME_TIMESTAMP_FILE", json_string_nocheck(file));
    put_text(env, "FAKETIME_NO_CACHE", "1");
    /* Setting a real clock leaves the monotonic one alone. */
    put_text(env, "FAKETIME_DONT_FAKE_MONOTONIC", "1");
    return true;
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
