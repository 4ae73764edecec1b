#include "checkers/support/error.h"

#include <stdarg.h>
#include <stdio.h>

void kav_error_format(kav_error *error, const char *format, ...) {
    kav_error fresh; /* an argument may point into the old message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.text, sizeof fresh.text, format, arguments);
    va_end(arguments);
    *error = fresh;
}

void kav_error_prefix(kav_error *error, const char *format, ...) {
    kav_error context;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(context.text, sizeof context.text, format, arguments);
    va_end(arguments);
    kav_error_format(error, "%s: %s", context.text, error->text);
}
