#include "harness/history/scalar.h"

#include "harness/base/memory.h"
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

size_t scalar_length(scalar value) {
    if (value.kind != SCALAR_INTEGER)
        return value.kind >= SCALAR_STRING ? value.length : 0;
    size_t length = value.integer < 0 ? 2 : 1;
    for (int64_t rest = value.integer / 10; rest != 0; rest /= 10)
        length++;
    return length;
}

static char *for_people(scalar value, void (*add)(buffer *, scalar)) {
    buffer whole = {0}, cut = {0};
    add(&whole, value);
    text_add_printable(&cut, whole.data, whole.length, 80);
    buffer_free(&whole);
    return cut.data;
}

char *scalar_label_text(scalar value) {
    return value.kind <= SCALAR_NULL ? string_copy("") : for_people(value, scalar_add_plain);
}

char *scalar_shown_text(scalar value) {
    return value.kind <= SCALAR_NULL ? string_copy("none") : for_people(value, scalar_add_json);
}
