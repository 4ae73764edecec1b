/* JSON and EDN records that have a line to themselves. */
#ifndef FORMATS_RECORDS_H
#define FORMATS_RECORDS_H

#include "harness/formats/read/reader.h"
#include "harness/formats/syntax/syntax.h"

extern const line_method json_lines, edn_lines, text_lines;

/* The line without the spaces around it, or the comma after an item of an array. */
span records_trim(span line);

#endif
