#include "harness/formats/record.h"

#include "checkers/support/numbers.h"
#include "harness/base/limits.h"
#include "harness/base/names.h"
#include "harness/base/text.h"
#include "harness/base/words.h"
#include "harness/formats/moment.h"

#define SHOWN(name) (int)MIN((name).length, 60), (name).text

static bool is_there(const datum *self) {
    return self && (self->kind > DATUM_KEYWORD || self->value.kind > SCALAR_NULL);
}

static bool is_pair(const datum *self) {
    return self && self->kind == DATUM_LIST && self->count == 2;
}

int record_type_of(const char *text, size_t length, bool is_row) {
    /* A client's "error" or "success: false" does not promise that the write had no effect. */
    static const char *const outcomes[] = {
        "ok success succeeded successful true yes", "fail failed aborted rejected",
        "info unknown timeout timedout indeterminate error pending false no"};
    word folded = word_fold(text, length, is_row);
    for (int type = 0; type <= (is_row ? EVENT_INFO : EVENT_INVOKE); type++)
        if (is_row ? word_is_among(folded.text, outcomes[type])
                   : strcmp(folded.text, event_type_names[type]) == 0)
            return type;
    return -1;
}

bool record_looks_like_row(const datum *map) {
    bool has_start = false;
    int64_t unit = 0;
    for (const datum *name = map->first; map->kind == DATUM_MAP && name; name = name->next->next) {
        const datum *value = name->next;
        if (!datum_is_text(name))
            continue;
        has_start |= field_of_row(name->value.text, name->value.length, &unit) == FIELD_TIME;
        if (field_of_event(name->value.text, name->value.length) == FIELD_TYPE &&
            datum_is_text(value) &&
            record_type_of(value->value.text, value->value.length, false) == EVENT_INVOKE)
            return false;
    }
    return has_start;
}

bool record_from_map(record *self, const datum *map, bool is_row, kav_error *error) {
    *self = (record){.map = map, .is_row = is_row};
    if (map->kind != DATUM_MAP)
        return error_set(error, "expected the fields of an operation, in { }");
    for (const datum *name = map->first; name; name = name->next->next) {
        if (!datum_is_text(name))
            continue;
        const datum *value = name->next;
        field f = is_row ? field_of_row(name->value.text, name->value.length, &self->unit)
                         : field_of_event(name->value.text, name->value.length);
        /* A row may follow Jepsen, and have its outcome under "type". */
        if (is_row && f == FIELD_F && datum_is_text(value) &&
            record_type_of(value->value.text, value->value.length, true) >= 0)
            f = FIELD_TYPE;
        self->fields[f] = value;
    }
    return true;
}

static bool refuse_function(scalar name, const char *folded, kav_error *error) {
    static const struct {
        const char *functions, *model;
    } others[] = {
        {"txn transaction transact", "transactions"},
        {"transfer", "bank transactions"},
        {"add remove insert", "a set or a counter"},
        {"inc incr increment dec decr", "a counter"},
        {"enqueue dequeue drain push pop poll send", "a queue"},
        {"acquire release lock unlock", "a lock (mutex)"},
        {"append", "a list"},
    };
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (word_is_among(folded, others[i].functions))
            return error_set(error,
                             "\"%.*s\" makes this a history of %s; kav checks registers, "
                             "with read, write, cas and delete",
                             SHOWN(name), others[i].model);
    return error_set(error,
                     "unknown operation \"%.*s\"; kav checks registers, with read, write, cas "
                     "and delete",
                     SHOWN(name));
}

static bool read_function(scalar name, event *out, kav_error *error) {
    static const char *const spellings[] = {"read get r", "write put w set",
                                            "cas compareandset compareandswap", "delete del"};
    word folded = word_fold(name.text, name.length, true);
    for (out->f = 0; out->f < COUNT_OF(spellings); out->f++)
        if (word_is_among(folded.text, spellings[out->f]))
            return true;
    return refuse_function(name, folded.text, error);
}

