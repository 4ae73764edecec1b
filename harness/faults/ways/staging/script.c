#include "harness/faults/ways/staging/script.h"

#include "harness/faults/command.h"

#include <assert.h>
#include <inttypes.h>
#include <stdlib.h>

void script_add_word(buffer *out, const request_to_node *asked, const char *text) {
    char *filled = command_fill_word(text, "{node}", asked->plan->nodes[asked->node].name);
    command_quote(filled, out);
    free(filled);
}

void script_free(script *self) {
    buffer_free(&self->preamble);
    buffer_free(&self->check);
    buffer_free(&self->start);
    buffer_free(&self->undo);
}

static short_text table_of(const reach *plan) {
    short_text table;
    snprintf(table.text, sizeof table.text, "inet kav_%08" PRIx32, plan->mark);
    return table;
}

static unsigned queue_of(const reach *plan) {
    return 0x1000 + plan->mark % 0x6000;
}

/* A chain's "accept" only ends this table's say, so the node's own rules still hold. The ports get
 * a rule for each side, since nft 1.0 merges two tests for inequality into a wrong one. */
static void open_chain(buffer *out, const reach *plan, const char *hook, const char *spared) {
    buffer_printf(out, " chain %s { type filter hook %s priority -10;", hook, hook);
    if (spared)
        buffer_printf(out, " tcp dport %s accept; tcp sport %s accept;", spared, spared);
    if (!plan->ports)
        return;
    for (int side = 0; side < 2; side++) {
        buffer_printf(out, " th %s {", side ? "sport" : "dport");
        for (size_t i = 0; i < json_array_size(plan->ports); i++)
            buffer_printf(out, "%s %lld", i ? "," : "",
                          json_integer_value(json_array_get(plan->ports, i)));
        buffer_printf(out, " } goto %s_ports;", hook);
    }
    buffer_printf(out, " }; chain %s_ports {", hook);
}

static void add_rule(buffer *out, const char *side, const char *address, const char *rest) {
    buffer_printf(out, " %s %s %s %s;", strchr(address, ':') ? "ip6" : "ip", side, address, rest);
}

/* A link that is cut one way must still carry the acknowledgements of the other way's bytes. Those
 * are small, and have no PSH. A reset must let the other end's own RST through. */
static void add_filter(buffer *out, const request_to_node *asked) {
    const condition *wanted = asked->wanted;
    for (uint32_t peer = 0; peer < asked->plan->node_count; peer++) {
        const char *address = asked->plan->nodes[peer].address;
        if (wanted->held_from & wanted->held_to & NODE_BIT(peer)) {
            add_rule(out, "saddr", address, "drop");
        } else if (wanted->held_from & NODE_BIT(peer)) {
            add_rule(out, "saddr", address, "meta l4proto != tcp drop");
            add_rule(out, "saddr", address, "meta length > 100 drop");
            add_rule(out, "saddr", address, "tcp flags & psh == psh drop");
        }
        if (wanted->reset_from & NODE_BIT(peer))
            add_rule(out, "saddr", address, "tcp flags & rst == 0 reject with tcp reset");
    }
}

/* Each peer gets a class of an htb queue, with netem below it and a rate that is no limit. The
 * table sorts packets into the classes, so tc needs no filters, and all other traffic goes straight
 * out. */
static void add_delays(buffer *rules, buffer *queues, const request_to_node *asked) {
    const condition *wanted = asked->wanted;
    for (uint32_t peer = 0; peer < asked->plan->node_count; peer++) {
        if (wanted->delay_to[peer] == 0)
            continue;
        const char *address = asked->plan->nodes[peer].address;
        char sorting[48];
        snprintf(sorting, sizeof sorting, "meta priority set 0x%04x%04x", queue_of(asked->plan),
                 peer + 1);
        add_rule(rules, "daddr", address, sorting);
        buffer_printf(queues, "slow %s %x:%x %" PRId64 "us %" PRId64 "us && ", address,
                      queue_of(asked->plan), peer + 1, wanted->delay_to[peer] / MICROSECOND,
                      wanted->jitter_to[peer] / MICROSECOND);
    }
}

