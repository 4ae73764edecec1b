#include "tests/replica/replica.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* In ticks. Only the lease, which is part of a bug, rests on them for safety. */
enum { LEASE = 3, LOYALTY = 4, LEAST_PATIENCE = 5, LONELY = 8, REQUEST_LIMIT = 40 };

static bool is_newer(version a, version b) {
    return a.term != b.term ? a.term > b.term : a.number > b.number;
}

static bool is_majority(const replica *self, unsigned nodes) {
    return __builtin_popcount(nodes) >= self->majority;
}

static entry *entry_of(replica *self, const char *key) {
    for (int i = 0; i < self->entry_count; i++)
        if (strcmp(self->entries[i].key, key) == 0)
            return &self->entries[i];
    if (self->entry_count == MOST_KEYS)
        errx(1, "more than %d keys", MOST_KEYS);
    entry *added = &self->entries[self->entry_count++];
    snprintf(added->key, sizeof added->key, "%s", key);
    snprintf(added->value, sizeof added->value, ABSENT);
    return added;
}

#define ENTRY_FORMAT "%s %s %ld %ld"
#define ENTRY_WORDS(e) (e)->key, (e)->value, (e)->at.term, (e)->at.number

static bool entry_parse(const char *text, entry *out) {
    *out = (entry){0};
    return sscanf(text, WORD WORD "%ld %ld", out->key, out->value, &out->at.term,
                  &out->at.number) == 4;
}

/* The journal need only outlive the process, so it is written and never synced. */
static void store(replica *self, const entry *offered) {
    entry *held = entry_of(self, offered->key);
    if (!is_newer(offered->at, held->at))
        return;
    *held = *offered;
    fprintf(self->journal, "entry " ENTRY_FORMAT "\n", ENTRY_WORDS(held));
    if (self->bug != BUG_LAZY_JOURNAL && fflush(self->journal) != 0)
        err(1, "journal");
}

static void wait_anew(replica *self) {
    self->last_heard = self->ticks;
    self->patience = LEAST_PATIENCE + random() % LEAST_PATIENCE;
}

static void enter_term(replica *self, long term) {
    self->term = term;
    self->leader = NOBODY;
    self->voters = 0;
    if (fprintf(self->journal, "term %ld\n", term) < 0 || fflush(self->journal) != 0)
        err(1, "journal");
}

void replica_recover(replica *self, const char *journal_path) {
    if (!(self->journal = fopen(journal_path, "a+")))
        err(1, "%s", journal_path);
    /* A kill can tear the last line, which was then never acknowledged. */
    long whole = 0;
    entry saved;
    for (char line[400]; fgets(line, sizeof line, self->journal) && strchr(line, '\n');) {
        if (sscanf(line, "term %ld", &self->term) != 1 && entry_parse(line + 6, &saved))
            *entry_of(self, saved.key) = saved;
        whole += (long)strlen(line);
    }
    if (ftruncate(fileno(self->journal), whole) != 0 || fseek(self->journal, 0, SEEK_END) != 0)
        err(1, "%s", journal_path);
    self->restarted = whole > 0;
    self->leader = NOBODY;
    wait_anew(self);
}

static void finish_request(replica *self, long id, const char *value) {
    request *asked = &self->requests[id % MOST_PENDING];
    if (asked->http && asked->id == id) {
        send_reply(asked->http, value);
        asked->http = NULL;
    }
}

static void answer(replica *self, int origin, long id, const char *value) {
    if (origin == self->me)
        finish_request(self, id, value);
    else
        send_message(self, origin, "answer %ld %s", id, value);
}

static void count_holder(replica *self, int node, long number) {
    proposal *open = &self->proposals[number % MOST_PENDING];
    version at = open->proposed.at;
    if (at.term != self->term || at.number != number || open->origin == NOBODY ||
        !is_majority(self, open->holders |= 1U << node))
        return;
    entry *held = entry_of(self, open->proposed.key);
    if (number > held->settled_number) {
        memcpy(held->settled, open->proposed.value, sizeof(word));
        held->settled_number = number;
    }
    answer(self, open->origin, open->id, open->proposed.value);
    open->origin = NOBODY;
}

static bool has_lease(const replica *self) {
    unsigned recent = 0;
    for (int node = 0; node < self->size; node++)
        if (node == self->me || self->ticks - self->peers[node].confirmed < LEASE)
            recent |= 1U << node;
    return is_majority(self, recent);
}

static void propose(replica *self, int origin, long id, const char *key, const char *value) {
    entry next = *entry_of(self, key);
    bool reads = strcmp(value, ABSENT) == 0;
    if (reads && *next.settled &&
        (self->bug == BUG_LOCAL_READ || (self->bug == BUG_TICK_LEASE && has_lease(self)))) {
        answer(self, origin, id, next.settled);
        return;
    }
    if (!reads)
        snprintf(next.value, sizeof next.value, "%s", value);
    next.at = (version){self->term, ++self->last_number};

    store(self, &next);
    self->proposals[next.at.number % MOST_PENDING] = (proposal){next, 0, origin, id};
    for (int node = 0; node < self->size; node++)
        send_message(self, node, "hold " ENTRY_FORMAT, ENTRY_WORDS(&next));
    count_holder(self, self->me, next.at.number);
}

