#include "harness/formats/meaning/record.h"

#include "checkers/support/numbers.h"
#include "harness/base/limits.h"
#include "harness/base/text.h"
#include "harness/base/words.h"
#include "harness/formats/meaning/operands.h"
#include "harness/formats/syntax/moment.h"

#include <stdio.h>

#define SHOWN(name) (int)MIN((name).length, 60), (name).text

static span name_of(pool *memory, const datum *from) {
    scalar name = from->kind == DATUM_SCALAR && from->value.kind == SCALAR_STRING
                      ? from->value
                      : datum_name(memory, from);
    return (span){name.text, name.length};
}

/* ---- The function ---- */

static bool refuse_function(span name, kav_error *error) {
    static const struct {
        const char *functions, *model;
    } others[] = {
        {"txn transaction transact", "transactions"},
        {"transfer", "bank transactions"},
        {"add insert", "a set or a counter"},
        {"inc incr increment dec decr", "a counter"},
        {"enqueue dequeue drain push pop poll send", "a queue"},
        {"acquire release lock unlock", "a lock (mutex)"},
        {"append", "a list"},
    };
    word folded = word_fold(name.text, name.length, true);
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (word_is_among(folded.text, others[i].functions))
            return error_set(error, "\"%.*s\" makes this a history of %s; " NOT_A_REGISTER,
                             SHOWN(name), others[i].model);
    return error_set(error,
                     "unknown operation \"%.*s\"; " NOT_A_REGISTER
                     ". If it is one of them, say which, as in --field write=%.*s",
                     SHOWN(name), SHOWN(name));
}

/* Porcupine's examples number a get 0 and a put 1. That is believed where the input agrees. */
static int numbered_function(record *self) {
    scalar number = self->fields[FIELD_F]->value;
    const datum *value = self->fields[FIELD_VALUE];
    bool is_zero = value && value->value.kind == SCALAR_INTEGER && value->value.integer == 0;
    if (!self->nested || number.kind != SCALAR_INTEGER ||
        (!is_zero && number.integer != (datum_is_blank(value) ? KAV_READ : KAV_WRITE)) ||
        (number.integer != KAV_READ && number.integer != KAV_WRITE))
        return -1;
    self->traits |= TRAIT(NUMBERED);
    return (int)number.integer;
}

static bool read_function(record *self, const mapping *given, pool *memory, event *out,
                          kav_error *error) {
    span name = name_of(memory, self->fields[FIELD_F]);
    int f = mapping_function(given, name);
    if (f < 0 && !(given && (given->functions[KAV_READ] || given->functions[KAV_WRITE])))
        f = numbered_function(self);
    out->f = (uint8_t)f;
    return f >= 0 || refuse_function(name, error);
}

/* ---- Numbers ---- */

static bool read_moment(record *self, field which, bool is_row, pool *memory, moment *out,
                        kav_error *error) {
    const datum *from = self->fields[which];
    if (!datum_is_there(from))
        return true;
    if (from->value.kind == SCALAR_INTEGER) {
        *out = moment_at(from->value.integer);
        return true;
    }
    span text = name_of(memory, from);
    if (which == FIELD_FINISH && moment_is_never(text))
        *out = (moment){.kind = TIME_NEVER};
    else if (!moment_parse(text.text, text.length, out))
        return error_set(error,
                         "the %s \"%.*s\" is not a plain number or an ISO 8601 time such as "
                         "2024-05-01T12:00:00.250Z",
                         mapping_name(which, is_row), SHOWN(text));
    self->traits |= out->billionths ? TRAIT(FRACTION) : 0;
    return true;
}

static bool read_count(const datum *from, const char *what, int64_t least, int64_t most,
                       int64_t *out, kav_error *error) {
    if (!datum_is_there(from))
        return true;
    *out = from->value.integer;
    return (from->value.kind == SCALAR_INTEGER && *out >= least && *out <= most) ||
           error_set(error, "the %s must be a whole number from %lld to %lld", what,
                     (long long)least, (long long)most);
}

/* ---- The outcome ---- */

static bool names_an_error(scalar text) {
    if (text.kind == SCALAR_ABSENT)
        return false;
    word folded = word_fold(text.text, text.length, true);
    return !(text.length <= 1 && !folded.text[0]) &&
           !word_is_among(folded.text, "none null nil false 0 ok na");
}

static void find_nothing(record *self, const event *e) {
    static const datum none = {.value.kind = SCALAR_NULL};
    if (e->f == KAV_READ && datum_is_blank(self->fields[FIELD_VALUE]))
        self->fields[FIELD_VALUE] = &none;
}

