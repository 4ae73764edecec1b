#include "harness/workload/profile.h"

#include "checkers/support/numbers.h"
#include "harness/base/memory.h"
#include "harness/base/span.h"
#include "harness/base/text.h"
#include "harness/base/words.h"
#include "harness/workload/access.h"

#define REQUEST_FIELDS "method url query flags headers body json replies"

static void compile(const fields *from, const char *name, template *into, const char *text,
                    landing place, json_t *set) {
    kav_error cause;
    if (text && !template_compile(into, text, place, set, &cause))
        field_reject(from, name, "%s", cause.text);
}

static void add_to_query(template *url, const char *name, const template *value) {
    buffer_add_char(&url->literal, strchr(url->literal.data, '?') ? '&' : '?');
    buffer_printf(&url->literal, "%s%s", name, *name && value ? "=" : "");
    if (value)
        template_append(url, value);
}

/* A query item that comes out empty is left out. A flag is there if it comes out as "true". */
static void parse_query(request *self, const fields *from, const char *group, json_t *set) {
    bool flags = strcmp(group, "flags") == 0,
         whole = !flags && json_is_string(get(from->object, group));
    fields items = whole ? *from : fields_within(from, group, NULL);
    const char *name;
    json_t *item;
    json_object_foreach (items.object, name, item) {
        if (whole && strcmp(name, group) != 0)
            continue;
        template value = {0}, label = {0};
        compile(&items, name, &value, field_text(&items, name, NULL), whole ? LAND_QUERY : LAND_URL,
                set);
        compile(&items, name, &label, whole ? "" : name, LAND_URL, set);
        if (flags ? strcmp(buffer_text(&value.literal), "true") == 0 : !template_is_empty(&value))
            add_to_query(&self->url, buffer_text(&label.literal), flags ? NULL : &value);
        template_free(&value);
        template_free(&label);
    }
}

/* Returns the Content-Type, or NULL. */
static const char *parse_headers(request *self, const fields *from, json_t *set) {
    fields headers = fields_within(from, "headers", NULL);
    self->headers = memory_new(json_object_size(headers.object) + 1, sizeof(template));
    const char *name, *content_type = NULL;
    json_t *item;
    json_object_foreach (headers.object, name, item) {
        header_check_plain(&headers, name);
        template value = {0};
        const char *text = field_text(&headers, name, NULL);
        compile(&headers, name, &value, text, LAND_HEADER, set);
        if (!template_is_empty(&value)) {
            template *line = &self->headers[self->header_count++];
            buffer_printf(&line->literal, "%s: ", name);
            template_append(line, &value);
            content_type = strcasecmp(name, "Content-Type") == 0 ? text : content_type;
        }
        template_free(&value);
    }
    return content_type;
}

static void parse_body(request *self, const fields *from, const char *content_type, json_t *set) {
    bool json = field_given(from, "json");
    kav_error cause;
    if (json && field_given(from, "body"))
        field_reject(from, "json", "a request has \"body\" or \"json\", not both");
    if (json && !template_compile_json(&self->body, get(from->object, "json"), set, &cause))
        field_reject(from, "json", "%s", cause.text);
    landing place = !content_type                                 ? LAND_RAW
                    : strcasestr(content_type, "json")            ? LAND_JSON
                    : strcasestr(content_type, "form-urlencoded") ? LAND_URL
                                                                  : LAND_RAW;
    compile(from, "body", &self->body, field_text(from, "body", NULL), place, set);
    self->has_body = json || field_given(from, "body") || !strcmp(self->method, "PUT") ||
                     !strcmp(self->method, "POST");
    if (self->has_body && !content_type)
        buffer_printf(&self->headers[self->header_count++].literal, "Content-Type: %s",
                      json ? "application/json" : "text/plain");
}

