#include "harness/base/files.h"

#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_read(const char *path, size_t limit, buffer *out, kav_error *error) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return error_set(error, "%s: %s", path, strerror(errno));
    char block[16384];
    size_t total = 0, length;
    do {
        length = fread(block, 1, sizeof block, file);
        buffer_add(out, block, length);
    } while ((total += length) <= limit && length == sizeof block);
    int cause = ferror(file) ? errno : 0;
    fclose(file);
    if (cause)
        return error_set(error, "%s: %s", path, strerror(cause));
    return total <= limit || error_set(error, "%s: larger than the limit of %s bytes", path,
                                       units_count((int64_t)limit).text);
}

bool descriptor_write(int descriptor, const void *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t written = write(descriptor, (const char *)bytes + done, length - done);
        if (written < 0 && errno != EINTR)
            return false;
        done += written < 0 ? 0 : (size_t)written;
    }
    return true;
}

static bool write_and_rename(const char *path, const void *bytes, size_t length, bool durable,
                             kav_error *error) {
    char *draft = string_format("%s.%d.tmp", path, getpid());
    unlink(draft);
    int file = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    bool ok = file >= 0 && descriptor_write(file, bytes, length) &&
              (!durable || fdatasync(file) == 0) && rename(draft, path) == 0;
    if (!ok) {
        kav_error_format(error, "cannot write %s: %s", path, strerror(errno));
        unlink(draft);
    }
    if (file >= 0)
        close(file);
    free(draft);
    return ok;
}

bool file_write(const char *path, const void *bytes, size_t length, kav_error *error) {
    return write_and_rename(path, bytes, length, true, error);
}

bool file_write_quickly(const char *path, const void *bytes, size_t length, kav_error *error) {
    return write_and_rename(path, bytes, length, false, error);
}

bool file_write_json(const char *path, const json_t *document, kav_error *error) {
    buffer text = {0};
    json_add_text(&text, document, JSON_INDENT(2));
    buffer_add_char(&text, '\n');
    bool ok = file_write(path, text.data, text.length, error);
    buffer_free(&text);
    return ok;
}

path_text path_join(const char *folder, const char *name) {
    path_text path;
    bool slashed = *folder && folder[strlen(folder) - 1] == '/';
    snprintf(path.text, sizeof path.text, "%s%s%s", folder, slashed ? "" : "/", name);
    return path;
}

bool file_is_same(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool file_exists(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

bool folder_exists(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool folder_create(const char *path, kav_error *error) {
    char *part = string_format("%s/", path);
    bool ok = *path || error_set(error, "the name of a folder cannot be empty");
    for (char *slash = part; ok && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        int cause = mkdir(part, 0777) == 0 ? 0 : errno == EEXIST ? ENOTDIR : errno;
        if (cause && !folder_exists(part))
            ok = error_set(error, "cannot create the folder %s: %s", part, strerror(cause));
        *slash = '/';
    }
    free(part);
    return ok;
}
