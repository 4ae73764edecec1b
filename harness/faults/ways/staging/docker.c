/* Nodes that are Docker containers. Scripts run in a helper container, since a store's image seldom
 * has nft, and a paused or stopped container can run nothing. */
#include "harness/base/memory.h"
#include "harness/faults/ways/staging/transport.h"

static void parse(const fields *from, reach *out) {
    out->image = field_name(from, "image");
}

static const char *refusal(const reach *plan, unsigned effects) {
    if ((effects & (EFFECTS_ON_LINKS | EFFECT_WIPE | EFFECT_CLOCK)) && !plan->image)
        return "\"reach\" needs an \"image\" that has sh, nft and tc, for a helper container";
    return NULL;
}

static json_t *helper(const request_to_node *asked, const char *container) {
    const reach *plan = asked->plan;
    if (asked->which != ASPECT_LINKS)
        return transport_command(plan, "docker", "run", "--rm", "--user=0",
                                 "--entrypoint=", "--network=none", "--volumes-from", container,
                                 plan->image, NULL);
    char *network = string_format("--network=container:%s", container);
    json_t *command =
        transport_command(plan, "docker", "run", "--rm", "--user=0", "--entrypoint=", network,
                          "--cap-add=NET_ADMIN", plan->image, NULL);
    free(network);
    return command;
}

static orders write_orders(const request_to_node *asked) {
    const reach *plan = asked->plan;
    const char *container = plan->nodes[asked->node].host;
    if (asked->which == ASPECT_PAUSED) /* "unpause" fails if it is not paused */
        return (orders){
            transport_command(plan, "docker", "pause", container, NULL),
            transport_script(plan, "docker", container,
                             "\"$@\" unpause \"$0\" || "
                             "[ \"$(\"$@\" inspect -f {{.State.Paused}} \"$0\")\" = false ]")};
    if (asked->which == ASPECT_DOWN)
        return (orders){transport_command(plan, "docker", "kill", container, NULL),
                        transport_command(plan, "docker", "start", container, NULL)};
    script lines = {0};
    script_write(&lines, asked, NULL);
    return transport_run_script(helper(asked, container), &lines);
}

const transport docker_transport = {.fields = "image",
                                    .host_field = "container",
                                    .hosts_are_addresses = true,
                                    .loses_all_when_down = true,
                                    .parse = parse,
                                    .refusal = refusal,
                                    .write = write_orders};
