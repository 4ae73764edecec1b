#include "harness/workload/profile.h"

#include "harness/base/memory.h"
#include "harness/base/units.h"
#include "harness/base/words.h"
#include "harness/workload/access.h"

#define CHANGE_FIELDS REQUEST_FIELDS " capture if_none"
#define LOGIN_FIELDS REQUEST_FIELDS " capture lifetime"
#define SETUP_FIELDS REQUEST_FIELDS " capture wait when for"
#define ANY_SUCCESS                                                                                \
    { 200, 299, .means = MEANS_OK }

static const reply_rule plain_rules[] = {ANY_SUCCESS, {0}};

/* What each kind of operation's request may say, and what its replies mean if it does not. */
static const struct {
    const char *fields, *method;
    bool required;
    reply_rule rules[3];
} forms[OP_KINDS] = {
    [OP_READ] = {REQUEST_FIELDS " capture value",
                 "GET",
                 true,
                 {{200, 200, .means = MEANS_OK}, {404, 404, .means = MEANS_NONE}}},
    [OP_WRITE] = {CHANGE_FIELDS, NULL, true, {ANY_SUCCESS}},
    [OP_CAS] = {CHANGE_FIELDS, NULL, false, {ANY_SUCCESS, {412, 412, .means = MEANS_MISMATCH}}},
    [OP_DELETE] = {CHANGE_FIELDS, "DELETE", false, {ANY_SUCCESS, {404, 404, .means = MEANS_OK}}},
};

/* ---- Captures ---- */

/* Any request may use what any other captures, so all the names come first. */
static void declare_captures(profile *self, template_scope *scope, const fields *asked,
                             capture_source source) {
    fields all = fields_within(asked, "capture", NULL);
    const char *name;
    json_t *item;
    json_object_foreach (all.object, name, item) {
        field_require(&all, name);
        fields one = fields_within(&all, name, "header path keep");
        bool keep = field_given(&one, "keep") && field_bool(&one, "keep", false);
        slot_name slot = SLOT_CAPTURES;
        while (slot < SLOT_COUNT && scope->slots[slot] && strcmp(scope->slots[slot], name) != 0)
            slot++;
        if (!template_is_name(name))
            field_reject(&all, name, "a capture's name has only letters, digits and _");
        else if (get(scope->parameters, name) ||
                 word_is_among(name, "endpoint key value prefix prefix_end expected user password"))
            field_reject(&all, name, "a parameter or placeholder has this name already");
        else if (slot == SLOT_COUNT)
            field_reject(&all, name, "more than the limit of %d captures", LIMIT_CAPTURES);
        if (!fields_ok(&all))
            return;
        if (!scope->slots[slot])
            self->captures[keep && source == FROM_READ ? FROM_SESSION : source] |= SLOT_BIT(slot);
        else if ((self->captures[FROM_LOGIN] | self->captures[FROM_SETUP]) &
                 ~self->captures[source] & SLOT_BIT(slot))
            field_reject(&all, name, "the log-in or the set-up captures this name already");
        if (source == FROM_LOGIN || name_suggests_secret(name) ||
            name_suggests_secret(field_text(&one, "header", NULL) ? get_text(one.object, "header")
                                                                  : get_text(one.object, "path")))
            self->secret_captures |= SLOT_BIT(slot);
        self->slot_names[slot] = scope->slots[slot] = name;
    }
}

static void declare_all_captures(profile *self, template_scope *scope, const fields *top) {
    fields login = fields_within(top, "login", LOGIN_FIELDS);
    declare_captures(self, scope, &login, FROM_LOGIN);
    for (size_t i = 0; i < json_array_size(field_list(top, "setup", 100)); i++) {
        fields one = fields_at(top, "setup", i, SETUP_FIELDS);
        declare_captures(self, scope, &one, FROM_SETUP);
    }
    for (operation_kind kind = 0; kind < OP_KINDS; kind++) {
        fields one = fields_within(top, operation_kinds[kind].name, forms[kind].fields);
        declare_captures(self, scope, &one, kind == OP_READ ? FROM_READ : FROM_SESSION);
    }
}

