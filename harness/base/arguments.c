#include "harness/base/arguments.h"

#include "harness/base/json.h"
#include "harness/base/text.h"
#include "harness/base/units.h"
#include "harness/base/words.h"

#include <assert.h>
#include <getopt.h>
#include <string.h>

enum { MOST_OPTIONS = 96, FIRST_CODE = 256 };

/* The tables in the form that getopt_long takes. */
typedef struct {
    const option_spec *specs[MOST_OPTIONS];
    struct option longs[MOST_OPTIONS + 1];
    char shorts[2 * MOST_OPTIONS + 3];
    int count;
} grammar;

static const option_spec help_option = {.name = "help"};

static void grammar_add(grammar *self, const option_spec *spec) {
    assert(self->count < MOST_OPTIONS);
    bool takes_value = spec->kind != OPTION_FLAG;
    if (!spec->name[1]) {
        char *end = strchr(self->shorts, '\0');
        end[0] = spec->name[0];
        end[1] = takes_value ? ':' : '\0';
    }
    self->longs[self->count] =
        (struct option){spec->name, takes_value, NULL, FIRST_CODE + self->count};
    self->specs[self->count++] = spec;
}

static const option_spec *grammar_find(const grammar *self, int code) {
    if (code >= FIRST_CODE)
        return self->specs[code - FIRST_CODE];
    for (int i = 0; i < self->count; i++)
        if (self->specs[i]->name[0] == code && !self->specs[i]->name[1])
            return self->specs[i];
    return code == 'h' ? &help_option : NULL;
}

static bool grammar_reject(const grammar *self, int code, const char *typed, kav_error *error) {
    const option_spec *spec = grammar_find(self, optopt);
    if (spec)
        return error_set(error, "%s%s %s", option_dashes(spec), spec->name,
                         code == ':' ? "needs a value" : "takes no value");
    if (optopt)
        return error_set(error, "unknown option -%c", optopt);
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(typed + 2, "="), typed + 2);
    suggestion guess = {.word = name};
    for (int i = 0; i < self->count; i++)
        suggestion_offer(&guess, self->specs[i]->name);
    if (guess.best)
        return error_set(error, "unknown option --%s; did you mean --%s?", name, guess.best);
    return error_set(error, "unknown or ambiguous option --%s", name);
}

static json_t *parse_whole(const option_spec *spec, const char *text, kav_error *error) {
    int64_t number;
    bool timed = spec->kind == OPTION_DURATION;
    if (!(timed                       ? units_parse_duration(text, &number, error)
          : spec->kind == OPTION_SIZE ? units_parse_size(text, &number, error)
                                      : units_parse_integer(text, &number, error)))
        return NULL;
    bool low = number < spec->least;
    if (!low && (spec->most == 0 || number <= spec->most))
        return json_integer(number);
    int64_t bound = low ? spec->least : spec->most;
    kav_error_format(error, "must be at %s %s, not %s", low ? "least" : "most",
                     (timed ? units_duration(bound) : units_count(bound)).text, text);
    return NULL;
}

static json_t *parse_value(const option_spec *spec, const char *text, kav_error *error) {
    double number;
    switch (spec->kind) {
    case OPTION_FLAG:
        return json_true();
    case OPTION_TEXT:
        return json_string_nocheck(text); /* a path need not be UTF-8 */
    case OPTION_LIST:
        if (text_is_utf8(text, strlen(text)))
            return json_string(text);
        kav_error_format(error, "the value is not UTF-8");
        return NULL;
    case OPTION_NUMBER:
        return units_parse_number(text, &number, error) ? json_real(number) : NULL;
    case OPTION_SHARE:
        return units_parse_share(text, &number, error) ? json_real(number) : NULL;
    default:
        return parse_whole(spec, text, error);
    }
}

static bool arguments_store(arguments *self, const option_spec *spec, kav_error *error) {
    json_t *value = parse_value(spec, optarg, error);
    if (!value)
        return error_wrap(error, "%s%s", option_dashes(spec), spec->name);
    if (spec->kind != OPTION_LIST)
        json_object_set_new(self->options, spec->name, value);
    else if (argument_given(self, spec->name))
        json_array_append_new(argument_list(self, spec->name), value);
    else
        json_object_set_new(self->options, spec->name, json_pack("[o]", value));
    return true;
}

bool arguments_parse(arguments *self, const option_spec *const *tables, int argc, char **argv,
                     kav_error *error) {
    grammar rules = {.shorts = ":h"};
    grammar_add(&rules, &help_option);
    *self = (arguments){.tables = tables, .options = json_object()};
    for (; *tables; tables++)
        for (const option_spec *spec = *tables; spec->name; spec++)
            grammar_add(&rules, spec);

    optind = opterr = 0;
    for (int code; (code = getopt_long(argc, argv, rules.shorts, rules.longs, NULL)) != -1;) {
        const option_spec *spec = grammar_find(&rules, code);
        if (!spec)
            return grammar_reject(&rules, code, argv[optind - 1], error);
        if (!arguments_store(self, spec, error))
            return false;
    }
    self->operands = argv + optind;
    self->operand_count = (size_t)(argc - optind);
    return true;
}

void arguments_free(arguments *self) {
    json_decref(self->options);
}

bool argument_given(const arguments *self, const char *name) {
    return json_object_get(self->options, name) != NULL;
}

const char *argument_text(const arguments *self, const char *name, const char *otherwise) {
    const json_t *value = json_object_get(self->options, name);
    return value ? json_string_value(value) : otherwise;
}

int64_t argument_integer(const arguments *self, const char *name, int64_t otherwise) {
    const json_t *value = json_object_get(self->options, name);
    return value ? json_integer_value(value) : otherwise;
}

double argument_number(const arguments *self, const char *name, double otherwise) {
    const json_t *value = json_object_get(self->options, name);
    return value ? json_number_value(value) : otherwise;
}

json_t *argument_list(const arguments *self, const char *name) {
    return json_object_get(self->options, name);
}

void arguments_lay_over(const arguments *self, json_t *document, const char *names) {
    for (const option_spec *const *table = self->tables; *table; table++)
        for (const option_spec *spec = *table; spec->name; spec++) {
            word field = word_fold(spec->name, strlen(spec->name), false);
            for (char *dash = field.text; (dash = strchr(dash, '-'));)
                *dash = '_';
            json_t *value = get(self->options, spec->name);
            if (!value || !word_is_among(field.text, names))
                continue;
            if (spec->kind == OPTION_DURATION)
                put_text(document, field.text,
                         units_duration_exact(json_integer_value(value)).text);
            else if (spec->kind == OPTION_TEXT)
                put_text(document, field.text, json_text(value));
            else
                put(document, field.text, json_incref(value));
        }
}
