#include "harness/formats/meaning/operands.h"

#include "harness/base/limits.h"
#include "harness/base/names.h"
#include "harness/base/words.h"
#include "harness/history/versions.h"

typedef struct {
    record *from;
    conventions *agreed;
    pool *memory;
    event *out;
    const datum *value, *expected;
    kav_error *error;
} operands;

static bool is_list_of(const datum *self, uint32_t count) {
    return self && self->kind == DATUM_LIST && self->count == count;
}

static bool is_pair(const datum *self) {
    return is_list_of(self, 2);
}

static bool is_plain(const datum *self) {
    return self->kind <= DATUM_KEYWORD;
}

static bool is_among(const datum *name, const char *list) {
    return datum_is_text(name) &&
           word_is_among(word_fold(name->value.text, name->value.length, true).text, list);
}

bool operands_are_transaction(const datum *value) {
    return value && value->kind == DATUM_LIST && is_list_of(value->first, 3) &&
           is_among(value->first->first, "r w read write append");
}

static bool opens(const event *e) {
    return e->is_row || e->type == EVENT_INVOKE;
}

static bool read_value(const operands *self, const datum *from, scalar *out) {
    if (!from)
        return true;
    if (!is_plain(from) && self->agreed->independent != INDEPENDENT_NO)
        return error_set(self->error,
                         operands_are_transaction(from)
                             ? "the value makes this a history of transactions; " NOT_A_REGISTER
                             : "the value is a collection, as in a history of transactions, a set "
                               "or a queue; kav checks registers. If the register holds "
                               "collections, give --independent no");
    *out = datum_flatten(self->memory, from);
    /* Go has no null string, so Porcupine's models take "" for a key that is not there. */
    if (self->from->nested && datum_is_blank(from))
        *out = (scalar){.kind = SCALAR_NULL};
    return out->kind < SCALAR_STRING || out->length <= LIMIT_VALUE_BYTES ||
           error_set(self->error, "a value is longer than the limit of %ld MiB",
                     LIMIT_VALUE_BYTES >> 20);
}

/* No key is nil, so an invocation of [nil value] is waiting for its version. */
static bool notice_versions(const operands *self) {
    conventions *agreed = self->agreed;
    const event *e = self->out;
    const datum *value = self->value;
    if (e->type != EVENT_INVOKE || !is_pair(value) ||
        (e->f == KAV_CAS && !is_pair(value->first->next)) || !is_plain(value->first))
        return true;
    if (datum_is_there(value->first))
        return !agreed->versioned || e->f == KAV_READ ||
               error_set(self->error, "it is ambiguous whether values are [key value] or [version "
                                      "value] pairs; for keys, give --independent yes");
    if (!agreed->versioned && !agreed->has_values && agreed->independent != INDEPENDENT_YES) {
        agreed->versioned = true;
        agreed->lessons++;
    }
    return true;
}

/* Takes the key out of the value, if it has one, and notes what that shows. */
static bool split_key(operands *self) {
    independence independent = self->agreed->independent;
    event *out = self->out;
    const datum *value = self->value, *key = value ? value->first : NULL;
    if (independent == INDEPENDENT_NO || self->agreed->versioned || !datum_is_there(value))
        return true;
    bool matters = (out->type == EVENT_OK || out->is_row || (opens(out) && out->f != KAV_READ)) &&
                   out->f != EVENT_DELETE;
    if (out->f == KAV_CAS && is_list_of(value, 3)) {
        self->expected = key->next;
        self->value = key->next->next;
    } else if ((is_pair(value) && (out->f != KAV_CAS || is_pair(key->next))) ||
               (is_list_of(value, 1) && !matters)) {
        self->value = key->next;
    } else if (out->f == EVENT_DELETE && out->type == EVENT_INVOKE && is_plain(value)) {
        key = value;
    } else if (matters && independent == INDEPENDENT_YES) {
        return error_set(self->error,
                         "the value is not a [key value] pair, as --independent yes says");
    } else {
        out->style = matters ? KEYS_PLAIN : KEYS_EITHER;
        return true;
    }
    if (!is_plain(key) && independent == INDEPENDENT_AUTO)
        return read_value(self, value, &out->value); /* which refuses it */
    out->style = independent == INDEPENDENT_AUTO ? KEYS_IN_VALUE : KEYS_EITHER;
    out->key = datum_name(self->memory, key);
    return true;
}

