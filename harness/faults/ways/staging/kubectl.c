/* Nodes that are the pods of a StatefulSet. Scripts run in one of the pod's containers. */
#include "harness/faults/ways/staging/transport.h"

static void parse(const fields *from, reach *out) {
    out->container = field_name(from, "container");
    out->process = field_name(from, "process");
}

static const char *refusal(const reach *plan, unsigned effects) {
    if (effects & EFFECT_WIPE)
        return "Kubernetes starts a pod again at once, so its data is never at rest";
    if ((effects & EFFECT_PAUSE) && !plan->process)
        return "\"reach\" needs \"process\", the name of the store's program";
    return NULL;
}

/* From inside its container, a signal cannot stop process 1, and kill would not say so. */
static void write_pause(script *self, const request_to_node *asked) {
    buffer_add_text(&self->preamble, "pids=$(pidof ");
    script_add_word(&self->preamble, asked, asked->plan->process);
    buffer_add_text(&self->preamble, "); ");
    buffer_add_text(&self->check,
                    "case \" $pids \" in \"  \") echo no such process; false;; *\" 1 \"*) "
                    "echo process 1 cannot be paused: set shareProcessNamespace; false;; esac");
    buffer_add_text(&self->start, "kill -STOP $pids");
    buffer_add_text(&self->undo, "[ -z \"$pids\" ] || kill -CONT $pids");
}

static orders write_orders(const request_to_node *asked) {
    const reach *plan = asked->plan;
    const char *pod = plan->nodes[asked->node].host;
    /* Never with --force: two pods of one name could then run at once, and break a correct store.
     */
    if (asked->which == ASPECT_DOWN)
        return (orders){transport_command(plan, "kubectl", "delete", "pod", pod, "--now", NULL),
                        transport_script(plan, "kubectl", pod,
                                         "until \"$@\" get pod \"$0\"; do sleep 1; done; "
                                         "\"$@\" wait --for=condition=Ready --timeout=1h "
                                         "\"pod/$0\"")};
    script lines = {0};
    if (asked->which == ASPECT_PAUSED)
        write_pause(&lines, asked);
    else
        script_write(&lines, asked, NULL);
    return transport_run_script(
        plan->container
            ? transport_command(plan, "kubectl", "exec", pod, "-c", plan->container, "--", NULL)
            : transport_command(plan, "kubectl", "exec", pod, "--", NULL),
        &lines);
}

const transport kubectl_transport = {.fields = "container process",
                                     .host_field = "pod",
                                     .loses_all_when_down = true,
                                     .parse = parse,
                                     .refusal = refusal,
                                     .write = write_orders};
