/* What people put around a history: comments, and the fences and prose of a Markdown page. */
#ifndef FORMATS_REMARKS_H
#define FORMATS_REMARKS_H

#include "harness/base/span.h"

/* Start from {0}, or from remarks_before(). */
typedef struct {
    bool fenced, in_prose;
} remarks;

bool remark_is_comment(span line);
/* Whether the next line is a remark. It must be asked of a fence only once. */
bool remarks_take(remarks *self, span line);

/* The state in which a file with this start begins. */
remarks remarks_before(span start);
/* From the first line that is neither blank nor a remark. */
span remarks_skip(span start);

#endif
