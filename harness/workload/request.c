#include "harness/workload/request.h"

#include "harness/base/memory.h"
#include "harness/base/span.h"
#include "harness/base/words.h"
#include "harness/workload/access.h"

static void compile(const fields *from, const char *name, template *into, const char *text,
                    landing place, const template_scope *scope) {
    kav_error cause;
    if (text && !template_compile(into, text, place, scope, &cause))
        field_reject(from, name, "%s", cause.text);
}

static void add_item(template_list *list, const char *name, const char *separator,
                     const template *value) {
    list->items = memory_resize(list->items, list->count + 1, sizeof(template));
    template *item = &list->items[list->count++];
    *item = (template){0};
    buffer_printf(&item->literal, "%s%s", name, *name ? separator : "");
    template_append(item, value);
}

/* A query item that comes out empty is left out. A flag is there if it comes out as "true". */
static void parse_query(request *self, const fields *from, const char *group,
                        const template_scope *scope) {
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
                scope);
        compile(&items, name, &label, whole ? "" : name, LAND_URL, scope);
        if (flags && strcmp(buffer_text(&value.literal), "true") == 0)
            add_item(&self->query, buffer_text(&label.literal), "", &(template){0});
        else if (!flags && !template_is_empty(&value))
            add_item(&self->query, buffer_text(&label.literal), "=", &value);
        template_free(&value);
        template_free(&label);
    }
}

/* NULL if the headers lack it. */
static const char *header_among(json_t *headers, const char *wanted) {
    const char *name;
    json_t *item;
    json_object_foreach (headers, name, item) {
        if (strcasecmp(name, wanted) == 0)
            return json_text(item);
    }
    return NULL;
}

static void parse_headers(request *self, const fields *headers, json_t *overruled,
                          const template_scope *scope) {
    const char *name;
    json_t *item;
    json_object_foreach (headers->object, name, item) {
        template value = {0};
        compile(headers, name, &value, field_text(headers, name, NULL), LAND_HEADER, scope);
        /* A token or password that arrives during the run is not saved with the profile. */
        bool is_plain = !template_is_empty(&value) && value.uses < SLOT_BIT(SLOT_USER);
        (is_plain ? header_check_plain : header_check_name)(headers, name);
        if (!template_is_empty(&value) && !header_among(overruled, name))
            add_item(&self->headers, name, ": ", &value);
        template_free(&value);
    }
}

static void parse_body(request *self, const fields *from, const char *content_type,
                       const template_scope *scope) {
    bool json = field_given(from, "json"), typed = content_type && *content_type;
    kav_error cause;
    if (json && field_given(from, "body"))
        field_reject(from, "json", "a request has \"body\" or \"json\", not both");
    if (json && !template_compile_json(&self->body, get(from->object, "json"), scope, &cause))
        field_reject(from, "json", "%s", cause.text);
    landing place = !typed                                        ? LAND_RAW
                    : strcasestr(content_type, "json")            ? LAND_JSON
                    : strcasestr(content_type, "form-urlencoded") ? LAND_URL
                                                                  : LAND_RAW;
    compile(from, "body", &self->body, field_text(from, "body", NULL), place, scope);
    self->has_body = json || field_given(from, "body") || !strcmp(self->method, "PUT") ||
                     !strcmp(self->method, "POST");
    if (self->has_body && !typed)
        add_item(&self->headers, "Content-Type", json ? ": application/json" : ": text/plain",
                 &(template){0});
}

static reply_rule parse_rule(const fields *from, bool is_read) {
    reply_rule rule = {
        .has = field_text(from, "has", NULL),
        .lacks = field_text(from, "lacks", NULL),
        .contains = field_text(from, "contains", NULL),
        .equals = get(from->object, "equals"),
        .same_as = field_text(from, "same_as", NULL),
        .like = field_text(from, "like", NULL),
        .means = (meaning)field_choice(from, "means", NULL,
                                       "ok none fail info abort mismatch redirect expired"),
        .message = field_text(from, "message", NULL)};
    field_require(from, "status");
    word status =
        word_fold(field_text(from, "status", ""), strlen(field_text(from, "status", "")), false);
    bool range = strcmp(status.text + 1, "xx") == 0;
    long number = strlen(status.text) == 3 ? strtol(status.text, NULL, 10) : 0;
    rule.lowest = (int)number * (range ? 100 : 1);
    rule.highest = rule.lowest + (range ? 99 : 0);
    if (rule.lowest < 100 || rule.lowest > 599)
        field_reject(from, "status", "expected a code such as 404, or a range such as \"2xx\"");
    if ((rule.equals || rule.same_as) && !rule.has)
        field_reject(from, rule.equals ? "equals" : "same_as",
                     "it needs \"has\", the path to compare");
    if (rule.means == MEANS_NONE && !is_read)
        field_reject(from, "means", "only the reply to a read can mean none");
    if (rule.means == MEANS_MISMATCH && is_read)
        field_reject(from, "means", "the reply to a read cannot mean mismatch");
    if (rule.means == MEANS_REDIRECT && rule.lowest / 100 != 3)
        field_reject(from, "means", "only a status from 300 to 399 can mean redirect");
    return rule;
}

