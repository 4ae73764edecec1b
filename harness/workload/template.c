#include "harness/workload/template.h"

#include "harness/base/encodings.h"
#include "harness/base/json.h"
#include "harness/base/memory.h"
#include "harness/base/text.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

template_scope template_scope_of(json_t *parameters) {
    return (template_scope){parameters, {"endpoint", "key", "value", "prefix", "prefix_end"}};
}

typedef struct {
    char name[64], filter[16];
    size_t length; /* 0 if the brace opens no placeholder, and is just text */
} placeholder;

static placeholder placeholder_at(const char *text) {
    placeholder found = {0};
    size_t name = *text == '{' ? strspn(text + 1, NAME_CHARACTERS) : 0;
    const char *rest = text + (name ? 1 + name : 0);
    size_t filter = *rest == '|' ? strspn(rest + 1, NAME_CHARACTERS) : 0;
    const char *end = rest + (filter ? 1 + filter : 0);
    if (name == 0 || *end != '}' || name >= sizeof found.name || filter >= sizeof found.filter)
        return found;
    memcpy(found.name, text + 1, name);
    memcpy(found.filter, rest + 1, filter);
    found.length = (size_t)(end - text) + 1;
    return found;
}

bool template_is_name(const char *text) {
    size_t length = strspn(text, NAME_CHARACTERS);
    return length > 0 && !text[length] && length < sizeof(placeholder){0}.name;
}

static bool is_bare_json(const char *text) {
    json_t *value = json_loads(text, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL);
    bool bare = value && !json_is_string(value) && !json_is_array(value) && !json_is_object(value);
    json_decref(value);
    return bare;
}

static void add_in_json_string(buffer *out, const char *text, size_t length) {
    size_t start = out->length;
    text_add_json(out, text, length);
    out->length -= 2;
    memmove(out->data + start, out->data + start + 1, out->length - start);
    out->data[out->length] = '\0';
}

static void add_escaped(buffer *out, const char *text, landing place, bool base64) {
    buffer encoded = {0};
    if (base64)
        base64_add(&encoded, text, strlen(text));
    text = base64 ? encoded.data : text;
    if (place == LAND_URL || place == LAND_QUERY)
        percent_add(out, text, strlen(text), place == LAND_QUERY ? "&=%+,/:" : "");
    else if (place == LAND_JSON)
        add_in_json_string(out, text, strlen(text));
    else if (place == LAND_BARE && !*text)
        buffer_add_text(out, "null");
    else if (place == LAND_BARE && !is_bare_json(text))
        text_add_json(out, text, strlen(text));
    else
        buffer_add_text(out, text);
    buffer_free(&encoded);
}

static bool has_control(const char *text, size_t length) {
    for (size_t i = 0; i < length; i++)
        if ((unsigned char)text[i] < ' ' || text[i] == '\x7f')
            return true;
    return false;
}

static bool reject_unknown(const placeholder *p, const template_scope *scope, kav_error *error) {
    suggestion guess = {.word = p->name};
    for (int slot = 0; slot < SLOT_COUNT; slot++)
        if (scope->slots[slot])
            suggestion_offer(&guess, scope->slots[slot]);
    json_t *parameters = scope->parameters;
    for (void *at = json_object_iter(parameters); at; at = json_object_iter_next(parameters, at))
        suggestion_offer(&guess, json_object_iter_key(at));
    if (guess.best)
        return error_set(error, "{%s} is not known; did you mean {%s}?", p->name, guess.best);
    return error_set(error,
                     "{%s} is not a parameter, a capture, {endpoint}, {key}, {value} or {prefix}",
                     p->name);
}

static void add_slot(template *self, template_slot slot) {
    self->slots = memory_reserve(self->slots, &self->capacity, self->count + 1, sizeof slot);
    self->slots[self->count++] = slot;
    self->uses |= SLOT_BIT(slot.name);
}

/* SLOT_COUNT if there is none of that name. */
static slot_name slot_named(const template_scope *scope, const char *name) {
    slot_name slot = 0;
    while (slot < SLOT_COUNT && !(scope->slots[slot] && strcmp(name, scope->slots[slot]) == 0))
        slot++;
    return slot;
}

static bool add_placeholder(template *self, const placeholder *p, landing place,
                            const template_scope *scope, kav_error *error) {
    bool base64 = strcmp(p->filter, "base64") == 0;
    if (*p->filter && !base64)
        return error_set(error,
                         "{%s|%s}: the filter is base64, or json for what is a "
                         "whole string of a \"json\" body",
                         p->name, p->filter);
    slot_name slot = slot_named(scope, p->name);
    if (slot < SLOT_COUNT) {
        bool opens_url = slot == SLOT_ENDPOINT && template_is_empty(self);
        add_slot(self,
                 (template_slot){self->literal.length, slot, opens_url ? LAND_RAW : place, base64});
        return true;
    }
    if (!get(scope->parameters, p->name))
        return reject_unknown(p, scope, error);
    add_escaped(&self->literal, get_text(scope->parameters, p->name), place, base64);
    return true;
}

