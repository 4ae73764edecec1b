/* Rows of delimited text, and what their cells stand for. */
#ifndef FORMATS_CELLS_H
#define FORMATS_CELLS_H

#include "harness/formats/syntax/datum.h"

typedef struct {
    span *cells; /* unquoted and trimmed, in the pool */
    size_t count;
    size_t length; /* of the row's text, with its line feed */
    bool terminated, blank;
} row;

typedef enum { ROW_WHOLE, ROW_OPEN_QUOTE, ROW_STRAY_QUOTE, ROW_TOO_WIDE } row_status;

/* Splits the first row of the text. With `quoting`, a cell in quotes may hold any character. */
row_status row_split(row *self, span text, char delimiter, bool quoting, pool *memory);

/* Blank, nil and null are none; a number is a number; a JSON string in the cell is that string,
 * whatever it looks like; and anything else is text. */
datum *cell_value(pool *memory, span cell);
/* NULL unless it is digits alone, with no zero in front, and fits an int64. */
datum *cell_natural(pool *memory, span cell);
/* Text, with a JSON string unwrapped. NULL if blank. */
datum *cell_text(pool *memory, span cell);

#endif