static reply_rule parse_rule(const fields *from, bool is_read) {
    reply_rule rule = {.has = field_text(from, "has", NULL),
                       .lacks = field_text(from, "lacks", NULL),
                       .contains = field_text(from, "contains", NULL),
                       .equals = get(from->object, "equals"),
                       .same_as = field_text(from, "same_as", NULL),
                       .means =
                           (meaning)field_choice(from, "means", NULL, "ok none fail info abort"),
                       .message = field_text(from, "message", NULL)};
    field_require(from, "status");
    word status =
        word_fold(field_text(from, "status", ""), strlen(field_text(from, "status", "")), false);
    bool range = strcmp(status.text + 1, "xx") == 0;
    rule.lowest = (int)strtol(status.text, NULL, 10) * (range ? 100 : 1);
    rule.highest = rule.lowest + (range ? 99 : 0);
    if (strlen(status.text) != 3 || rule.lowest < 100 || rule.lowest > 599)
        field_reject(from, "status", "expected a code such as 404, or a range such as \"2xx\"");
    if ((rule.equals || rule.same_as) && !rule.has)
        field_reject(from, rule.equals ? "equals" : "same_as",
                     "it needs \"has\", the path to compare");
    if (rule.means == MEANS_NONE && !is_read)
        field_reject(from, "means", "only the reply to a read can mean none");
    return rule;
}

static void parse_replies(request *self, const fields *from, bool is_read) {
    size_t count = json_array_size(field_list(from, "replies", 100));
    self->rules = memory_new(count + 2, sizeof *self->rules);
    for (size_t i = 0; i < count; i++) {
        fields rule =
            fields_at(from, "replies", i, "status has lacks equals same_as contains means message");
        self->rules[self->rule_count++] = parse_rule(&rule, is_read);
    }
    if (count == 0)
        self->rules[self->rule_count++] = (reply_rule){200, is_read ? 200 : 299, .means = MEANS_OK};
    if (count == 0 && is_read)
        self->rules[self->rule_count++] = (reply_rule){404, 404, .means = MEANS_NONE};
}

static void parse_request(request *self, const fields *from, bool is_read, json_t *set) {
    static const char *const methods[] = {"GET", "PUT", "POST", "DELETE", "PATCH"};
    self->method =
        methods[field_choice(from, "method", is_read ? "GET" : NULL, "get put post delete patch")];
    field_require(from, "url");
    const char *url = field_text(from, "url", "");
    url += strspn(url, " ");
    if (strncmp(url, "{endpoint}", 10) != 0 || (url[10] && !strchr("/?", url[10])))
        field_reject(from, "url", "it must start with {endpoint}/");
    char *trimmed = string_format("%.*s", (int)span_trim((span){url, strlen(url)}).length, url);
    compile(from, "url", &self->url, trimmed, LAND_URL, set);
    free(trimmed);
    parse_query(self, from, "query", set);
    parse_query(self, from, "flags", set);
    parse_body(self, from, parse_headers(self, from, set), set);
    parse_replies(self, from, is_read);
    fields value = fields_within(from, "value", "path base64");
    self->value_path = field_text(&value, "path", NULL);
    self->value_is_base64 = field_bool(&value, "base64", false);
}

bool request_uses(const request *self, slot_name name) {
    bool used = template_uses(&self->url, name) || template_uses(&self->body, name);
    for (size_t i = 0; i < self->header_count; i++)
        used |= template_uses(&self->headers[i], name);
    return used;
}

static request_list parse_list(const fields *from, const char *name, json_t *set) {
    request_list list = {.count = json_array_size(field_list(from, name, 100))};
    list.requests = memory_new(list.count, sizeof(request));
    for (size_t i = 0; i < list.count; i++) {
        fields one = fields_at(from, name, i, REQUEST_FIELDS);
        request *r = &list.requests[i];
        parse_request(r, &one, false, set);
        bool cleans = strcmp(name, "cleanup") == 0;
        if (request_uses(r, SLOT_VALUE) || (!cleans && request_uses(r, SLOT_KEY)))
            field_reject(&one, "url", "there is no {value} or {key} yet for this request");
        if (cleans && !request_uses(r, SLOT_KEY) && !request_uses(r, SLOT_PREFIX))
            field_reject(&one, "url",
                         "a clean-up request must use {key} or {prefix}, so that it touches only "
                         "this run's keys");
    }
    return list;
}

