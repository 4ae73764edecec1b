/* From a command line to a workload document. */
#include "harness/workload/workload.h"

#include "checkers/support/numbers.h"
#include "harness/base/assets.h"
#include "harness/base/console.h"
#include "harness/base/document.h"
#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/base/span.h"
#include "harness/base/text.h"

#include <libgen.h>
#include <unistd.h>

const option_spec target_option_specs[] = {
    {"target", OPTION_TEXT, "NAME|FILE",
     "builtin (default), rest, etcd, swift, redis, riak, consul, rqlite, s3, dynamodb, couchdb, or "
     "a profile of your "
     "own"},
    {"endpoint", OPTION_LIST, "URL", "a node of the store; repeat it for each"},
    {"read-endpoint", OPTION_LIST, "URL", "a node that gets only reads"},
    {"write-endpoint", OPTION_LIST, "URL", "a node that gets only writes"},
    {"cluster", OPTION_TEXT, "NAME|FILE",
     "start the nodes on this machine: etcd, redis, swift, or a cluster of your own"},
    {"nodes", OPTION_INTEGER, "N", "how many nodes the cluster has", 1, LIMIT_CLUSTER_NODES},
    {"fault", OPTION_LIST, "KIND",
     "add faults that fit the run: pause, kill, partition, delay, reset, clock or wipe"},
    {"set", OPTION_LIST, "NAME=VALUE", "a parameter of the target; --dry-run lists them"},
    {"timeout", OPTION_DURATION, "DURATION", "for one request (default 2s)", MILLISECOND},
    {"ca-file", OPTION_TEXT, "FILE", "trust this certificate authority"},
    {"client-cert", OPTION_TEXT, "FILE", "present this certificate"},
    {"client-key", OPTION_TEXT, "FILE", "with this private key"},
    {"bearer-env", OPTION_TEXT, "NAME", "send the bearer token in this environment variable"},
    {"dry-run", OPTION_FLAG, NULL, "print the plan, and send and run nothing"},
    {0},
};

static const asset *find_built_in(const char *folder, const char *name) {
    char *path = string_format("%s/%s.json", folder, name);
    const asset *found = strchr(name, '/') ? NULL : asset_find(path);
    free(path);
    return found;
}

/* A file, or else one of the documents built in from `folder`. */
static json_t *load_named(const char *name, const char *base, const char *folder, const char *kind,
                          char *shown, size_t room, kav_error *error) {
    const asset *found = find_built_in(folder, name);
    path_text path = path_join(base, name);
    const char *file = *base && *name != '/' ? path.text : name;
    snprintf(shown, room, "%s%s%.400s", found ? kind : "", found ? " " : "", found ? name : file);
    if (found)
        return document_parse(shown, found->data, found->length, error);
    if (strpbrk(name, "/.") || file_exists(file))
        return document_load(file, LIMIT_DOCUMENT_BYTES, error);
    buffer list = {0};
    for (const asset *a = assets; a->path; a++)
        if (strncmp(a->path, folder, strlen(folder)) == 0 &&
            !strchr(a->path + strlen(folder) + 1, '/'))
            buffer_printf(&list, "%s%.*s", list.length ? ", " : "",
                          (int)(strlen(a->path) - strlen(folder) - 6),
                          a->path + strlen(folder) + 1);
    kav_error_format(error, "there is no %s \"%s\"; give a JSON file, or one of: %s", kind, name,
                     buffer_text(&list));
    buffer_free(&list);
    return NULL;
}

/* A saved workload must find its files from any folder. */
static path_text absolute_path(const char *base, const char *path) {
    char here[4096];
    path_text whole = *base == '/' || !getcwd(here, sizeof here) ? path_join(base, path)
                      : *base ? path_join(path_join(here, base).text, path)
                              : path_join(here, path);
    if (*path == '/')
        snprintf(whole.text, sizeof whole.text, "%s", path);
    return whole;
}

static void make_absolute(json_t *object, const char *base) {
    static const char *const paths[] = {"ca_file", "client_cert", "client_key", "file"};
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        if (*get_text(object, paths[i]))
            put_text(object, paths[i], absolute_path(base, get_text(object, paths[i])).text);
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at))
        make_absolute(json_object_iter_value(at), base);
}

static json_t *object_at(json_t *document, const char *name) {
    if (!has_value(document, name))
        put(document, name, json_object());
    return get(document, name);
}

static bool flags_give_endpoints(const arguments *args) {
    return argument_given(args, "endpoint") || argument_given(args, "read-endpoint") ||
           argument_given(args, "write-endpoint");
}

