#include "harness/cluster/family.h"

#include "harness/base/memory.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool read_relative(int proc, const char *name, relative *out) {
    char text[300];
    snprintf(text, sizeof text, "%s/stat", name);
    int file = *name >= '1' && *name <= '9' ? openat(proc, text, O_RDONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return false;
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    text[length > 0 ? length : 0] = '\0';
    const char *after_name = strrchr(text, ')');
    if (!after_name || strlen(after_name) < 5)
        return false;
    *out = (relative){.pid = (pid_t)strtol(name, NULL, 10),
                      .parent = (pid_t)strtol(after_name + 4, NULL, 10),
                      .state = after_name[2]};
    return true;
}

/* Moves the parent's children from among the first `total` to the end of the members. */
static void adopt(family *self, size_t total, pid_t parent, size_t root) {
    for (size_t i = self->count; parent > 0 && i < total; i++) {
        relative child = self->members[i];
        if (child.parent != parent)
            continue;
        child.root = root;
        self->members[i] = self->members[self->count];
        self->members[self->count++] = child;
    }
}

void family_find(family *self, const pid_t *roots, size_t root_count) {
    size_t total = 0;
    DIR *proc = opendir("/proc");
    for (const struct dirent *entry; proc && (entry = readdir(proc));) {
        self->members =
            memory_reserve(self->members, &self->capacity, total + 1, sizeof *self->members);
        if (read_relative(dirfd(proc), entry->d_name, &self->members[total]))
            total++;
    }
    if (proc)
        closedir(proc);
    self->count = 0;
    for (size_t root = 0; root < root_count; root++)
        adopt(self, total, roots[root], root);
    for (size_t i = 0; i < self->count; i++)
        adopt(self, total, self->members[i].pid, self->members[i].root);
}