/* ---- Requests ---- */

static void check_operation(const fields *top, operation_kind kind, const request *asked) {
    const operation_traits *traits = &operation_kinds[kind];
    if (!request_uses(asked, SLOT_KEY) || request_uses(asked, SLOT_VALUE) != traits->has_value)
        field_reject(top, traits->name, "it must use {key}%s {value}",
                     traits->has_value ? " and" : ", and not");
    if (traits->expects && !request_can_mean(asked, MEANS_MISMATCH))
        field_reject(top, traits->name, "one of its replies must mean \"mismatch\"");
    if (asked->if_none)
        check_operation(top, kind, asked->if_none);
}

/* A CAS that is sent without its condition would look like a lost update. */
static void check_condition(const profile *self, const fields *top, operation_kind kind) {
    const request *asked = &self->operations[kind];
    const operation_traits *traits = &operation_kinds[kind];
    bool reads_first = profile_reads_first(self, asked);
    if (traits->expects && !reads_first && !request_uses(asked, SLOT_EXPECTED))
        field_reject(top, traits->name,
                     "it must use {expected}, or a version that the read captures");
    if (traits->expects && !asked->if_none)
        field_reject(top, traits->name, "it needs \"if_none\", for when it expects an absent key");
    if (!traits->expects && !reads_first && asked->if_none)
        field_reject(top, traits->name,
                     "\"if_none\" is for a request that uses something that the read captures");
}

static void parse_operation(profile *self, const fields *top, operation_kind kind,
                            request_context context) {
    const operation_traits *traits = &operation_kinds[kind];
    if (forms[kind].required)
        field_require(top, traits->name);
    fields from = fields_within(top, traits->name, forms[kind].fields);
    if (!from.object)
        return;
    request *asked = &self->operations[kind];
    asked->is_read = asked->is_harmless = !traits->changes;
    context.method = forms[kind].method;
    context.rules = forms[kind].rules;
    context.scope.slots[SLOT_EXPECTED] = traits->expects ? "expected" : NULL;
    request_parse(asked, &from, &context);
}

static void check_keyless(const profile *self, const fields *from, const request *asked) {
    if (request_uses(asked, SLOT_VALUE) || request_uses(asked, SLOT_KEY) ||
        profile_reads_first(self, asked))
        field_reject(from, "url", "there is no {value} or {key} yet for this request");
}

static void parse_login(profile *self, const fields *top, request_context context) {
    fields from = fields_within(top, "login", LOGIN_FIELDS);
    if (!from.object)
        return;
    context.scope.slots[SLOT_USER] = "user";
    context.scope.slots[SLOT_PASSWORD] = "password";
    self->login.is_harmless = true;
    request_parse(&self->login, &from, &context);
    check_keyless(self, &from, &self->login);
    if (!self->login.captures)
        field_reject(&from, "capture", "a log-in must capture a token");
    if (json_is_object(get(from.object, "lifetime"))) {
        fields part = fields_within(&from, "lifetime", "header path");
        self->lifetime_from = reply_part_parse(&part);
    } else if (field_given(&from, "lifetime")) {
        self->token_lifetime = field_duration(&from, "lifetime", SECOND, MILLISECOND);
    }
    self->tokens = tokens_new();
}

static void parse_leader(profile *self, const fields *top, request_context context) {
    fields from = fields_within(top, "leader", REQUEST_FIELDS " term");
    if (!from.object)
        return;
    field_require(&from, "replies");
    context.method = "GET";
    self->leader.is_harmless = true;
    request_parse(&self->leader, &from, &context);
    check_keyless(self, &from, &self->leader);
    self->leader.value_path = field_text(&from, "term", NULL);
}