bool profile_parse(profile *self, json_t *document, json_t *set, kav_error *error) {
    fields top = fields_of(document, PROFILE_FIELDS, error);
    field_format(&top, PROFILE_FORMAT);
    self->name = field_text(&top, "name", "custom");
    field_text(&top, "description", NULL);
    self->embedded = field_bool(&top, "embedded", false);
    field_require(&top, "write");
    field_require(&top, "read");
    fields write = fields_within(&top, "write", REQUEST_FIELDS);
    fields read = fields_within(&top, "read", REQUEST_FIELDS " value");
    parse_request(&self->write, &write, false, set);
    parse_request(&self->read, &read, true, set);
    if (!request_uses(&self->write, SLOT_KEY) || !request_uses(&self->write, SLOT_VALUE))
        field_reject(&top, "write", "it must use {key} and {value}");
    if (!request_uses(&self->read, SLOT_KEY) || request_uses(&self->read, SLOT_VALUE))
        field_reject(&top, "read", "it must use {key}, and not {value}");
    fields leader = fields_within(&top, "leader", REQUEST_FIELDS " term");
    if (leader.object) {
        field_text(&leader, "method", "GET");
        field_require(&leader, "replies");
        parse_request(&self->leader, &leader, false, set);
        self->leader.value_path = field_text(&leader, "term", NULL);
    }
    self->setup = parse_list(&top, "setup", set);
    self->cleanup = parse_list(&top, "cleanup", set);
    return fields_ok(&top);
}

static void request_free(request *self) {
    template_free(&self->url);
    template_free(&self->body);
    for (size_t i = 0; i < self->header_count; i++)
        template_free(&self->headers[i]);
    free(self->headers);
    free(self->rules);
}

void profile_free(profile *self) {
    request_free(&self->read);
    request_free(&self->write);
    request_free(&self->leader);
    request_list *lists[] = {&self->setup, &self->cleanup};
    for (size_t list = 0; list < 2; list++) {
        for (size_t i = 0; i < lists[list]->count; i++)
            request_free(&lists[list]->requests[i]);
        free(lists[list]->requests);
    }
}

/* ---- Parameters ---- */

static bool reject_parameter(const char *name, json_t *declared, json_t *others, kav_error *error) {
    suggestion guess = {.word = name};
    buffer known = {0};
    json_t *groups[] = {declared, others};
    for (size_t g = 0; g < 2; g++)
        for (void *at = json_object_iter(groups[g]); at;
             at = json_object_iter_next(groups[g], at)) {
            suggestion_offer(&guess, json_object_iter_key(at));
            buffer_printf(&known, "%s%s", known.length ? ", " : "", json_object_iter_key(at));
        }
    if (guess.best)
        kav_error_format(error, "there is no parameter \"%s\"; did you mean %s?", name, guess.best);
    else
        kav_error_format(error, "there is no parameter \"%s\"; the parameters are: %s", name,
                         known.length ? known.data : "(none)");
    buffer_free(&known);
    return false;
}

static void settle_parameter(const fields *declared, const char *name, json_t *set) {
    fields spec = fields_within(declared, name, "default values help");
    const char *otherwise = field_text(&spec, "default", NULL);
    json_t *values = field_strings(&spec, "values");
    if (!get(set, name) && otherwise)
        put_text(set, name, otherwise);
    buffer allowed = {0};
    bool found = !values || (otherwise && text_is(set, name, otherwise));
    for (size_t i = 0; i < json_array_size(values) && !found; i++) {
        const char *value = json_text(json_array_get(values, i));
        buffer_printf(&allowed, "%s%s", i ? ", " : "", value);
        if ((found = strcasecmp(value, get_text(set, name)) == 0))
            put_text(set, name, value);
    }
    if (fields_ok(&spec) && !get(set, name))
        kav_error_format(spec.error, "the parameter %s has no default; give --set %s=VALUE", name,
                         name);
    else if (fields_ok(&spec) && !found)
        kav_error_format(spec.error, "the parameter %s cannot be \"%.60s\"; it is one of: %s", name,
                         get_text(set, name), buffer_text(&allowed));
    buffer_free(&allowed);
}

bool profile_settle_parameters(json_t *document, json_t *set, json_t *others, kav_error *error) {
    fields top = fields_of(document, PROFILE_FIELDS, error);
    field_format(&top, PROFILE_FORMAT);
    fields declared = fields_within(&top, "parameters", NULL);
    const char *name;
    json_t *item;
    json_object_foreach (set, name, item) {
        if (fields_ok(&top) && !get(declared.object, name) && !get(others, name))
            return reject_parameter(name, declared.object, others, error);
    }
    json_object_foreach (declared.object, name, item) {
        settle_parameter(&declared, name, set);
    }
    return fields_ok(&top);
}
