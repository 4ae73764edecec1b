/* One file on its way into a history. */
#ifndef FORMATS_INPUT_H
#define FORMATS_INPUT_H

#include "harness/formats/load.h"
#include "harness/formats/read/reader.h"

/* It points into itself, so it must not be moved. */
typedef struct {
    reader in;
    assembler to;
    mapping given;
    const history_format *format; /* NULL until it is recognised */
} input;

bool input_check_options(const load_options *options, kav_error *error);
/* The file that a path stands for, to be freed. */
char *input_locate(const char *path, kav_error *error);

/* The options have passed the check. They, the path and the sink must outlive it. The caller then
 * sets `in.from`, which input_free() closes. */
void input_begin(input *self, history *out, const char *path, const load_options *options,
                 const history_sink *sink, int64_t first_index);
bool input_read(input *self, kav_error *error);
bool input_finish(input *self, kav_error *error);
void input_free(input *self);

#endif