static void parse_replies(request *self, const fields *from, const reply_rule *otherwise) {
    size_t given = json_array_size(field_list(from, "replies", 100));
    self->rule_count = given;
    while (given == 0 && otherwise[self->rule_count].lowest)
        self->rule_count++;
    self->rules = memory_new(self->rule_count, sizeof *self->rules);
    for (size_t i = 0; i < self->rule_count; i++) {
        fields rule = fields_at(from, "replies", i,
                                "status has lacks equals same_as like contains means message");
        self->rules[i] = given ? parse_rule(&rule, self->is_read) : otherwise[i];
    }
}

reply_part reply_part_parse(const fields *from) {
    reply_part part = {field_text(from, "header", NULL), field_text(from, "path", NULL)};
    if (!part.header == !part.path)
        field_reject(from, "path", "give one of \"header\" and \"path\"");
    return part;
}

static void parse_captures(request *self, const fields *from, const template_scope *scope) {
    fields all = fields_within(from, "capture", NULL);
    for (slot_name slot = SLOT_CAPTURES; slot < SLOT_COUNT && scope->slots[slot]; slot++) {
        fields one = fields_within(&all, scope->slots[slot], "header path keep");
        if (!one.object)
            continue;
        self->captures |= SLOT_BIT(slot);
        self->captured_from[slot - SLOT_CAPTURES] = reply_part_parse(&one);
    }
}

static void parse_url(request *self, const fields *from, const template_scope *scope) {
    field_require(from, "url");
    const char *url = field_text(from, "url", "");
    url += strspn(url, " ");
    if (strncmp(url, "{endpoint}", 10) != 0 || (url[10] && !strchr("/?", url[10])))
        field_reject(from, "url", "it must start with {endpoint}/");
    char *trimmed = string_format("%.*s", (int)span_trim((span){url, strlen(url)}).length, url);
    compile(from, "url", &self->url, trimmed, LAND_URL, scope);
    free(trimmed);
    parse_query(self, from, "query", scope);
    parse_query(self, from, "flags", scope);
}

/* It is the request again, with the fields that it gives in place of the request's own. */
static void parse_if_none(request *self, const fields *from, const request_context *context) {
    fields variant = fields_within(from, "if_none", REQUEST_FIELDS);
    if (!variant.object)
        return;
    json_t *merged = json_copy(from->object);
    json_object_del(merged, "if_none");
    if (field_given(&variant, "body") || field_given(&variant, "json")) {
        json_object_del(merged, "body");
        json_object_del(merged, "json");
    }
    json_object_update(merged, variant.object);
    variant.object = merged;
    self->if_none = memory_new(1, sizeof(request));
    request_parse(self->if_none, &variant, context);
    json_decref(merged);
}

static slot_set uses_of(template_list list) {
    slot_set uses = 0;
    for (size_t i = 0; i < list.count; i++)
        uses |= list.items[i].uses;
    return uses;
}

void request_parse(request *self, const fields *from, const request_context *context) {
    static const char *const methods[] = {"GET", "PUT", "POST", "DELETE", "PATCH"};
    const template_scope *scope = &context->scope;
    self->method =
        methods[field_choice(from, "method", context->method, "get put post delete patch")];
    parse_url(self, from, scope);
    fields headers = fields_within(from, "headers", NULL);
    parse_headers(self, &headers, NULL, scope);
    parse_headers(self, &context->headers, headers.object, scope);
    const char *type = header_among(headers.object, "Content-Type");
    parse_body(self, from, type ? type : header_among(context->headers.object, "Content-Type"),
               scope);
    self->uses = self->url.uses | self->body.uses | uses_of(self->query) | uses_of(self->headers);
    parse_replies(self, from, context->rules);
    fields value = fields_within(from, "value", "path base64 trim");
    self->value_path = field_text(&value, "path", NULL);
    self->value_is_base64 = field_bool(&value, "base64", false);
    self->value_is_trimmed = field_given(&value, "trim") && field_bool(&value, "trim", false);
    parse_captures(self, from, scope);
    parse_if_none(self, from, context);
}

static void free_list(template_list list) {
    for (size_t i = 0; i < list.count; i++)
        template_free(&list.items[i]);
    free(list.items);
}

void request_free(request *self) {
    template_free(&self->url);
    template_free(&self->body);
    free_list(self->query);
    free_list(self->headers);
    free(self->rules);
    if (self->if_none)
        request_free(self->if_none);
    free(self->if_none);
}

bool request_can_mean(const request *self, meaning means) {
    for (size_t i = 0; i < self->rule_count; i++)
        if (self->rules[i].means == means)
            return true;
    return false;
}
