/* Reading the fields of a JSON object that a person wrote. The first mistake is kept, with the
 * field's full name, and later calls do no harm. A field that is absent gets its default written
 * back, so the object ends up stating everything that was used. */
#ifndef BASE_FIELDS_H
#define BASE_FIELDS_H

#include "checkers/support/error.h"
#include "harness/base/json.h"

typedef struct {
    json_t *object;   /* NULL after a mistake, or if it was absent */
    char place[160];  /* "faults[0]." */
    kav_error *error; /* empty until the first mistake */
    bool from_flags;  /* messages name a flag, not a field */
} fields;

/* `known` has single spaces between the names that the object may have, or is NULL for any.
 * Known names may differ in letter case, and have stray spaces. */
fields fields_of(json_t *document, const char *known, kav_error *error);
fields fields_within(const fields *self, const char *name, const char *known);
fields fields_at(const fields *self, const char *list, size_t position, const char *known);

static inline bool fields_ok(const fields *self) {
    return self->error->text[0] == '\0';
}

static inline bool field_given(const fields *self, const char *name) {
    return has_value(self->object, name);
}

void field_reject(const fields *self, const char *name, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void field_require(const fields *self, const char *name);

/* With a NULL default, an absent field stays absent. */
const char *field_text(const fields *self, const char *name, const char *otherwise);
bool field_bool(const fields *self, const char *name, bool otherwise);
int64_t field_integer(const fields *self, const char *name, int64_t otherwise, int64_t least,
                      int64_t most);
int64_t field_duration(const fields *self, const char *name, int64_t otherwise, int64_t least);
int64_t field_size(const fields *self, const char *name, int64_t otherwise, int64_t most);
double field_number(const fields *self, const char *name, double otherwise, double most);
double field_share(const fields *self, const char *name, double otherwise);
/* The position of its value among `choices`, which has single spaces between them. */
int field_choice(const fields *self, const char *name, const char *otherwise, const char *choices);
/* NULL if absent. */
json_t *field_list(const fields *self, const char *name, size_t most);
json_t *field_strings(const fields *self, const char *name);
/* Refuses a file from a later release. */
void field_format(const fields *self, int current);

#endif
