#include "harness/driver/libcurl.h"

#include <dlfcn.h>

/* CURLOPT_PREREQFUNCTION, without which a write could be sent twice. */
#define OLDEST_VERSION 0x075000
/* Before it, x-amz-content-sha256 is sent but the signature ignores it. */
#define OLDEST_TO_SIGN 0x075700

bool libcurl_load(libcurl *self, kav_error *error) {
    void *library = dlopen("libcurl.so.4", RTLD_NOW | RTLD_LOCAL);
    if (!library)
        return error_set(error, "cannot load libcurl: %s", dlerror());
    bool complete = true;
#define LOAD(name) complete &= (*(void **)&self->name = dlsym(library, "curl_" #name)) != NULL;
    LIBCURL_FUNCTIONS(LOAD)
    if (!complete || self->version_info(CURLVERSION_NOW)->version_num < OLDEST_VERSION)
        return error_set(error, "kav needs libcurl 7.80 or later");
    return self->global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK ||
           error_set(error, "libcurl failed to start");
}

bool libcurl_can_sign(const libcurl *self, kav_error *error) {
    const curl_version_info_data *about = self->version_info(CURLVERSION_NOW);
    return about->version_num >= OLDEST_TO_SIGN ||
           error_set(error, "access.sigv4 needs libcurl 7.87 or later, and this is %s",
                     about->version);
}
