#include "harness/formats/syntax/syntax.h"

#include "harness/base/limits.h"

datum *syntax_ran_out(syntax *self) {
    self->ran_out = true;
    kav_error_format(self->error, "the record ends too soon");
    return NULL;
}

datum *syntax_too_deep(syntax *self) {
    kav_error_format(self->error, "nested deeper than the limit of %d levels", LIMIT_NESTING);
    return NULL;
}

datum *syntax_too_many(syntax *self) {
    kav_error_format(self->error, "more than the limit of %d values in one record",
                     LIMIT_RECORD_ITEMS);
    return NULL;
}
