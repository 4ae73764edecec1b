/* Where runs land. A run never overwrites another. */
#ifndef RUN_FOLDER_H
#define RUN_FOLDER_H

#include "harness/base/files.h"

/* Creates the folder that --out names, or else a dated one, results/NAME/<UTC time>/. */
bool folder_reserve(const char *requested, const char *name, path_text *out, kav_error *error);
/* For a dated folder: points the `latest` link beside it there, or removes it and its parents if
 * they are empty. */
void folder_point_latest(const char *dated);
void folder_give_up(const char *dated);
/* Reserves it, and points `latest` to a dated one. */
bool folder_create_for_run(const char *requested, const char *name, path_text *out,
                           kav_error *error);
/* Fails if the folder holds a run, a result or a sweep. */
bool folder_is_free(const char *path, kav_error *error);

/* Adds the text as a file name: what is unsafe there becomes "_". */
void folder_add_safe_name(buffer *out, const char *text);

#endif