static bool lay_over_target(json_t *document, const arguments *args, kav_error *error) {
    static const char *const lists[][2] = {{"endpoint", "endpoints"},
                                           {"read-endpoint", "read_endpoints"},
                                           {"write-endpoint", "write_endpoints"}};
    static const char *const files[][2] = {
        {"ca-file", "ca_file"}, {"client-cert", "client_cert"}, {"client-key", "client_key"}};
    bool replaced = flags_give_endpoints(args) || argument_given(args, "cluster");
    if (flags_give_endpoints(args) && argument_given(args, "cluster"))
        return error_set(error, "--cluster starts its own endpoints; give one or the other");
    for (size_t i = 0; i < 3; i++) {
        if (replaced &&
            json_object_set(document, lists[i][1], argument_list(args, lists[i][0])) != 0)
            json_object_del(document, lists[i][1]);
        if (argument_given(args, files[i][0]))
            put_text(object_at(document, "access"), files[i][1],
                     argument_text(args, files[i][0], ""));
    }
    if (argument_given(args, "bearer-env"))
        put(object_at(document, "access"), "bearer",
            json_pack("{ss}", "env", argument_text(args, "bearer-env", "")));
    make_absolute(get(document, "access"), "");
    return workload_read_set(args, object_at(document, "set"), error);
}

bool workload_read_set(const arguments *args, json_t *set, kav_error *error) {
    for (size_t i = 0; i < json_array_size(argument_list(args, "set")); i++) {
        const char *pair = json_text(json_array_get(argument_list(args, "set"), i)),
                   *value = strchr(pair, '=');
        if (!value || value == pair)
            return error_set(error, "--set: \"%.60s\" is not NAME=VALUE", pair);
        json_object_setn_new(set, pair, (size_t)(value - pair), json_string(value + 1));
    }
    return true;
}

static void lay_over_fields(json_t *document, const arguments *args) {
    /* Either flag says how long the run is, whichever way the file said it. */
    if (argument_given(args, "ops") || argument_given(args, "duration")) {
        json_object_del(document, "ops");
        json_object_del(document, "duration");
    }
    /* The flags left out here are merged with what the file says, or name a file. */
    arguments_lay_over(args, document, WORKLOAD_FLAG_FIELDS);
    if (argument_given(args, "run-id"))
        json_object_del(document, "started");
    if (argument_given(args, "keep-keys"))
        put(document, "cleanup", json_false());
}

static void name_after_file(json_t *document, const char *path) {
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path,
               *dot = strrchr(name, '.');
    if (!has_value(document, "name"))
        put(document, "name",
            text_to_json(name, dot && dot > name ? (size_t)(dot - name) : strlen(name)));
}

/* `stated_in` names the file that has the field. */
static bool inline_target(json_t *document, const arguments *args, const char *base,
                          const char *stated_in, origin *from, kav_error *error) {
    json_t *stated = get(document, "target");
    bool flagged = argument_given(args, "target");
    if (!flagged && has_value(document, "target") && !json_is_string(stated)) {
        snprintf(from->profile, sizeof from->profile, "%.480s: target", stated_in);
        return true;
    }
    char name[4096];
    span given = span_trim((span){json_text(stated), json_string_length(stated)});
    snprintf(name, sizeof name, "%.*s", (int)given.length, given.text);
    if (!flagged && !*name && has_value(document, "endpoints"))
        console_warn("no --target is given, so the endpoints are taken for those of kav store");
    const char *chosen = argument_text(args, "target", *name ? name : "builtin");
    json_t *target = load_named(chosen, flagged ? "" : base, "workloads/targets", "target",
                                from->profile, sizeof from->profile, error);
    if (!target)
        return flagged ? false : error_wrap(error, "%s: field \"target\"", stated_in);
    fields_of(target, PROFILE_FIELDS,
              &(kav_error){{0}}); /* tidies the names; mistakes come later */
    name_after_file(target, chosen);
    put(document, "target", target);
    return true;
}

/* Each {"from": FILE} among the files becomes its text, so that a saved workload is whole. */
static bool inline_templates(json_t *role, const char *base, kav_error *error) {
    json_t *files = get(role, "files"), *roles = get(role, "roles");
    bool ok = true;
    for (void *at = json_object_iter(files); ok && at; at = json_object_iter_next(files, at)) {
        const char *path = get_text(json_object_iter_value(at), "from");
        buffer text = {0};
        if (!*path)
            continue;
        ok = file_read(absolute_path(base, path).text, LIMIT_DOCUMENT_BYTES, &text, error) &&
             ((text_is_utf8(text.data, text.length) && strlen(text.data) == text.length) ||
              error_set(error, "%s: a template must be text, in UTF-8", path));
        if (ok)
            json_object_iter_set_new(files, at, json_string(text.data));
        buffer_free(&text);
    }
    for (void *at = json_object_iter(roles); ok && at; at = json_object_iter_next(roles, at))
        ok = inline_templates(json_object_iter_value(at), base, error);
    return ok;
}

