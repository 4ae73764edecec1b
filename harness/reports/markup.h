/* Text inside XML and HTML. */
#ifndef REPORTS_MARKUP_H
#define REPORTS_MARKUP_H

#include "harness/base/text.h"

#include <string.h>

/* Fit for an element or a quoted attribute. Characters that XML forbids are spelt out. */
static inline void markup_add(buffer *out, const char *text) {
    for (size_t plain; *text; text += plain + (text[plain] != '\0')) {
        plain = strcspn(text, "<>&\"'\n");
        text_add_printable(out, text, plain, 0);
        if (text[plain] == '\n')
            buffer_add_char(out, '\n');
        else if (text[plain])
            buffer_printf(out, "&#%d;", text[plain]);
    }
}

#endif
