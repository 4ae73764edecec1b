/* One node of a small replicated store, for hunts to find bugs in. With no bug it is atomic under
 * pauses, kills, partitions, delays and resets, whatever their timing.
 *
 * It is Paxos on each key, with a stable leader. A candidate that a majority votes for takes the
 * newest entry of each key among them. The leader gives every operation a new version, a read too,
 * and answers once a majority holds it. Followers forward their clients' requests, at most once. */
#ifndef REPLICA_REPLICA_H
#define REPLICA_REPLICA_H

#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/http.h>
#include <stdbool.h>
#include <stdio.h>

typedef enum {
    BUG_NONE,
    BUG_LOCAL_READ,   /* the leader reads its own copy, and asks nobody whether it still leads */
    BUG_LAZY_JOURNAL, /* entries are acknowledged while they are still in a buffer */
    BUG_TICK_LEASE,   /* the leader reads under a lease, which it counts in its own timer's ticks */
    BUG_NO_CATCH_UP,  /* a new leader ignores what its voters hold */
    BUG_RESEND,       /* a follower forwards its requests again after a broken connection */
    BUG_LONE_START,   /* a node that restarts and finds no peer forms a cluster of one */
} planted_bug;

enum { MOST_NODES = 7, MOST_KEYS = 1024, MOST_PENDING = 512, NOBODY = -1 };

#define WORD "%99s"
typedef char word[100];
#define ABSENT "-" /* a value is this, or "=" and its text */

typedef struct {
    long term, number;
} version;

typedef struct {
    word key, value;
    version at;
    word settled; /* at the leader: the latest value that a majority took in its term, or "" */
    long settled_number;
} entry;

/* A client's request, at the node that it came to. */
typedef struct {
    struct evhttp_request *http; /* NULL if the slot is free */
    long id, began;
    word key, value; /* a read's value is ABSENT */
    int sent_to;
} request;

/* An operation at the leader, until a majority holds it. */
typedef struct {
    entry proposed;
    unsigned holders; /* a bit for each node */
    int origin;       /* NOBODY once it is answered */
    long id;
} proposal;

typedef struct replica replica;

typedef struct {
    replica *owner;
    const char *address;
    struct bufferevent *line; /* what this node sends; NULL while there is no connection */
    long confirmed;           /* the tick of the latest heartbeat that the peer answered */
} peer;

struct replica {
    struct event_base *events;
    planted_bug bug;
    int me, size, majority;
    peer peers[MOST_NODES];

    FILE *journal; /* of `term` and `entries` */
    long term;
    entry entries[MOST_KEYS];
    int entry_count;

    int leader;
    unsigned voters; /* while it is a candidate */
    long ticks, last_heard, patience, last_number, last_id;
    bool restarted, met_a_peer;
    request requests[MOST_PENDING];
    proposal proposals[MOST_PENDING];
};

/* protocol.c */
void replica_recover(replica *self, const char *journal_path);
void replica_tick(replica *self);
void replica_take_request(replica *self, struct evhttp_request *http, const char *key,
                          const char *value);
void replica_take_message(replica *self, const char *line);
void replica_lose_connection(replica *self, int node);

/* main.c. A message is one line: its sender, the sender's term, and the words given here. */
void send_message(replica *self, int to, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* A NULL value means that the outcome is not known. */
void send_reply(struct evhttp_request *http, const char *value);

#endif