static bool read_moment(const datum *from, const char *what, pool *memory, moment *out,
                        kav_error *error) {
    if (!is_there(from))
        return true;
    if (from->value.kind == SCALAR_INTEGER) {
        *out = moment_at(from->value.integer);
        return true;
    }
    scalar text = datum_name(memory, from);
    return moment_parse(text.text, text.length, out) ||
           error_set(error,
                     "the %s \"%.*s\" is not a plain number or an ISO 8601 time such as "
                     "2024-05-01T12:00:00.250Z",
                     what, SHOWN(text));
}

static bool read_count(const datum *from, const char *what, int64_t least, int64_t most,
                       int64_t *out, kav_error *error) {
    if (!is_there(from))
        return true;
    *out = from->value.integer;
    return (from->value.kind == SCALAR_INTEGER && *out >= least && *out <= most) ||
           error_set(error, "the %s must be a whole number from %lld to %lld", what,
                     (long long)least, (long long)most);
}

static bool read_value(const datum *from, independence independent, pool *memory, scalar *out,
                       kav_error *error) {
    if (!from)
        return true;
    if (from->kind > DATUM_KEYWORD && independent != INDEPENDENT_NO)
        return error_set(error,
                         "the value is a collection, as in a history of transactions, a set "
                         "or a queue; kav checks registers. If the register holds collections, "
                         "give --independent no");
    *out = datum_flatten(memory, from);
    return out->kind < SCALAR_STRING || out->length <= LIMIT_VALUE_BYTES ||
           error_set(error, "a value is longer than the limit of %ld MiB", LIMIT_VALUE_BYTES >> 20);
}

/* Takes the key out of a [key value] pair, if the value is one, and notes what that shows. */
static bool split_key(const datum **value, independence independent, pool *memory, event *out,
                      kav_error *error) {
    bool paired = is_pair(*value) && (out->f != KAV_CAS || is_pair((*value)->first->next));
    bool matters =
        out->type == EVENT_OK || out->is_row || (out->type == EVENT_INVOKE && out->f != KAV_READ);
    matters &= out->f != EVENT_DELETE;
    if (independent == INDEPENDENT_NO || !(paired || (matters && is_there(*value))))
        return true;
    if (independent == INDEPENDENT_AUTO)
        out->style = paired ? KEYS_IN_VALUE : KEYS_PLAIN;
    if (!paired)
        return independent == INDEPENDENT_AUTO ||
               error_set(error, "the value is not a [key value] pair, as --independent yes says");
    if ((*value)->first->kind > DATUM_KEYWORD && independent == INDEPENDENT_AUTO)
        return read_value(*value, independent, memory, &out->value, error);
    out->key = datum_name(memory, (*value)->first);
    *value = (*value)->first->next;
    return true;
}

static bool read_operands(const record *self, independence independent, pool *memory, event *out,
                          kav_error *error) {
    const datum *value = self->fields[FIELD_VALUE], *expected = self->fields[FIELD_EXPECTED];
    if (is_there(self->fields[FIELD_KEY]))
        out->key = datum_name(memory, self->fields[FIELD_KEY]);
    else if (!split_key(&value, independent, memory, out, error))
        return false;
    if (out->key.length > LIMIT_VALUE_BYTES)
        return error_set(error, "the key is longer than the limit of %ld MiB",
                         LIMIT_VALUE_BYTES >> 20);
    if (out->key.kind != SCALAR_ABSENT)
        out->key_hash = names_hash(out->key.text, out->key.length);

    bool opens = out->is_row || out->type == EVENT_INVOKE;
    if (out->f == EVENT_DELETE || (out->type != EVENT_OK && !(opens && out->f != KAV_READ)))
        return true; /* such a value is a placeholder, or an error like :timed-out */
    if (out->f != KAV_CAS)
        return read_value(value, independent, memory, &out->value, error);
    if (is_pair(value) && !is_there(expected)) {
        expected = value->first;
        value = expected->next;
    } else if (!expected) {
        return !opens || error_set(error, "the value of a cas must be a pair, [old new]");
    }
    return read_value(expected, independent, memory, &out->expected, error) &&
           read_value(value, independent, memory, &out->value, error);
}

static bool names_an_error(scalar text) {
    word folded = word_fold(text.text, text.length, true);
    return text.kind != SCALAR_ABSENT && !(text.length <= 1 && !folded.text[0]) &&
           !word_is_among(folded.text, "none null nil false 0 ok na");
}

