#include "harness/driver/exchange.h"

#include "harness/base/memory.h"
#include "harness/base/text.h"
#include "harness/driver/reply.h"

#define SET(self, option, value) (self)->curl->easy_setopt((self)->handle, option, value)

static bool is_read(const exchange *self) {
    return self->asked == &self->plan->target.read;
}

/* When a kept-alive connection dies without a reply, libcurl sends the request again, and the
 * store may apply a write twice. This runs before each attempt, and refuses a second. */
// NOLINTNEXTLINE(readability-non-const-parameter): libcurl's signature
static int before_attempt(void *argument, char *remote, char *local, int remote_port,
                          int local_port) {
    (void)remote, (void)local, (void)remote_port, (void)local_port;
    exchange *self = argument;
    if (self->attempts++ > 0)
        return is_read(self) ? CURL_PREREQFUNC_OK : CURL_PREREQFUNC_ABORT;
    if (self->on_send)
        self->on_send(self->context);
    return CURL_PREREQFUNC_OK;
}

static size_t on_body(char *bytes, size_t size, size_t count, void *argument) {
    exchange *self = argument;
    self->too_large = self->reply.length + size * count > self->plan->load.max_reply;
    if (self->too_large)
        return 0;
    buffer_add(&self->reply, bytes, size * count);
    return size * count;
}

/* libcurl takes a connection that closes among the headers for a whole reply with no body. */
static size_t on_header(char *line, size_t size, size_t count, void *argument) {
    exchange *self = argument;
    size_t length = size * count;
    self->has_headers = length <= 2 && (line[0] == '\r' || line[0] == '\n');
    self->is_framed |= (length > 15 && strncasecmp(line, "Content-Length:", 15) == 0) ||
                       (length > 18 && strncasecmp(line, "Transfer-Encoding:", 18) == 0);
    return length;
}

