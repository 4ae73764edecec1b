#include "harness/history/catalog.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>

kav_value catalog_add_text(catalog *self, scalar value) {
    char digits[24];
    if (value.kind == SCALAR_INTEGER) {
        int length = snprintf(digits, sizeof digits, "%" PRId64, value.integer);
        value = (scalar){.text = digits, .length = (uint32_t)length, .kind = SCALAR_LITERAL};
    }
    assert(value.kind == SCALAR_STRING || value.kind == SCALAR_LITERAL);
    token_tag tag = value.kind == SCALAR_STRING ? TAG_STRING : TAG_LITERAL;
    if (!self->forgets)
        return token_tagged(tag, names_add(tag == TAG_STRING ? &self->strings : &self->literals,
                                           value.text, value.length));
    kav_value token = token_tagged(tag, names_hash(value.text, value.length));
    recent_note(&self->latest, token, value);
    return token;
}

scalar catalog_value(const catalog *self, kav_value token) {
    if (token == KAV_NONE)
        return (scalar){.kind = SCALAR_NULL};
    token_tag tag = (token_tag)(token >> TAG_SHIFT);
    assert(tag != TAG_NONE);
    if (tag == TAG_INTEGER)
        return scalar_integer((int64_t)(token << 2) >> 2);
    if (self->forgets) {
        scalar value = recent_find(&self->latest, token);
        return value.kind != SCALAR_ABSENT ? value : scalar_text("(an earlier value)");
    }
    const names *known = tag == TAG_STRING ? &self->strings : &self->literals;
    assert((uint32_t)token < known->count);
    size_t length;
    const char *text = names_text(known, (uint32_t)token, &length);
    return (scalar){.text = text,
                    .length = (uint32_t)length,
                    .kind = tag == TAG_STRING ? SCALAR_STRING : SCALAR_LITERAL};
}

void catalog_free(catalog *self) {
    names_free(&self->strings);
    names_free(&self->literals);
    recent_free(&self->latest);
}