/* Makes the output a read's value, or else the outcome, where that is what it seems to be. */
static void place_output(record *self, const mapping *given, pool *memory, const event *e) {
    const datum **fields = self->fields, *output = fields[FIELD_OUTPUT];
    if (e->f == KAV_READ && self->output_is_value) {
        fields[FIELD_VALUE] = output;
        return;
    }
    if (!output)
        return;
    span text = name_of(memory, output);
    bool is_outcome = mapping_type(given, text, true) >= 0 || spelling_is_absence(text);
    if (e->f == KAV_READ && !is_outcome &&
        (e->is_row ? !datum_is_there(fields[FIELD_VALUE]) : !fields[FIELD_VALUE])) {
        fields[FIELD_VALUE] = output;
        self->traits |= datum_is_there(output) ? TRAIT(FROM_OUTPUT) : 0;
    } else if (e->is_row && !datum_is_there(fields[FIELD_TYPE]) && !datum_is_blank(output) &&
               !datum_same_scalar(output, fields[FIELD_VALUE]) &&
               (is_outcome || (datum_is_text(output) && !self->output_is_value))) {
        fields[FIELD_TYPE] = output;
    }
}

static bool read_type(record *self, const mapping *given, pool *memory, event *out,
                      kav_error *error) {
    const datum *said = self->fields[FIELD_TYPE];
    bool may_miss = out->is_row && (out->f == KAV_READ || out->f == EVENT_DELETE);
    if (out->is_row ? datum_is_blank(said) : !datum_is_there(said)) {
        bool missed = may_miss && self->nested && out->error.kind != SCALAR_ABSENT &&
                      spelling_is_absence((span){out->error.text, out->error.length});
        if (missed)
            find_nothing(self, out);
        out->type = names_an_error(out->error) && !missed ? EVENT_INFO : EVENT_OK;
        return true;
    }
    span name = name_of(memory, said);
    int type = mapping_type(given, name, out->is_row);
    if (type < 0 && may_miss && spelling_is_absence(name)) {
        find_nothing(self, out);
        type = EVENT_OK;
    }
    out->type = (uint8_t)type;
    return type >= 0 ||
           error_set(error,
                     "unknown %s \"%.*s\"; expected %sok, fail or info. If it is one of them, say "
                     "which, as in --field %s=%.*s",
                     mapping_name(FIELD_TYPE, out->is_row), SHOWN(name),
                     out->is_row ? "" : "invoke, ", out->is_row ? "info" : "invoke", SHOWN(name));
}

/* Logs without a null time have the largest number for an operation that never returned, or -1. */
static bool settle_finish(record *self, event *e, kav_error *error) {
    moment *finish = e->is_row ? &e->finish : &e->time;
    bool said = !datum_is_blank(self->fields[FIELD_TYPE]), number = finish->kind == TIME_NUMBER;
    bool too_early = e->is_row && number && finish->whole < e->time.whole && !finish->billionths &&
                     (finish->whole == -1 || (finish->whole == 0 && e->type != EVENT_OK));
    if (e->is_row && finish->kind == TIME_ABSENT && said && e->type == EVENT_OK)
        return error_set(error, "the outcome is ok, but there is no finish; if it has another "
                                "name, give --field finish=PATH");
    if (too_early || (e->is_row && finish->kind == TIME_ABSENT) ||
        (number && finish->whole >= MOMENT_NEVER && e->type != EVENT_INVOKE))
        *finish = (moment){.kind = TIME_NEVER};
    if (finish->kind == TIME_NEVER && e->type == EVENT_OK)
        e->type = EVENT_INFO;
    if (e->is_row && (self->fields[FIELD_FINISH] || !self->fields[FIELD_UNKNOWN]))
        self->traits |= TRAIT(ENDING);
    if (said && self->nested && e->f == KAV_WRITE && e->type == EVENT_INFO &&
        self->fields[FIELD_TYPE]->value.kind == SCALAR_LITERAL)
        self->traits |= TRAIT(WRITE_FALSE);
    if (e->is_row && e->type == EVENT_OK)
        self->traits |= said ? TRAIT(SAID_OK) : TRAIT(ASSUMED_OK);
    return true;
}

/* ---- Fields that are not there ---- */

