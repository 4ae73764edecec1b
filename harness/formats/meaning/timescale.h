/* The unit of times that are plain numbers, where nobody has said it. */
#ifndef FORMATS_TIMESCALE_H
#define FORMATS_TIMESCALE_H

#include "checkers/support/error.h"
#include "harness/history/assembler.h"

/* The first fraction shows that times are seconds, so the whole numbers before it were too. */
bool timescale_take_seconds(assembler *of, kav_error *error);

/* Stands for the unit of a file whose times are dates. */
enum { UNIT_OF_DATES = -1 };

/* Gives each file whose unit is 0 that of the others. */
bool timescale_share(history *of, const int64_t *units, kav_error *error);

#endif