/* From [version value], or from a map of just those two. Returns the value. */
static const datum *split_version(const operands *self, const datum *whole, uint64_t *version) {
    static const char spellings[] = "version revision rev modrevision etag";
    if (!whole || is_plain(whole) ||
        (self->agreed->independent == INDEPENDENT_NO && !self->agreed->versioned))
        return whole;
    const datum *said = is_pair(whole) ? whole->first : NULL, *value = said ? said->next : NULL;
    for (const datum *name = whole->first; whole->kind == DATUM_MAP && whole->count == 4 && name;
         name = name->next->next) {
        said = is_among(name, spellings) ? name->next : said;
        value = is_among(name, "value val") ? name->next : value;
    }
    /* A write of [70 nil] has its version second, if anywhere. */
    if (!said || !value || !is_plain(said) ||
        (self->out->f != KAV_READ && datum_is_there(said) && !datum_is_there(value) &&
         whole == self->value))
        return whole;
    self->from->traits |= TRAIT(VERSIONED);
    *version = version_of(said->value);
    return value;
}

static bool read_cas(operands *self) {
    event *out = self->out;
    const datum *value = self->value, *replacement = self->from->fields[FIELD_NEW];
    if (is_pair(value) && is_plain(value->first) && is_pair(value->first->next))
        value = split_version(self, value, &out->version);
    if (is_pair(value) && !(out->is_row && datum_is_there(self->expected))) {
        self->expected = value->first;
        value = value->first->next;
    } else if (!self->expected) {
        return !opens(out) || (!out->is_row && !datum_is_there(value)) ||
               error_set(self->error, "the value of a cas must be a pair, [old new]; if the two "
                                      "are fields, give --field expected=PATH --field new=PATH");
    } else if (!datum_is_blank(replacement)) {
        value = replacement;
    }
    uint64_t ignored;
    return read_value(self, split_version(self, self->expected, &ignored), &out->expected) &&
           read_value(self, split_version(self, value, &out->version), &out->value);
}

static bool read_values(operands *self) {
    event *out = self->out;
    if (out->f == KAV_CAS)
        return read_cas(self);
    if (out->f == KAV_WRITE && out->is_row && !datum_is_there(self->value) &&
        self->from->fields[FIELD_NEW])
        self->value = self->from->fields[FIELD_NEW];
    return read_value(self, split_version(self, self->value, &out->version), &out->value);
}

bool operands_read(record *from, conventions *agreed, pool *memory, event *out, kav_error *error) {
    operands self = {
        from, agreed, memory, out, from->fields[FIELD_VALUE], from->fields[FIELD_EXPECTED], error};
    bool has_key = datum_is_there(from->fields[FIELD_KEY]);
    if (has_key)
        out->key = datum_name(memory, from->fields[FIELD_KEY]);
    if (!notice_versions(&self) || (!has_key && !split_key(&self)))
        return false;
    if (out->key.length > LIMIT_VALUE_BYTES)
        return error_set(error, "the key is longer than the limit of %ld MiB",
                         LIMIT_VALUE_BYTES >> 20);
    if (out->key.kind != SCALAR_ABSENT)
        out->key_hash = names_hash(out->key.text, out->key.length);

    if (out->f == EVENT_DELETE || (out->f == KAV_READ && out->type != EVENT_OK))
        return true;
    if (out->type == EVENT_OK || opens(out))
        return read_values(&self);
    /* Some logs name a write's value only here. Others have an error, such as :timed-out. */
    unsigned traits = from->traits;
    if (!read_values(&self) || scalar_is_keyword(out->value))
        out->value = out->expected = (scalar){0};
    from->traits = traits;
    out->version = 0;
    return true;
}
