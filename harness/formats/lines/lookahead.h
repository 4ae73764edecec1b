/* Reads and scans a file's blocks on all cores, and hands them over in order. The caller is one of
 * the threads, so that the tables that it fills from the blocks stay in one core's cache. */
#ifndef FORMATS_LOOKAHEAD_H
#define FORMATS_LOOKAHEAD_H

#include "harness/base/source.h"
#include "harness/formats/lines/block.h"

typedef struct lookahead lookahead;

/* `first` is text that was already read, and is copied. */
lookahead *lookahead_start(source *from, span first, const line_method *how, unsigned threads);
/* Valid until the next call, and with no text at the end. Later blocks are scanned with these
 * conventions. NULL if the file cannot be read. */
const block *lookahead_next(lookahead *self, const conventions *agreed, kav_error *error);
/* It may be NULL. */
void lookahead_stop(lookahead *self);

#endif
