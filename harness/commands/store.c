#include "harness/base/assets.h"
#include "harness/base/document.h"
#include "harness/base/events.h"
#include "harness/base/signals.h"
#include "harness/commands/command.h"
#include "harness/workload/workload.h"

static const option_spec options[] = {
    {"listen", OPTION_TEXT, "HOST:PORT",
     "where to serve; port 0 takes a free one (default 127.0.0.1:8700)"},
    {"set", OPTION_LIST, "NAME=VALUE",
     "n, r, w, write_back, fanout, delay or loss, as for the target builtin"},
    {"seed", OPTION_INTEGER, "N", "for the delays and losses (default 1)"},
    {0},
};

static bool read_options(const arguments *args, store_options *out, kav_error *error) {
    const asset *builtin = asset_find("workloads/targets/builtin.json");
    json_t *target = document_parse(builtin->path, builtin->data, builtin->length, error),
           *set = json_object();
    bool ok = workload_read_set(args, set, error) &&
              profile_settle_parameters(target, set, NULL, error) &&
              store_options_parse(out, set, (uint64_t)argument_integer(args, "seed", 1), error);
    json_decref(target);
    json_decref(set);
    return ok;
}

static int serve(const arguments *args, kav_error *error) {
    store_options chosen;
    signals_catch();
    events_allow_many_sockets();
    store *running =
        read_options(args, &chosen, error)
            ? store_start(&chosen, argument_text(args, "listen", "127.0.0.1:8700"), error)
            : NULL;
    if (!running)
        return EXIT_TROUBLE;
    puts(store_url(running));
    fflush(stdout);
    console_note("Serving with n=%u r=%u w=%u until Ctrl-C.", chosen.n, chosen.rules.r,
                 chosen.rules.w);
    while (!signals_caught())
        signals_sleep(SECOND);
    store_stop(running);
    return 0;
}

const command store_command = {
    .name = "store",
    .summary = "serve the embedded quorum store",
    .operands = "",
    .description =
        "Serves a small Dynamo-style store, and prints its URL. It exists for trying and testing\n"
        "kav: it has no authentication and keeps nothing. GET, PUT and DELETE /KEY, or /n2/KEY\n"
        "to go through node 2, with an optional ?r=1&w=2&write_back=false. A value has an ETag, "
        "and\n"
        "a write takes If-Match and If-None-Match.\n",
    .examples = "kav store --listen 127.0.0.1:8700 --set n=5 &\n"
                "kav run --target rest --endpoint http://127.0.0.1:8700 --set 'query=r=1&w=1'\n",
    .options = {options},
    .run = serve,
};