/* `folder` is that of the file that has the cluster. An empty base stands for each node's own. */
static bool anchor_cluster(json_t *cluster, const char *folder, kav_error *error) {
    fields top = fields_of(cluster, CLUSTER_FIELDS, error);
    field_format(&top, CLUSTER_FORMAT);
    const char *stated = field_text(&top, "base", ".");
    if (fields_ok(&top) && *stated) {
        path_text base = absolute_path(folder, stated);
        char *tidy = realpath(base.text, NULL);
        put_text(cluster, "base", tidy ? tidy : base.text);
        free(tidy);
    }
    return fields_ok(&top) && inline_templates(cluster, folder, error);
}

static bool load_cluster(json_t *document, const char *name, const char *base, path_text *folder,
                         origin *from, kav_error *error) {
    json_t *cluster = load_named(name, base, "workloads/clusters", "cluster", from->cluster,
                                 sizeof from->cluster, error);
    if (!cluster)
        return false;
    *folder = absolute_path(base, name);
    *strrchr(folder->text, '/') = '\0';
    bool ok =
        anchor_cluster(cluster, folder->text, error) || error_wrap(error, "%s", from->cluster);
    name_after_file(cluster, name);
    put(document, "cluster", cluster);
    return ok;
}

/* `folder` gets that of the file that has the cluster. */
static bool inline_cluster(json_t *document, const arguments *args, const char *base,
                           path_text *folder, origin *from, kav_error *error) {
    json_t *stated = get(document, "cluster");
    *folder = absolute_path(base, ".");
    if (argument_given(args, "cluster"))
        return load_cluster(document, argument_text(args, "cluster", ""), "", folder, from, error);
    if (json_is_string(stated))
        return load_cluster(document, json_text(stated), base, folder, from, error) ||
               error_wrap(error, "%s: field \"cluster\"", from->workload);
    return !json_is_object(stated) || anchor_cluster(stated, base, error) ||
           error_wrap(error, "%s: cluster", from->workload);
}

/* With endpoints among the flags, the workload is aimed at a store that runs already. */
static void drop_cluster(json_t *document) {
    json_t *parameters = get(get(document, "cluster"), "parameters");
    for (void *at = json_object_iter(parameters); at; at = json_object_iter_next(parameters, at))
        json_object_del(get(document, "set"), json_object_iter_key(at));
    json_object_del(get(document, "set"), "nodes");
    json_object_del(document, "cluster");
    json_object_del(document, "nodes");
}

/* The cluster's target stands in if the workload has none, or has only the embedded store. */
static bool inline_cluster_and_target(json_t *document, const arguments *args, const char *base,
                                      origin *from, kav_error *error) {
    path_text folder;
    if (!inline_cluster(document, args, base, &folder, from, error))
        return false;
    const json_t *cluster = get(document, "cluster");
    bool has_own = argument_given(args, "target") ||
                   (has_value(document, "target") &&
                    !(argument_given(args, "cluster") && text_is(document, "target", "builtin")));
    if (has_own || !json_is_object(cluster))
        return inline_target(document, args, base, from->workload, from, error);
    const char *file = *from->cluster ? from->cluster : from->workload;
    if (!has_value(cluster, "target"))
        return error_set(error, "%s: the cluster has no \"target\"; add one, or give --target",
                         file);
    put(document, "target", json_deep_copy(get(cluster, "target")));
    return inline_target(document, args, folder.text, file, from, error);
}

json_t *workload_gather(const arguments *args, origin *from, kav_error *error) {
    *from = (origin){0};
    const char *name = args->operand_count > 0 ? args->operands[0] : "default";
    json_t *document =
        load_named(name, "", "workloads", "workload", from->workload, sizeof from->workload, error);
    if (!document)
        return NULL;
    char *copy = string_copy(name);
    const char *base = strchr(name, '/') ? dirname(copy) : "";
    fields top = fields_of(document, WORKLOAD_FIELDS, error);
    field_format(&top, WORKLOAD_FORMAT);
    fields_within(&top, "set", NULL);
    fields_within(&top, "access", NULL);
    bool ok = fields_ok(&top) || error_wrap(error, "%s", from->workload);
    name_after_file(document, name);
    make_absolute(get(document, "access"), base);
    lay_over_fields(document, args);
    ok = ok && lay_over_target(document, args, error) &&
         inline_cluster_and_target(document, args, base, from, error);
    free(copy);
    if (flags_give_endpoints(args) && has_value(document, "cluster"))
        drop_cluster(document);
    if (ok)
        return document;
    json_decref(document);
    return NULL;
}
