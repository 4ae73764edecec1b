#include "harness/driver/exchange.h"

#include "harness/base/memory.h"
#include "harness/base/units.h"

#include <sys/param.h>

#define SET(self, option, value) (self)->curl->easy_setopt((self)->handle, option, value)
#define LONGEST_HEADERS (256L << 10)

/* When a kept-alive connection dies without a reply, libcurl sends the request again, and the
 * store may apply a write twice. This runs before each attempt, and refuses a second. */
// NOLINTNEXTLINE(readability-non-const-parameter): libcurl's signature
static int before_attempt(void *argument, char *remote, char *local, int remote_port,
                          int local_port) {
    (void)remote, (void)local, (void)remote_port, (void)local_port;
    exchange *self = argument;
    if (self->attempts++ > 0)
        return self->asked->is_harmless ? CURL_PREREQFUNC_OK : CURL_PREREQFUNC_ABORT;
    if (self->on_send)
        self->on_send(self->context);
    return CURL_PREREQFUNC_OK;
}

static size_t on_body(char *bytes, size_t size, size_t count, void *argument) {
    exchange *self = argument;
    self->too_large = self->got.body.length + size * count > self->max_reply;
    if (self->too_large)
        return 0;
    buffer_add(&self->got.body, bytes, size * count);
    return size * count;
}

/* libcurl takes a connection that closes among the headers for a whole reply with no body. */
static size_t on_header(char *line, size_t size, size_t count, void *argument) {
    exchange *self = argument;
    size_t length = size * count;
    self->has_headers = length <= 2 && (line[0] == '\r' || line[0] == '\n');
    self->is_framed |= (length > 15 && strncasecmp(line, "Content-Length:", 15) == 0) ||
                       (length > 18 && strncasecmp(line, "Transfer-Encoding:", 18) == 0);
    if (self->asked->captures && self->got.headers.length + length <= LONGEST_HEADERS)
        buffer_add(&self->got.headers, line, length);
    return length;
}

static void set_access(exchange *self, const credentials *access) {
    /* An empty proxy turns off those in the environment, which could put a cache in the path. */
    SET(self, CURLOPT_PROXY, access->proxy ? access->proxy : "");
    SET(self, CURLOPT_NOPROXY, "");
    if (access->ca_file) {
        SET(self, CURLOPT_CAINFO, access->ca_file);
        /* No folder of certificates. From libcurl 8.21, NULL would bring back the system's. */
        SET(self, CURLOPT_CAPATH, "/dev/null");
    }
    SET(self, CURLOPT_SSLCERT, access->client_cert);
    SET(self, CURLOPT_SSLKEY, access->client_key);
    SET(self, CURLOPT_KEYPASSWD, access->key_password ? access->key_password : ""); /* no prompt */
    if (access->user) { /* sent at once: a scheme with a challenge would repeat the request */
        SET(self, CURLOPT_USERNAME, access->user);
        SET(self, CURLOPT_PASSWORD, access->password);
        SET(self, CURLOPT_HTTPAUTH, (long)CURLAUTH_BASIC);
    }
    if (access->sigv4)
        SET(self, CURLOPT_AWS_SIGV4, access->sigv4);
}

void exchange_init(exchange *self, const libcurl *curl, size_t max_reply) {
    *self = (exchange){.curl = curl, .max_reply = max_reply, .handle = curl->easy_init()};
    if (!self->handle)
        memory_exhausted();
    SET(self, CURLOPT_PRIVATE, self);
    SET(self, CURLOPT_NOSIGNAL, 1L);
    SET(self, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1); /* a connection for each client */
    SET(self, CURLOPT_PATH_AS_IS, 1L);
    SET(self, CURLOPT_USERAGENT, "kav/" KAV_VERSION);
    SET(self, CURLOPT_ERRORBUFFER, self->curl_error);
    SET(self, CURLOPT_WRITEFUNCTION, on_body);
    SET(self, CURLOPT_WRITEDATA, self);
    SET(self, CURLOPT_HEADERFUNCTION, on_header);
    SET(self, CURLOPT_HEADERDATA, self);
    SET(self, CURLOPT_PREREQFUNCTION, before_attempt);
    SET(self, CURLOPT_PREREQDATA, self);
}

