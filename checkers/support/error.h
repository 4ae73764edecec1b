/* The one way to fail: return false (or NULL) and leave a message in a kav_error. */
#ifndef KAV_SUPPORT_ERROR_H
#define KAV_SUPPORT_ERROR_H

#include "checkers/kav.h"

void kav_error_format(kav_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Puts "context: " in front of the message. */
void kav_error_prefix(kav_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

static inline bool kav_false(void) {
    return false;
}

/* Both are false, for `return error_set(...)`. As macros, they let static analysis see that. */
#define error_set(...) (kav_error_format(__VA_ARGS__), kav_false())
#define error_wrap(...) (kav_error_prefix(__VA_ARGS__), kav_false())

#endif
