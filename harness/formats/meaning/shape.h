/* Finding the fields of a record in a map, in maps within it, or in a vector. */
#ifndef FORMATS_SHAPE_H
#define FORMATS_SHAPE_H

#include "harness/formats/meaning/record.h"

/* Whether it has the fields of a row, not of an event. */
bool shape_is_row(const datum *whole, const mapping *given);
bool shape_to_record(const datum *whole, conventions *agreed, record *out, kav_error *error);

/* Notes the units that the names of the start and the finish state. */
bool shape_note_units(conventions *agreed, int64_t start, int64_t finish, kav_error *error);

#endif