static bool refuse_missing(const record *self, field missing, bool is_row, kav_error *error) {
    if (operands_are_transaction(self->fields[FIELD_VALUE]))
        return error_set(error, "the value makes this a history of transactions; " NOT_A_REGISTER);
    const char *wanted = is_row && missing == FIELD_F ? "type" : mapping_name(missing, is_row);
    if (!self->whole)
        return error_set(error, "the field \"%s\" is missing", wanted);
    for (const datum *name = self->whole->first; self->whole->kind == DATUM_MAP && name;
         name = name->next->next) {
        if (!datum_is_text(name))
            continue;
        if (name->next->kind == DATUM_LIST && name->next->first &&
            operands_are_transaction(name->next))
            return error_set(error, "this is a history of transactions; " NOT_A_REGISTER);
        word given = word_fold(name->value.text, name->value.length, false);
        suggestion guess = {.word = given.text};
        suggestion_offer(&guess, wanted);
        if (guess.best && spelling_of_event(datum_span(name)).meaning == FIELD_UNKNOWN)
            return error_set(error,
                             "the field \"%s\" is missing; is \"%s\" a misspelling of it? Then "
                             "give --field %s=%s",
                             wanted, given.text, wanted, given.text);
    }
    buffer paths = {0};
    mapping_describe(&paths, self->whole);
    kav_error_format(
        error,
        "the field \"%s\" is missing; the record has %s. Say where each field "
        "is, as in --field %s=PATH. %s",
        wanted, paths.length ? paths.data : "none", mapping_name(missing, is_row),
        is_row ? "A row has start, finish, f, key and value, and perhaps output and outcome"
               : "An event has process, type, f, key, value and time; a record of a whole "
                 "operation has start, finish, f, key and value, and perhaps output "
                 "and outcome");
    buffer_free(&paths);
    return false;
}

static bool has_required(const record *self, bool is_row, kav_error *error) {
    const datum *const *fields = self->fields;
    field missing = !datum_is_there(fields[FIELD_F]) ? FIELD_F
                    : is_row ? (datum_is_there(fields[FIELD_TIME]) ? FIELD_UNKNOWN : FIELD_TIME)
                    : !datum_is_there(fields[FIELD_PROCESS]) ? FIELD_PROCESS
                    : !datum_is_there(fields[FIELD_TYPE])    ? FIELD_TYPE
                                                             : FIELD_UNKNOWN;
    return missing == FIELD_UNKNOWN || refuse_missing(self, missing, is_row, error);
}

/* If the file turns out to have no values, one of these fields may be where they are. */
static void note_strangers(const record *self, conventions *agreed, const event *e) {
    if (!self->fields[FIELD_UNKNOWN] || e->type != EVENT_OK || e->f > KAV_WRITE ||
        e->value.kind > SCALAR_NULL || agreed->strangers[e->f][0])
        return;
    buffer paths = {0};
    mapping_describe(&paths, self->whole);
    snprintf(agreed->strangers[e->f], sizeof agreed->strangers[e->f], "%s", paths.data);
    agreed->lessons++;
    buffer_free(&paths);
}

bool record_to_event(record *self, conventions *agreed, pool *memory, event *out,
                     kav_error *error) {
    const datum *const *fields = self->fields;
    bool is_row = agreed->rows;
    *out = (event){.index = -1, .is_row = is_row};
    if (datum_is_there(fields[FIELD_PROCESS]))
        out->process = fields[FIELD_PROCESS]->kind == DATUM_KEYWORD
                           ? datum_name(memory, fields[FIELD_PROCESS])
                           : datum_flatten(memory, fields[FIELD_PROCESS]);
    if (datum_is_there(fields[FIELD_NODE]))
        out->node = datum_name(memory, fields[FIELD_NODE]);
    if (datum_is_there(fields[FIELD_ERROR]))
        out->error = datum_name(memory, fields[FIELD_ERROR]);
    if (!read_moment(self, FIELD_TIME, is_row, memory, &out->time, error))
        return false;
    if (out->process.kind == SCALAR_STRING &&
        spelling_is_nemesis((span){out->process.text, out->process.length})) {
        out->type = EVENT_NEMESIS;
        out->expected = fields[FIELD_F] ? datum_name(memory, fields[FIELD_F]) : (scalar){0};
        out->value = fields[FIELD_VALUE] ? datum_flatten(memory, fields[FIELD_VALUE]) : (scalar){0};
        return true;
    }
    if (!has_required(self, is_row, error) ||
        (is_row && !read_moment(self, FIELD_FINISH, is_row, memory, &out->finish, error)) ||
        !read_function(self, agreed->given, memory, out, error))
        return false;
    place_output(self, agreed->given, memory, out);
    int64_t weight = 0;
    if (!read_type(self, agreed->given, memory, out, error) || !settle_finish(self, out, error) ||
        !read_count(fields[FIELD_INDEX], "index", 0, LIMIT_INDEX, &out->index, error) ||
        ((out->f == KAV_WRITE || out->f == EVENT_DELETE) &&
         !read_count(fields[FIELD_WEIGHT], "weight", 1, KAV_MAX_WEIGHT, &weight, error)) ||
        !operands_read(self, agreed, memory, out, error))
        return false;
    out->weight = (uint32_t)weight;
    if (out->type != EVENT_OK)
        self->traits &= ~TRAIT(FROM_OUTPUT);
    self->traits |= traits_of_operation(out);
    note_strangers(self, agreed, out);
    return true;
}
