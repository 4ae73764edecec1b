/* Nodes over ssh, under systemd or with a pid file. */
#include "harness/base/memory.h"
#include "harness/faults/command.h"
#include "harness/faults/ways/staging/transport.h"

#include <inttypes.h>

/* The script gets $SSH_CONNECTION as $1, since sudo would drop it. Its last word is sshd's port. */
#define FIND_SSH_PORT "port=${1##* }; port=${port:-22}; "

static void parse(const fields *from, reach *out) {
    out->unit = field_name(from, "unit");
    out->pid_file = field_remote_path(from, "pid_file");
    out->start = field_given(from, "start") ? field_command(from, "start") : NULL;
    out->sudo = field_bool(from, "sudo", true);
    out->grace = field_duration(from, "grace", 15 * SECOND, SECOND);
    if (out->unit && (out->pid_file || out->start))
        field_reject(from, "unit", "give a unit, or a \"pid_file\" and \"start\", not both");
}

static const char *refusal(const reach *plan, unsigned effects) {
    if ((effects & (EFFECT_PAUSE | EFFECT_KILL)) && !plan->unit && !plan->pid_file)
        return "\"reach\" needs the store's systemd \"unit\", or its \"pid_file\"";
    if ((effects & EFFECT_KILL) && !plan->unit && !plan->start)
        return "\"reach\" needs \"start\", the command that starts the store again";
    return NULL;
}

/* A unit that is only killed may be restarted at once, so it is stopped too. A start does not wait,
 * since a node may be ready only once its peers are back. */
static void write_for_unit(script *self, const request_to_node *asked) {
    buffer_add_text(&self->preamble, "unit=");
    script_add_word(&self->preamble, asked, asked->plan->unit);
    buffer_add_text(&self->preamble, "; alive() { systemctl -q is-active \"$unit\"; }; ");
    buffer_add_text(&self->check, "alive || { echo \"$unit is not active\"; false; }");
    if (asked->which == ASPECT_PAUSED) {
        buffer_add_text(&self->start, "systemctl kill -s STOP \"$unit\"");
        buffer_add_text(&self->undo, "systemctl kill -s CONT \"$unit\" || ! alive");
    } else {
        buffer_add_text(&self->start, "systemctl kill -s KILL \"$unit\"; systemctl stop \"$unit\"");
        buffer_add_text(&self->undo, "{ systemctl reset-failed \"$unit\"; "
                                     "systemctl start --no-block \"$unit\"; }");
    }
}

/* The file is removed after a kill, since another process may get the id. */
static void write_for_pid_file(script *self, const request_to_node *asked) {
    buffer_add_text(&self->preamble, "file=");
    script_add_word(&self->preamble, asked, asked->plan->pid_file);
    buffer_add_text(&self->preamble,
                    "; alive() { pid=$(head -n 1 \"$file\") && [ \"$pid\" -gt 1 ] && "
                    "grep -q \"^State:.[^ZX]\" /proc/$((pid))/status; } 2>/dev/null; ");
    buffer_add_text(&self->check, "alive || { echo \"$file names no running process\"; false; }");
    if (asked->which == ASPECT_PAUSED) {
        buffer_add_text(&self->start, "kill -STOP $pid");
        buffer_add_text(&self->undo, "! alive || kill -CONT $pid");
        return;
    }
    buffer_add_text(&self->start,
                    "kill -KILL $pid && while alive; do sleep 0.1; done && rm -f \"$file\"");
    buffer_add_text(&self->undo, "alive ||");
    for (size_t i = 0; i < json_array_size(asked->plan->start); i++) {
        buffer_add_char(&self->undo, ' ');
        script_add_word(&self->undo, asked, json_text(json_array_get(asked->plan->start, i)));
    }
    buffer_add_text(&self->undo, " </dev/null >/dev/null 2>&1");
}

static json_t *over_ssh(const request_to_node *asked, const char *text) {
    const reach *plan = asked->plan;
    buffer remote = {0};
    buffer_add_text(&remote, plan->sudo ? "sudo -n sh -c " : "sh -c ");
    command_quote(text, &remote);
    buffer_add_text(&remote, " kav \"$SSH_CONNECTION\"");
    /* For each of ssh's options the first value holds, so the user's come before these. */
    json_t *command =
        transport_command(plan, "ssh", "-T", "-o", "BatchMode=yes", "-o", "ConnectTimeout=10", "--",
                          plan->nodes[asked->node].host, remote.data, NULL);
    buffer_free(&remote);
    return command;
}

/* A lease is a file on the node that names the script which last took it. That script leaves a
 * timer behind, before it does anything, and the timer undoes the fault if the lease is still its
 * own when the time is up. kav restarts only what it has killed, which the lease also shows. */
static void add_lease(buffer *out, const request_to_node *asked, const script *lines) {
    static const char *const names[] = {[ASPECT_PAUSED] = "pause",
                                        [ASPECT_CLOCK] = "clock",
                                        [ASPECT_LINKS] = "links",
                                        [ASPECT_DOWN] = "kill"};
    buffer_printf(out,
                  "lease=$HOME; [ -w \"$lease\" ] || lease=/run; lease=$lease/.kav-%08" PRIx32
                  "-%s-%s; "
                  "undo() { %s%s && rm -f \"$lease\"; }; ",
                  asked->plan->mark, asked->plan->nodes[asked->node].name, names[asked->which],
                  asked->which == ASPECT_DOWN ? "[ ! -e \"$lease\" ] || " : "", lines->undo.data);
}

static void add_timer(buffer *out, const request_to_node *asked) {
    buffer_printf(out,
                  "echo $$ >\"$lease\" || exit; "
                  "(left=%" PRId64 "; while grep -qx $$ \"$lease\"; do "
                  "[ $((left -= 1)) -ge 0 ] || { undo; break; }; sleep 1; done) "
                  "</dev/null >/dev/null 2>&1 & ",
                  (asked->lasts + asked->plan->grace + SECOND - 1) / SECOND);
}

static orders write_orders(const request_to_node *asked) {
    script lines = {0};
    if (asked->which != ASPECT_PAUSED && asked->which != ASPECT_DOWN)
        script_write(&lines, asked, "$port");
    else if (asked->plan->unit)
        write_for_unit(&lines, asked);
    else
        write_for_pid_file(&lines, asked);
    buffer text = {0};
    buffer_add_text(&text, buffer_text(&lines.preamble));
    orders out = {0};
    if (lines.undo.length > 0) {
        add_lease(&text, asked, &lines);
        char *undo = string_format("%sundo", text.data);
        out.undo = over_ssh(asked, undo);
        free(undo);
    }
    if (lines.check.length > 0 && !asked->renews)
        buffer_printf(&text, "%s || exit; ", lines.check.data);
    if (out.undo)
        add_timer(&text, asked);
    if (!asked->renews)
        buffer_printf(&text, "%s%s", asked->which == ASPECT_LINKS ? FIND_SSH_PORT : "",
                      lines.start.data);
    out.start = over_ssh(asked, text.data);
    buffer_free(&text);
    script_free(&lines);
    return out;
}

const transport ssh_transport = {.fields = "unit pid_file start sudo grace",
                                 .host_field = "host",
                                 .hosts_are_addresses = true,
                                 .parse = parse,
                                 .refusal = refusal,
                                 .write = write_orders};