static void pass_on(replica *self, request *asked) {
    asked->sent_to = self->leader;
    if (self->leader == self->me)
        propose(self, self->me, asked->id, asked->key, asked->value);
    else if (self->leader != NOBODY)
        send_message(self, self->leader, "forward %ld %s %s", asked->id, asked->key, asked->value);
}

void replica_take_request(replica *self, struct evhttp_request *http, const char *key,
                          const char *value) {
    request *asked = &self->requests[++self->last_id % MOST_PENDING];
    finish_request(self, asked->id, NULL);
    *asked = (request){.http = http, .id = self->last_id, .began = self->ticks};
    snprintf(asked->key, sizeof asked->key, "%s", key);
    snprintf(asked->value, sizeof asked->value, "%s", value);
    pass_on(self, asked);
}

void replica_lose_connection(replica *self, int node) {
    for (int i = 0; i < MOST_PENDING && self->bug == BUG_RESEND; i++)
        if (self->requests[i].sent_to == node)
            self->requests[i].sent_to = NOBODY;
}

static void count_vote(replica *self, int node) {
    if (!is_majority(self, self->voters |= 1U << node))
        return;
    printf("leads in term %ld\n", self->term);
    self->leader = self->me;
    self->voters = 0;
    for (int i = 0; i < self->entry_count; i++)
        *self->entries[i].settled = '\0';
}

static void stand(replica *self) {
    if (self->bug == BUG_LONE_START && self->restarted && !self->met_a_peer &&
        self->ticks >= LONELY)
        self->majority = 1;
    enter_term(self, self->term + 1);
    wait_anew(self);
    for (int node = 0; node < self->size; node++)
        send_message(self, node, "elect");
    count_vote(self, self->me);
}

/* The entries and the vote go down one connection, so no vote arrives without them. */
static void vote(replica *self, int candidate) {
    wait_anew(self);
    for (int i = 0; i < self->entry_count; i++)
        send_message(self, candidate, "have " ENTRY_FORMAT, ENTRY_WORDS(&self->entries[i]));
    send_message(self, candidate, "vote");
}

static void follow(replica *self, int leader) {
    self->leader = leader;
    self->voters = 0;
    wait_anew(self);
}

static void take_in_term(replica *self, int from, const char *verb, const char *rest) {
    entry offered;
    long number = strtol(rest, NULL, 10);
    if (strcmp(verb, "beat") == 0) {
        follow(self, from);
        send_message(self, from, "alive %ld", number);
    } else if (strcmp(verb, "hold") == 0 && entry_parse(rest, &offered)) {
        follow(self, from);
        store(self, &offered);
        send_message(self, from, "held %ld", offered.at.number);
    } else if (strcmp(verb, "have") == 0 && self->voters && entry_parse(rest, &offered)) {
        if (self->bug != BUG_NO_CATCH_UP)
            store(self, &offered);
    } else if (strcmp(verb, "vote") == 0 && self->voters) {
        count_vote(self, from);
    } else if (strcmp(verb, "held") == 0) {
        count_holder(self, from, number);
    } else if (strcmp(verb, "alive") == 0 && self->leader == self->me) {
        self->peers[from].confirmed = number;
    }
}

void replica_take_message(replica *self, const char *line) {
    int from, used;
    long term, id;
    word verb, key, value;
    if (sscanf(line, "%d %ld " WORD "%n", &from, &term, verb, &used) != 3 || from < 0 ||
        from >= self->size)
        return;
    self->met_a_peer = true;
    bool elect = strcmp(verb, "elect") == 0, later = term > self->term;
    if (elect && self->leader != NOBODY && self->ticks - self->last_heard < LOYALTY)
        return;
    if (later)
        enter_term(self, term);
    if (elect && later) /* only on entering a term, so once in each */
        vote(self, from);
    else if (strcmp(verb, "answer") == 0 && sscanf(line + used, "%ld" WORD, &id, value) == 2)
        finish_request(self, id, value);
    else if (strcmp(verb, "forward") == 0 && self->leader == self->me &&
             sscanf(line + used, "%ld" WORD WORD, &id, key, value) == 3)
        propose(self, from, id, key, value);
    else if (term == self->term)
        take_in_term(self, from, verb, line + used);
    else if (strcmp(verb, "beat") == 0)
        send_message(self, from, "outdated");
}

void replica_tick(replica *self) {
    self->ticks++;
    if (self->leader == self->me) {
        wait_anew(self);
        for (int node = 0; node < self->size; node++)
            send_message(self, node, "beat %ld", self->ticks);
    } else if (self->ticks - self->last_heard >= self->patience) {
        stand(self);
    }
    for (request *asked = self->requests; asked < self->requests + MOST_PENDING; asked++)
        if (asked->http && self->ticks - asked->began > REQUEST_LIMIT)
            finish_request(self, asked->id, NULL);
        else if (asked->http && asked->sent_to == NOBODY)
            pass_on(self, asked);
}