static bool is_wanted(const fields *asked, json_t *set) {
    fields when = fields_within(asked, "when", NULL);
    bool wanted = true;
    for (void *at = json_object_iter(when.object); at;
         at = json_object_iter_next(when.object, at)) {
        const char *name = json_object_iter_key(at);
        if (!get(set, name))
            field_reject(&when, name, "there is no such parameter");
        wanted &= text_is(set, name, field_text(&when, name, ""));
    }
    return wanted;
}

static void parse_setup(profile *self, const fields *top, const request_context *context) {
    size_t count = json_array_size(field_list(top, "setup", 100));
    self->setup.requests = memory_new(count, sizeof(request));
    for (size_t i = 0; i < count; i++) {
        fields from = fields_at(top, "setup", i, SETUP_FIELDS);
        request asked = {0};
        request_parse(&asked, &from, context);
        check_keyless(self, &from, &asked);
        if (field_given(&from, "wait"))
            asked.wait = field_duration(&from, "wait", 0, 0);
        if (field_given(&from, "for"))
            asked.serves = 1U << field_choice(&from, "for", NULL, "read write cas delete");
        if (is_wanted(&from, context->scope.parameters))
            self->setup.requests[self->setup.count++] = asked;
        else
            request_free(&asked);
    }
}

static void parse_cleanup(profile *self, const fields *top, const request_context *context) {
    self->cleanup.count = json_array_size(field_list(top, "cleanup", 100));
    self->cleanup.requests = memory_new(self->cleanup.count, sizeof(request));
    for (size_t i = 0; i < self->cleanup.count; i++) {
        fields from = fields_at(top, "cleanup", i, REQUEST_FIELDS);
        request *asked = &self->cleanup.requests[i];
        request_parse(asked, &from, context);
        if (request_uses(asked, SLOT_VALUE) || !request_uses(asked, SLOT_KEY))
            check_keyless(self, &from, asked);
        if (!request_uses(asked, SLOT_KEY) && !request_uses(asked, SLOT_PREFIX))
            field_reject(&from, "url",
                         "a clean-up request must use {key} or {prefix}, so that it touches only "
                         "this run's keys");
    }
}

bool profile_parse(profile *self, json_t *document, json_t *set, kav_error *error) {
    fields top = fields_of(document, PROFILE_FIELDS, error);
    field_format(&top, PROFILE_FORMAT);
    self->name = field_text(&top, "name", "custom");
    field_text(&top, "description", NULL);
    self->embedded = field_bool(&top, "embedded", false);
    self->timeout_warning = field_text(&top, "timeout_warning", NULL);
    self->constants = memory_new(LIMIT_CAPTURES, sizeof(buffer));
    request_context context = {template_scope_of(set), fields_within(&top, "headers", NULL),
                               .rules = plain_rules};
    declare_all_captures(self, &context.scope, &top);
    for (operation_kind kind = 0; kind < OP_KINDS; kind++)
        parse_operation(self, &top, kind, context);
    for (operation_kind kind = 0; kind < OP_KINDS; kind++)
        if (request_exists(&self->operations[kind])) {
            check_operation(&top, kind, &self->operations[kind]);
            check_condition(self, &top, kind);
        }
    parse_login(self, &top, context);
    parse_leader(self, &top, context);
    parse_setup(self, &top, &context);
    parse_cleanup(self, &top, &context);
    return fields_ok(&top);
}

static void free_list(request_list list) {
    for (size_t i = 0; i < list.count; i++)
        request_free(&list.requests[i]);
    free(list.requests);
}

void profile_free(profile *self) {
    for (operation_kind kind = 0; kind < OP_KINDS; kind++)
        request_free(&self->operations[kind]);
    request_free(&self->login);
    request_free(&self->leader);
    free_list(self->setup);
    free_list(self->cleanup);
    tokens_free(self->tokens);
    for (size_t i = 0; self->constants && i < LIMIT_CAPTURES; i++)
        buffer_free(&self->constants[i]);
    free(self->constants);
}