/* "add" fails where the device has a root queue of somebody else's, which must not be replaced. */
static void define_slow(buffer *out, unsigned queue) {
    buffer_printf(out,
                  "slow() { to=$(getent ahosts $1 | { read -r first rest; echo ${first:-$1}; }); "
                  "dev=$(ip -o route get $to) && dev=${dev#* dev } && dev=${dev%%%% *} && "
                  "{ tc qdisc show dev $dev | grep -q \"htb %x: root\" || "
                  "tc qdisc add dev $dev root handle %x: htb; } && "
                  "tc class replace dev $dev classid $2 htb rate 10gbit burst 1m cburst 1m "
                  "quantum 60000 && "
                  "tc qdisc replace dev $dev parent $2 netem limit 100000 delay $3 $4; }; ",
                  queue, queue);
}

static void add_queue_removal(buffer *out, unsigned queue) {
    buffer_printf(
        out,
        " && tc qdisc show | while read -r qdisc kind handle on dev rest; do "
        "[ \"$kind $handle\" != \"htb %x:\" ] || tc qdisc del dev $dev root || exit; done",
        queue);
}

/* Adding a table first makes deleting it safe, and one call of nft is one transaction. */
static void write_links(script *self, const request_to_node *asked, const char *spared) {
    const reach *plan = asked->plan;
    short_text table = table_of(plan);
    buffer sorting = {0}, queues = {0};
    add_delays(&sorting, &queues, asked);
    if (queues.length > 0)
        define_slow(&self->start, queue_of(plan));
    buffer_printf(&self->start, "%snft \"add table %s; delete table %s; table %s {",
                  buffer_text(&queues), table.text, table.text, table.text);
    if (asked->wanted->held_from | asked->wanted->reset_from) {
        open_chain(&self->start, plan, "input", spared);
        add_filter(&self->start, asked);
        buffer_add_text(&self->start, " };");
    }
    if (sorting.length > 0) {
        open_chain(&self->start, plan, "postrouting", spared);
        buffer_printf(&self->start, "%s };", sorting.data);
    }
    buffer_add_text(&self->start, " }\"");
    buffer_printf(&self->undo, "nft \"add table %s; delete table %s\"", table.text, table.text);
    if (asked->may_delay)
        add_queue_removal(&self->undo, queue_of(plan));
    if (asked->may_delay && queues.length == 0)
        add_queue_removal(&self->start, queue_of(plan));
    buffer_free(&sorting);
    buffer_free(&queues);
}

static void write_clock(script *self, const request_to_node *asked) {
    buffer_add_text(&self->preamble, "file=");
    script_add_word(&self->preamble, asked, asked->plan->clock_file);
    buffer_add_text(&self->preamble, "; ");
    buffer_add_text(&self->check, "ls \"$file\" >/dev/null");
    buffer_printf(&self->start, "echo %+.6f >\"$file\"", (double)asked->wanted->clock_offset / 1e9);
    buffer_add_text(&self->undo, "[ ! -e \"$file\" ] || echo +0 >\"$file\"");
}

static void write_wipe(script *self, const request_to_node *asked) {
    buffer_add_text(&self->start, "cd ");
    script_add_word(&self->start, asked, asked->plan->data);
    buffer_add_text(&self->start, " && find . -xdev -mindepth 1 -delete");
}

void script_write(script *self, const request_to_node *asked, const char *spared) {
    assert(asked->which != ASPECT_PAUSED && asked->which != ASPECT_DOWN);
    if (asked->which == ASPECT_LINKS)
        write_links(self, asked, spared);
    else if (asked->which == ASPECT_CLOCK)
        write_clock(self, asked);
    else
        write_wipe(self, asked);
}
