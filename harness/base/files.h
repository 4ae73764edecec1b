/* Whole files and folders. */
#ifndef BASE_FILES_H
#define BASE_FILES_H

#include "checkers/support/error.h"
#include "harness/base/buffer.h"

#include <jansson.h>

/* Adds the file's bytes to `out`, and refuses a file of more than `limit`. */
bool file_read(const char *path, size_t limit, buffer *out, kav_error *error);

/* The file appears whole or not at all, even after a crash. */
bool file_write(const char *path, const void *bytes, size_t length, kav_error *error);
/* The same without waiting for the disk: whole after a kill, though not after a power cut. */
bool file_write_quickly(const char *path, const void *bytes, size_t length, kav_error *error);
bool file_write_json(const char *path, const json_t *document, kav_error *error);

/* Writes all the bytes, or leaves the cause in errno. */
bool descriptor_write(int descriptor, const void *bytes, size_t length);

/* A path by value. One that is too long stays too long, so using it is an error. */
typedef struct {
    char text[4200];
} path_text;

path_text path_join(const char *folder, const char *name);

bool file_exists(const char *path);
/* Whether both paths lead to one file or folder. */
bool file_is_same(const char *a, const char *b);
bool folder_exists(const char *path);
/* With its parents. It may exist already. */
bool folder_create(const char *path, kav_error *error);

#endif