void exchange_free(exchange *self) {
    self->curl->easy_cleanup(self->handle);
    message_free(&self->sent);
    reply_free(&self->got);
    free(self->lines);
}

/* libcurl only reads the list, so it needs no allocation for each request. */
static void set_headers(exchange *self) {
    buffer *text = &self->sent.headers;
    size_t count = 0, own_length = text->length;
    /* A refusal of 100-continue would repeat the request. SigV4 would sign this, unsent. */
    if (self->asked->has_body && !self->access->sigv4)
        buffer_add(text, "Expect:", sizeof "Expect:");
    for (size_t at = 0; at < text->length; at += strlen(text->data + at) + 1) {
        self->lines =
            memory_reserve(self->lines, &self->line_capacity, count + 1, sizeof *self->lines);
        self->lines[count++] = (struct curl_slist){text->data + at};
    }
    for (size_t i = 1; i < count; i++)
        self->lines[i - 1].next = &self->lines[i];
    text->length = own_length;
    SET(self, CURLOPT_HTTPHEADER, count ? self->lines : NULL);
}

void exchange_prepare(exchange *self, const credentials *access, int64_t timeout) {
    const request *asked = self->sent.asked;
    if (access != self->access)
        set_access(self, access);
    if (timeout != self->timeout)
        SET(self, CURLOPT_TIMEOUT_MS, (long)MAX(timeout / MILLISECOND, 1));
    if (asked != self->asked) {
        SET(self, CURLOPT_HTTPGET, 1L); /* drops the last request's body */
        SET(self, CURLOPT_CUSTOMREQUEST, asked->method);
    }
    self->asked = asked;
    self->access = access;
    self->timeout = timeout;
    SET(self, CURLOPT_URL, self->sent.url.data);
    if (asked->has_body) {
        SET(self, CURLOPT_POSTFIELDSIZE, (long)self->sent.body.length);
        SET(self, CURLOPT_POSTFIELDS, self->sent.body.data);
    }
    set_headers(self);
    reply_clear(&self->got);
    self->attempts = 0;
    self->too_large = self->has_headers = self->is_framed = false;
}

static const char *describe_failure(const exchange *self, CURLcode code) {
    if (self->too_large)
        return "the reply is larger than max_reply";
    if (self->attempts > 1 && !self->asked->is_harmless)
        return "connection lost";
    switch (code) {
    case CURLE_OPERATION_TIMEDOUT:
        return self->attempts ? "timeout" : "timeout while connecting";
    case CURLE_COULDNT_CONNECT:
        return self->attempts ? "connection lost" : "connection refused, or no route to the host";
    case CURLE_SEND_ERROR:
    case CURLE_GOT_NOTHING:
        return "connection lost";
    default:
        return self->curl_error[0] ? self->curl_error : self->curl->easy_strerror(code);
    }
}

const char *exchange_conclude(exchange *self, CURLcode code) {
    long status = 0;
    if (code == CURLE_OK)
        self->curl->easy_getinfo(self->handle, CURLINFO_RESPONSE_CODE, &status);
    /* A body that only the connection's end delimits, and is empty, may never have been sent. */
    bool unsure = !self->has_headers || (self->asked->is_read && status == 200 && !self->is_framed);
    if (code == CURLE_OK && unsure && self->got.body.length == 0)
        code = CURLE_GOT_NOTHING;
    self->got.status = code == CURLE_OK ? status : 0;
    return code == CURLE_OK ? NULL : describe_failure(self, code);
}

const char *exchange_location(const exchange *self) {
    char *url = NULL;
    self->curl->easy_getinfo(self->handle, CURLINFO_REDIRECT_URL, &url);
    return url;
}
