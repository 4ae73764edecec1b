#include "harness/history/scalar.h"

#include "harness/base/text.h"

void scalar_add_json(buffer *out, scalar value) {
    if (value.kind == SCALAR_STRING)
        text_add_json(out, value.text, value.length);
    else
        scalar_add_plain(out, value);
}

void scalar_add_plain(buffer *out, scalar value) {
    if (value.kind == SCALAR_INTEGER)
        buffer_add_int(out, value.integer);
    else if (value.kind <= SCALAR_NULL)
        buffer_add_text(out, "null");
    else
        buffer_add(out, value.text, value.length);
}

static json_t *for_people(scalar value, void (*add)(buffer *, scalar)) {
    buffer whole = {0}, cut = {0};
    add(&whole, value);
    text_add_printable(&cut, whole.data, whole.length, 80);
    json_t *label = json_stringn(cut.data, cut.length);
    buffer_free(&whole);
    buffer_free(&cut);
    return label;
}

json_t *scalar_label(scalar value) {
    return value.kind <= SCALAR_NULL ? json_string("") : for_people(value, scalar_add_plain);
}

json_t *scalar_shown(scalar value) {
    return value.kind <= SCALAR_NULL ? json_string("none") : for_people(value, scalar_add_json);
}
