#include "harness/base/list.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool text_list_has(const text_list *self, const char *text) {
    LIST_EACH (item, *self)
        if (strcmp(*item, text) == 0)
            return true;
    return false;
}

void text_list_say(text_list *self, const char *format, ...) {
    char *text;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&text, format, arguments) < 0)
        memory_exhausted();
    va_end(arguments);
    if (text_list_has(self, text))
        free(text);
    else
        *LIST_ADD(*self) = text;
}

void text_list_free(text_list *self) {
    LIST_EACH (item, *self)
        free(*item);
    free(self->items);
    *self = (text_list){0};
}
