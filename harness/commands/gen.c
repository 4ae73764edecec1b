#include "generators/families.h"
#include "generators/synthetic.h"
#include "harness/base/limits.h"
#include "harness/base/memory.h"
#include "harness/commands/command.h"
#include "harness/formats/write/export.h"

static const option_spec options[] = {
    {"ops", OPTION_INTEGER, "N", "operations in all (default 1000)", 1, 1000000000000},
    {"keys", OPTION_INTEGER, "N", "keys (default 1)", 1, 10000000},
    {"clients", OPTION_INTEGER, "N", "clients in all (default 8)", 1, 1000000},
    {"seed", OPTION_INTEGER, "N", "the same seed gives the same history (default 1)"},
    {"k", OPTION_INTEGER, "N", "a stale read returns one of the N latest writes (default 1)", 1,
     1000000},
    {"stale", OPTION_SHARE, "SHARE", "the share of reads that may be stale (default 50%)"},
    {"reads", OPTION_SHARE, "SHARE", "the share of operations that are reads (default 50%)"},
    {"cas", OPTION_SHARE, "SHARE", "the share that are CAS (default 0)"},
    {"deletes", OPTION_SHARE, "SHARE", "the share that are deletes (default 0)"},
    {"unknown", OPTION_SHARE, "SHARE", "the share of writes that time out (default 0)"},
    {"values", OPTION_INTEGER, "N", "repeat the values 1 to N (default: all distinct)", 1, 1000000},
    {"max-weight", OPTION_INTEGER, "N", "give writes weights from 1 to N", 1, KAV_MAX_WEIGHT},
    {"family", OPTION_TEXT, "NAME",
     "a hard history on one key instead: slow, mirrored, several, several-mirrored, slow-read or "
     "stuck. Only --ops and -k (default 3) apply."},
    {0},
};

typedef struct {
    buffer text;
    int64_t events;
} printer;

static void print_event(void *context, uint32_t key, const kav_op *op, bool completed) {
    printer *self = context;
    char name[12], *start = name + sizeof name;
    do
        *--start = (char)('0' + key % 10);
    while ((key /= 10) > 0);
    *--start = 'k';
    event e = event_of_numbers(op, completed);
    e.index = self->events++;
    e.key = scalar_string(start, (size_t)(name + sizeof name - start));
    write_jsonl_event(&self->text, &e);
    if (self->text.length > 1 << 16) {
        fwrite(self->text.data, 1, self->text.length, stdout);
        buffer_clear(&self->text);
    }
}

static int print_family(const arguments *args, const char *name, kav_error *error) {
    const family *chosen = families;
    while (chosen->name && strcmp(chosen->name, name) != 0)
        chosen++;
    int64_t writes = argument_integer(args, "ops", 1000) / 2;
    if (!chosen->name)
        return trouble(error, "--family: there is no family \"%s\"; see kav gen --help", name);
    if (writes > 100000000)
        return trouble(error, "--ops: a family has at most 200,000,000 operations");
    size_t count;
    kav_op *ops =
        family_ops(chosen, (uint32_t)writes, (uint32_t)argument_integer(args, "k", 3), &count);
    if (!ops)
        memory_exhausted();
    keyed_op *keyed = memory_new(count, sizeof *keyed);
    for (size_t i = 0; i < count; i++)
        keyed[i].op = ops[i];
    export_ops(&(exporter){.write = write_jsonl_event, .stream = stdout}, NULL, keyed, count);
    free(keyed);
    free(ops);
    return 0;
}

static int gen(const arguments *args, kav_error *error) {
    if (argument_given(args, "family"))
        return print_family(args, argument_text(args, "family", ""), error);
    synthetic_spec spec = {.seed = (uint64_t)argument_integer(args, "seed", 1),
                           .operations = (uint64_t)argument_integer(args, "ops", 1000),
                           .keys = (uint32_t)argument_integer(args, "keys", 1),
                           .clients = (uint32_t)argument_integer(args, "clients", 8),
                           .reads = argument_number(args, "reads", 0.5),
                           .cas = argument_number(args, "cas", 0),
                           .deletes = argument_number(args, "deletes", 0),
                           .k = (uint32_t)argument_integer(args, "k", 1),
                           .stale = argument_number(args, "stale", 0.5),
                           .unknown = argument_number(args, "unknown", 0),
                           .values = (uint32_t)argument_integer(args, "values", 0),
                           .max_weight = (uint32_t)argument_integer(args, "max-weight", 0)};
    if (spec.reads + spec.cas + spec.deletes > 1)
        return trouble(error, "--reads, --cas and --deletes add up to more than 100%%");
    printer out = {0};
    if (!synthetic_run(&spec, print_event, &out))
        memory_exhausted();
    fputs(buffer_text(&out.text), stdout);
    buffer_free(&out.text);
    return 0;
}

const command gen_command = {
    .name = "gen",
    .summary = "write a seeded synthetic history",
    .operands = "",
    .description = "Simulates a store and writes its history to standard output. The history is\n"
                   "k-atomic for the given -k; concurrency may make its least k smaller.\n",
    .examples = "kav gen --ops 1000000 --keys 1000 --clients 5000 > atomic.jsonl\n"
                "kav gen -k 5 --unknown 1% | kav check -\n",
    .options = {options},
    .run = gen,
};
