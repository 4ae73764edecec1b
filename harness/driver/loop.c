#include "harness/driver/loop.h"

#include "harness/base/memory.h"

static void act(loop *self, curl_socket_t socket, int flags) {
    const libcurl *curl = self->curl;
    int ignored;
    curl->multi_socket_action(self->multi, socket, flags, &ignored);
    for (const CURLMsg *news; (news = curl->multi_info_read(self->multi, &ignored));) {
        CURL *handle = news->easy_handle;
        CURLcode code = news->data.result;
        char *finished;
        curl->easy_getinfo(handle, CURLINFO_PRIVATE, &finished);
        curl->multi_remove_handle(self->multi, handle);
        self->done((exchange *)finished, code);
    }
}

/* A new request goes out at once, while its connection is still in the cache of the core. The
 * number of turns is bounded, since a request may also finish at once, and add the next. */
void loop_advance(loop *self) {
    for (int turn = 0; turn < 2 && self->has_new; turn++) {
        self->has_new = false;
        act(self, CURL_SOCKET_TIMEOUT, 0);
    }
}

static void on_ready(evutil_socket_t socket, short what, void *argument) {
    act(argument, socket,
        (what & EV_READ ? CURL_CSELECT_IN : 0) | (what & EV_WRITE ? CURL_CSELECT_OUT : 0));
    loop_advance(argument);
}

static void on_timer(evutil_socket_t socket, short what, void *argument) {
    (void)socket, (void)what;
    act(argument, CURL_SOCKET_TIMEOUT, 0);
    loop_advance(argument);
}

static int watch_socket(CURL *handle, curl_socket_t socket, int wanted, void *argument,
                        void *watcher) {
    (void)handle;
    loop *self = argument;
    if (watcher)
        event_free(watcher);
    short what =
        (short)((wanted & CURL_POLL_IN ? EV_READ : 0) | (wanted & CURL_POLL_OUT ? EV_WRITE : 0));
    watcher = wanted == CURL_POLL_REMOVE
                  ? NULL
                  : event_new(self->events, socket, (short)(what | EV_PERSIST), on_ready, self);
    if (watcher)
        event_add(watcher, NULL);
    self->curl->multi_assign(self->multi, socket, watcher);
    return 0;
}

static int set_timer(CURLM *multi, long milliseconds, void *argument) {
    (void)multi;
    loop *self = argument;
    if (milliseconds < 0)
        return evtimer_del(self->timer);
    return evtimer_add(self->timer,
                       (&(struct timeval){milliseconds / 1000, milliseconds % 1000 * 1000}));
}

void loop_init(loop *self, const libcurl *curl, bool fine_timers, exchange_done *done) {
    *self = (loop){
        .curl = curl, .events = events_new(fine_timers), .multi = curl->multi_init(), .done = done};
    self->timer = evtimer_new(self->events, on_timer, self);
    if (!self->multi || !self->timer)
        memory_exhausted();
    curl->multi_setopt(self->multi, CURLMOPT_SOCKETFUNCTION, watch_socket);
    curl->multi_setopt(self->multi, CURLMOPT_SOCKETDATA, self);
    curl->multi_setopt(self->multi, CURLMOPT_TIMERFUNCTION, set_timer);
    curl->multi_setopt(self->multi, CURLMOPT_TIMERDATA, self);
    curl->multi_setopt(self->multi, CURLMOPT_PIPELINING, (long)CURLPIPE_NOTHING);
    curl->multi_setopt(self->multi, CURLMOPT_MAXCONNECTS, 2L * LIMIT_CLIENTS + LIMIT_ENDPOINTS);
}

void loop_free(loop *self) {
    self->curl->multi_cleanup(self->multi);
    event_free(self->timer);
    event_base_free(self->events);
}

void loop_add(loop *self, exchange *prepared) {
    if (self->curl->multi_add_handle(self->multi, prepared->handle) != CURLM_OK)
        memory_exhausted();
    self->has_new = true;
}

void loop_abandon(loop *self, exchange *started) {
    self->curl->multi_remove_handle(self->multi, started->handle);
}
