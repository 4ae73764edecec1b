/* libcurl, loaded when it is first needed. Linking it would make every command load some thirty
 * libraries, which takes longer than checking a small history does. */
#ifndef DRIVER_LIBCURL_H
#define DRIVER_LIBCURL_H

#include "checkers/support/error.h"

#define CURL_DISABLE_TYPECHECK
#include <curl/curl.h>

// clang-format off
#define LIBCURL_FUNCTIONS(X) \
    X(global_init) X(version_info) \
    X(easy_init) X(easy_setopt) X(easy_getinfo) X(easy_perform) X(easy_strerror) X(easy_cleanup) \
    X(multi_init) X(multi_setopt) X(multi_add_handle) X(multi_remove_handle) \
    X(multi_socket_action)  X(multi_info_read) X(multi_cleanup)
// clang-format on

typedef struct {
// NOLINTNEXTLINE(bugprone-macro-parentheses): `name` is being declared
#define DECLARE_POINTER(name) __typeof__(curl_##name) *name;
    LIBCURL_FUNCTIONS(DECLARE_POINTER)
} libcurl;

/* The library stays loaded. Call this before starting threads that use it. */
bool libcurl_load(libcurl *self, kav_error *error);
/* False if this libcurl's SigV4 signatures would all be refused. */
bool libcurl_can_sign(const libcurl *self, kav_error *error);

#endif