bool template_compile(template *self, const char *text, landing place, const template_scope *scope,
                      kav_error *error) {
    size_t start = self->literal.length;
    buffer_add_text(&self->literal, "");
    while (*text) {
        placeholder p = placeholder_at(text);
        if (p.length && !add_placeholder(self, &p, place, scope, error))
            return false;
        if (!p.length && (place == LAND_URL || place == LAND_QUERY))
            percent_add(&self->literal, text, 1, "!$&'()*+,/:;=?@%[]");
        else if (!p.length)
            buffer_add_char(&self->literal, *text);
        text += p.length ? p.length : 1;
    }
    return place != LAND_HEADER ||
           !has_control(self->literal.data + start, self->literal.length - start) ||
           error_set(error, "a header cannot hold a line break or other control character");
}

static bool add_bare(template *self, const placeholder *p, const template_scope *scope,
                     kav_error *error) {
    slot_name slot = slot_named(scope, p->name);
    if (slot < SLOT_COUNT) {
        add_slot(self, (template_slot){self->literal.length, slot, LAND_BARE});
        return true;
    }
    if (!get(scope->parameters, p->name))
        return reject_unknown(p, scope, error);
    const char *text = get_text(scope->parameters, p->name);
    bool bare = is_bare_json(text);
    buffer_add_text(&self->literal, bare ? text : "");
    return bare ||
           error_set(error, "the parameter %s must be a number, true or false, not \"%.60s\"",
                     p->name, text);
}

static bool compile_string(template *self, const char *text, const template_scope *scope,
                           kav_error *error) {
    placeholder whole = placeholder_at(text);
    if (whole.length == strlen(text) && strcmp(whole.filter, "json") == 0)
        return add_bare(self, &whole, scope, error);
    buffer quoted = {0};
    text_add_json(&quoted, text, strlen(text));
    bool ok = template_compile(self, quoted.data, LAND_JSON, scope, error);
    buffer_free(&quoted);
    return ok;
}

bool template_compile_json(template *self, json_t *document, const template_scope *scope,
                           kav_error *error) {
    if (json_is_string(document))
        return compile_string(self, json_text(document), scope, error);
    if (!json_is_array(document) && !json_is_object(document)) {
        json_add_text(&self->literal, document, 0);
        return true;
    }
    bool ok = true;
    size_t count = 0, i;
    const char *name;
    json_t *item;
    buffer_add_char(&self->literal, json_is_array(document) ? '[' : '{');
    json_array_foreach (document, i, item) {
        buffer_add_text(&self->literal, count++ ? "," : "");
        ok = ok && template_compile_json(self, item, scope, error);
    }
    json_object_foreach (document, name, item) {
        buffer_add_text(&self->literal, count++ ? "," : "");
        ok = ok && compile_string(self, name, scope, error);
        buffer_add_char(&self->literal, ':');
        ok = ok && template_compile_json(self, item, scope, error);
    }
    buffer_add_char(&self->literal, json_is_array(document) ? ']' : '}');
    return ok;
}

void template_append(template *self, const template *other) {
    for (size_t i = 0; i < other->count; i++) {
        template_slot slot = other->slots[i];
        slot.at += self->literal.length;
        add_slot(self, slot);
    }
    buffer_add(&self->literal, other->literal.data, other->literal.length);
}

bool template_has_gap(const template *self, const char *const values[SLOT_COUNT]) {
    for (size_t i = 0; i < self->count; i++)
        if (self->slots[i].name >= SLOT_EXPECTED && !*values[self->slots[i].name])
            return true;
    return false;
}

bool template_is_empty(const template *self) {
    return self->count == 0 && self->literal.length == 0;
}

void template_render(const template *self, const char *const values[SLOT_COUNT], buffer *out) {
    const char *literal = buffer_text(&self->literal);
    size_t done = 0;
    for (size_t i = 0; i < self->count; i++) {
        const template_slot *slot = &self->slots[i];
        buffer_add(out, literal + done, slot->at - done);
        add_escaped(out, values[slot->name], slot->place, slot->base64);
        done = slot->at;
    }
    buffer_add(out, literal + done, self->literal.length - done);
}

void template_free(template *self) {
    buffer_free(&self->literal);
    free(self->slots);
    *self = (template){0};
}
