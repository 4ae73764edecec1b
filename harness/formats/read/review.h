/* What can only be said of a file once all of it is read. */
#ifndef FORMATS_REVIEW_H
#define FORMATS_REVIEW_H

#include "harness/formats/read/reader.h"

/* Adds warnings, and refuses a file that was not understood well enough to be judged. */
bool review_file(const reader *in);
/* Sets the error for text in no known format, whose start is still in the window. */
void review_unknown_format(reader *in);

#endif
