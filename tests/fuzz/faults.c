/* A workload's faults and "reach". Nothing is run. */
#include "harness/base/assets.h"
#include "harness/faults/describe.h"
#include "tests/fuzz/target.h"

#include <stdlib.h>

static const origin from = {"workload", "profile"};

static void try_on(const json_t *given, const char *target, json_t *endpoints) {
    json_t *document =
        json_pack("{sosisi}", "target", json_loads(asset_find(target)->data, 0, NULL), "seed", 1,
                  "ops", 1000);
    put(document, "endpoints", endpoints);
    put_from(document, "faults", given);
    put_from(document, "fault", given);
    if (endpoints)
        put_from(document, "reach", given);
    kav_error error;
    workload *plan = workload_parse(document, &from, WORKLOAD_INSPECT, &error);
    json_decref(document);
    if (!plan)
        return;
    /* What a run stores must open again, and mean the same. */
    workload *again = workload_parse(plan->document, &from, WORKLOAD_INSPECT, &error);
    buffer first = {0}, second = {0};
    faults_describe(plan, &first);
    if (again)
        faults_describe(again, &second);
    if (!again || strcmp(buffer_text(&first), buffer_text(&second)) != 0)
        abort();
    faults_describe_commands(plan, &first);
    buffer_free(&first);
    buffer_free(&second);
    workload_free(plan);
    workload_free(again);
}

static json_t *pick(json_t *list, unsigned char choice) {
    return json_array_get(list, choice % json_array_size(list));
}

/* Few changes to JSON text get past its syntax, so other input is read as edits to a whole
 * workload: each three bytes choose an object, a field and a value. */
static json_t *edited(const unsigned char *data, size_t size) {
    json_t *document = json_loads(
        "{\"reach\": {\"via\": \"ssh\", \"unit\": \"u\", \"data\": \"/d\", \"clock_file\": \"/c\","
        "  \"nodes\": [{\"host\": \"n1\"}, \"n2\", \"n3\"]},"
        " \"faults\": [{\"kind\": \"delay\"}, {\"steps\": [{\"kind\": \"kill\", \"for\": \"1s\"}]},"
        "  {\"episodes\": [{\"steps\": [{\"kind\": \"partition\", \"for\": \"1s\"}]}]}]}",
        0, NULL);
    json_t *reach_fields = get(document, "reach"), *faults = get(document, "faults"),
           *listed = pick(get(pick(faults, 2), "episodes"), 0);
    json_t *objects =
        json_pack("[OOOOOOOO]", reach_fields, pick(get(reach_fields, "nodes"), 0), pick(faults, 0),
                  pick(faults, 1), pick(faults, 2), listed, pick(get(pick(faults, 1), "steps"), 0),
                  pick(get(listed, "steps"), 0));
    json_t *names = json_loads(
        "[\"kind\", \"nodes\", \"at\", \"for\", \"every\", \"rest\", \"until\", \"count\", "
        "\"random\","
        " \"name\", \"steps\", \"episodes\", \"builtin\", \"lag\", \"by\", \"jitter\", \"ramp\","
        " \"direction\", \"peers\", \"bridge\", \"start\", \"stop\", \"timeout\", \"via\", "
        "\"unit\","
        " \"pid_file\", \"ports\", \"kinds\", \"data\", \"image\", \"process\", \"host\", "
        "\"address\"]",
        0, NULL);
    json_t *values = json_loads(
        "[null, true, 0, 2, \"\", [], {}, [{}], [null], [80], \"1ms\", \"0\", \"8784h\", "
        "\"-8784h..1h\","
        " \"1s..2s\", \"..\", \"pause\", \"KILL\", \"clock\", \"wipe\", \"reset\", \"command\", "
        "\"lag\","
        " \"in\", \"n1\", \"n1,\", \"all\", \"leader,other\", \"minority,majority\", \"/a/{node}\","
        " [\"follower\", \"others\"], [\"pause\"], \"docker\", \"kubectl\", \"::1\", \"/\"]",
        0, NULL);
    for (size_t i = 0; i + 3 <= size; i += 3) {
        json_t *object = pick(objects, data[i]), *value = pick(values, data[i + 2]);
        const char *name = json_text(pick(names, data[i + 1]));
        if (data[i] & 0x80)
            json_object_del(object, name);
        else
            put(object, name, json_deep_copy(value));
    }
    json_decref(objects);
    json_decref(names);
    json_decref(values);
    return document;
}

FUZZ(faults) {
    json_t *given = json_loadb(data, size, JSON_ALLOW_NUL, NULL);
    given = given ? given : edited((const unsigned char *)data, MIN(size, 30));
    try_on(given, "workloads/targets/builtin.json", NULL);
    try_on(given, "workloads/targets/etcd.json",
           json_pack("[sss]", "http://127.0.0.1:1", "http://127.0.0.1:2", "http://127.0.0.1:3"));
    json_decref(given);
}