static void set_access(exchange *self, const credentials *access) {
    /* An empty proxy turns off those in the environment, which could put a cache in the path. */
    SET(self, CURLOPT_PROXY, access->proxy ? access->proxy : "");
    SET(self, CURLOPT_NOPROXY, "");
    if (access->ca_file) {
        SET(self, CURLOPT_CAINFO, access->ca_file);
        SET(self, CURLOPT_CAPATH, NULL);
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

void exchange_init(exchange *self, const libcurl *curl, const workload *plan,
                   const request *asked) {
    *self = (exchange){.curl = curl, .plan = plan, .asked = asked, .handle = curl->easy_init()};
    if (!self->handle)
        memory_exhausted();
    for (size_t i = 0; i < asked->header_count; i++)
        self->headers_vary |= asked->headers[i].count > 0;
    SET(self, CURLOPT_PRIVATE, self);
    SET(self, CURLOPT_NOSIGNAL, 1L);
    SET(self, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1); /* a connection for each client */
    SET(self, CURLOPT_PATH_AS_IS, 1L);
    SET(self, CURLOPT_USERAGENT, "kav/" KAV_VERSION);
    SET(self, CURLOPT_CUSTOMREQUEST, asked->method);
    exchange_set_timeout(self, plan->load.timeout);
    SET(self, CURLOPT_ERRORBUFFER, self->curl_error);
    SET(self, CURLOPT_WRITEFUNCTION, on_body);
    SET(self, CURLOPT_WRITEDATA, self);
    SET(self, CURLOPT_HEADERFUNCTION, on_header);
    SET(self, CURLOPT_HEADERDATA, self);
    SET(self, CURLOPT_PREREQFUNCTION, before_attempt);
    SET(self, CURLOPT_PREREQDATA, self);
    set_access(self, &plan->access);
}

void exchange_set_timeout(exchange *self, int64_t nanoseconds) {
    SET(self, CURLOPT_TIMEOUT_MS, (long)MAX(nanoseconds / MILLISECOND, 1));
}

void exchange_free(exchange *self) {
    if (!self->handle)
        return;
    self->curl->easy_cleanup(self->handle);
    self->curl->slist_free_all(self->headers);
    buffer_free(&self->url);
    buffer_free(&self->body);
    buffer_free(&self->reply);
    buffer_free(&self->detail);
}

static void add_header(exchange *self, const char *line) {
    if (!(self->headers = self->curl->slist_append(self->headers, line)))
        memory_exhausted();
}

static void set_headers(exchange *self, const char *const *values) {
    self->curl->slist_free_all(self->headers);
    self->headers = NULL;
    if (self->asked->has_body && !self->plan->access.sigv4) /* which would sign it, unsent */
        add_header(self, "Expect:"); /* a refusal of 100-continue would repeat the request */
    for (size_t i = 0; i < self->asked->header_count; i++) {
        buffer_clear(&self->detail);
        template_render(&self->asked->headers[i], values, &self->detail);
        add_header(self, self->detail.data);
    }
    for (size_t i = 0; i < json_array_size(self->plan->access.headers); i++)
        add_header(self, json_text(json_array_get(self->plan->access.headers, i)));
    SET(self, CURLOPT_HTTPHEADER, self->headers);
}

void exchange_prepare(exchange *self, const endpoint *node, const char *key, const char *value) {
    const char *values[SLOT_COUNT] = {node->url, key, value, self->plan->prefix,
                                      self->plan->prefix_end};
    bool first = !self->url.data;
    buffer_clear(&self->url);
    template_render(&self->asked->url, values, &self->url);
    SET(self, CURLOPT_URL, self->url.data);
    if (self->asked->has_body) {
        buffer_clear(&self->body);
        template_render(&self->asked->body, values, &self->body);
        SET(self, CURLOPT_POSTFIELDSIZE, (long)self->body.length);
        SET(self, CURLOPT_POSTFIELDS, self->body.data);
    }
    if (first || self->headers_vary)
        set_headers(self, values);
    buffer_clear(&self->reply);
    buffer_clear(&self->detail);
    self->attempts = 0;
    self->status = 0;
    self->too_large = self->has_headers = self->is_framed = false;
}

/* Short, and the same each time, so that a report can count them. */
static const char *describe_failure(const exchange *self, CURLcode code) {
    if (self->too_large)
        return "the reply is larger than max_reply";
    if (self->attempts > 1 && !is_read(self))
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

meaning exchange_conclude(exchange *self, CURLcode code) {
    meaning means = self->attempts == 0 ? MEANS_FAIL : MEANS_INFO;
    if (code == CURLE_OK)
        self->curl->easy_getinfo(self->handle, CURLINFO_RESPONSE_CODE, &self->status);
    /* A body that only the connection's end delimits, and is empty, may never have been sent. */
    bool bodiless =
        is_read(self) && self->status == 200 && !self->is_framed && self->reply.length == 0;
    if (code == CURLE_OK && ((!self->has_headers && self->reply.length == 0) || bodiless))
        code = CURLE_GOT_NOTHING;
    if (code == CURLE_OK) {
        means =
            reply_interpret(self->asked, is_read(self), self->status, &self->reply, &self->detail);
    } else {
        buffer_add_text(&self->detail, describe_failure(self, code));
    }
    if (means != MEANS_OK && means != MEANS_NONE) {
        buffer safe = {0};
        credentials_redact(&self->plan->access, self->detail.data, self->detail.length, &safe);
        buffer_clear(&self->detail);
        buffer_add(&self->detail, safe.data, text_cut(safe.data, safe.length, LIMIT_ERROR_BYTES));
        buffer_free(&safe);
    }
    return means == MEANS_INFO && is_read(self) ? MEANS_FAIL : means;
}

meaning exchange_perform(exchange *self, const endpoint *node, const char *key, const char *value) {
    exchange_prepare(self, node, key, value);
    return exchange_conclude(self, self->curl->easy_perform(self->handle));
}

static void describe_line(const workload *plan, const char *indent, buffer *line, buffer *out) {
    buffer safe = {0};
    credentials_redact(&plan->access, buffer_text(line), line->length, &safe);
    buffer_add_text(out, indent);
    text_add_printable(out, safe.data, safe.length, 400);
    buffer_add_char(out, '\n');
    buffer_free(&safe);
    buffer_clear(line);
}

void request_describe(const workload *plan, const request *asked, const endpoint *node,
                      const char *key, const char *value, const char *indent, buffer *out) {
    const char *values[SLOT_COUNT] = {node->url ? node->url : "(the embedded store)", key, value,
                                      plan->prefix, plan->prefix_end};
    buffer line = {0};
    buffer_printf(&line, "%s ", asked->method);
    template_render(&asked->url, values, &line);
    describe_line(plan, indent, &line, out);
    for (size_t i = 0; i < asked->header_count; i++) {
        template_render(&asked->headers[i], values, &line);
        describe_line(plan, indent, &line, out);
    }
    for (size_t i = 0; i < json_array_size(plan->access.headers); i++) {
        buffer_add_text(&line, json_text(json_array_get(plan->access.headers, i)));
        describe_line(plan, indent, &line, out);
    }
    if (plan->access.user) {
        buffer_printf(&line, "Authorization: %s [secret]",
                      plan->access.sigv4 ? "AWS4-HMAC-SHA256" : "Basic");
        describe_line(plan, indent, &line, out);
    }
    template_render(&asked->body, values, &line);
    if (line.length > 0)
        describe_line(plan, indent, &line, out);
    buffer_free(&line);
}