static bool read_type(const record *self, pool *memory, event *out, kav_error *error) {
    if (!is_there(self->fields[FIELD_TYPE])) {
        bool unsure = out->finish.kind == TIME_ABSENT || names_an_error(out->error);
        out->type = unsure ? EVENT_INFO : EVENT_OK;
        return true;
    }
    scalar name = datum_name(memory, self->fields[FIELD_TYPE]);
    int type = record_type_of(name.text, name.length, self->is_row);
    if (type < 0)
        return error_set(error, "unknown %s \"%.*s\"; expected %sok, fail or info",
                         self->is_row ? "outcome" : "type", SHOWN(name),
                         self->is_row ? "" : "invoke, ");
    out->type = (uint8_t)type;
    return !self->is_row || type != EVENT_OK || out->finish.kind != TIME_ABSENT ||
           error_set(error, "the outcome is ok, but there is no finish");
}

static bool has_required(const record *self, kav_error *error) {
    const datum *const *fields = self->fields;
    const char *missing = !is_there(fields[FIELD_F]) ? (self->is_row ? "type" : "f")
                          : self->is_row ? (is_there(fields[FIELD_TIME]) ? NULL : "start")
                          : !is_there(fields[FIELD_PROCESS]) ? "process"
                          : !is_there(fields[FIELD_TYPE])    ? "type"
                                                             : NULL;
    for (const datum *name = missing && self->map ? self->map->first : NULL; name;
         name = name->next->next) {
        word given =
            word_fold(name->value.text, datum_is_text(name) ? name->value.length : 0, false);
        suggestion guess = {.word = given.text};
        suggestion_offer(&guess, missing);
        if (guess.best && field_of_event(given.text, strlen(given.text)) == FIELD_UNKNOWN)
            return error_set(error, "the field \"%s\" is missing; is \"%s\" a misspelling of it?",
                             missing, given.text);
    }
    return !missing || error_set(error, "the field \"%s\" is missing", missing);
}

bool record_to_event(const record *self, independence independent, pool *memory, event *out,
                     kav_error *error) {
    const datum *const *fields = self->fields;
    *out = (event){.index = -1, .is_row = self->is_row};
    if (is_there(fields[FIELD_PROCESS]))
        out->process = fields[FIELD_PROCESS]->kind == DATUM_KEYWORD
                           ? datum_name(memory, fields[FIELD_PROCESS])
                           : datum_flatten(memory, fields[FIELD_PROCESS]);
    if (is_there(fields[FIELD_NODE]))
        out->node = datum_name(memory, fields[FIELD_NODE]);
    if (is_there(fields[FIELD_ERROR]))
        out->error = datum_name(memory, fields[FIELD_ERROR]);
    if (!read_moment(fields[FIELD_TIME], self->is_row ? "start" : "time", memory, &out->time,
                     error))
        return false;
    if (out->process.kind == SCALAR_STRING &&
        !strcmp(word_fold(out->process.text, out->process.length, false).text, "nemesis")) {
        out->type = EVENT_NEMESIS;
        out->expected = fields[FIELD_F] ? datum_name(memory, fields[FIELD_F]) : (scalar){0};
        out->value = fields[FIELD_VALUE] ? datum_flatten(memory, fields[FIELD_VALUE]) : (scalar){0};
        return true;
    }
    if (self->unit == UNITS_DIFFER)
        return error_set(error, "the start and the finish are in different units; use one");
    int64_t weight = 0;
    if (!has_required(self, error) ||
        !read_moment(fields[FIELD_FINISH], "finish", memory, &out->finish, error) ||
        !read_function(datum_name(memory, fields[FIELD_F]), out, error) ||
        !read_type(self, memory, out, error) ||
        !read_count(fields[FIELD_INDEX], "index", 0, LIMIT_INDEX, &out->index, error) ||
        ((out->f == KAV_WRITE || out->f == EVENT_DELETE) &&
         !read_count(fields[FIELD_WEIGHT], "weight", 1, KAV_MAX_WEIGHT, &weight, error)))
        return false;
    out->weight = (uint32_t)weight;
    return read_operands(self, independent, memory, out, error);
}
