#include "harness/driver/loop.h"

#include "harness/base/memory.h"

#include <unistd.h>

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

static watcher *watcher_of(loop *self, curl_socket_t socket) {
    size_t known = self->watcher_count;
    self->watchers =
        memory_reserve(self->watchers, &self->watcher_count, (size_t)socket + 1, sizeof(watcher));
    memset(self->watchers + known, 0, (self->watcher_count - known) * sizeof(watcher));
    return &self->watchers[socket];
}

static void forget(watcher *w) {
    if (w->event)
        event_free(w->event);
    w->event = NULL;
}

static void on_ready(evutil_socket_t socket, short what, void *argument) {
    loop *self = argument;
    if (self->watchers[socket].wanted)
        act(self, socket,
            (what & EV_READ ? CURL_CSELECT_IN : 0) | (what & EV_WRITE ? CURL_CSELECT_OUT : 0));
    else
        forget(&self->watchers[socket]);
}

static void on_timer(evutil_socket_t socket, short what, void *argument) {
    (void)socket, (void)what;
    act(argument, CURL_SOCKET_TIMEOUT, 0);
}

/* libcurl drops a connection's socket after each request, and adds it again for the next. To save
 * two system calls, it stays watched until it is closed or has news that nobody wants. */
static int watch_socket(CURL *handle, curl_socket_t socket, int wanted, void *argument,
                        void *unused) {
    (void)handle, (void)unused;
    loop *self = argument;
    watcher *w = watcher_of(self, socket);
    short what = (short)(EV_PERSIST | (wanted & CURL_POLL_IN ? EV_READ : 0) |
                         (wanted & CURL_POLL_OUT ? EV_WRITE : 0));
    bool removed = wanted == CURL_POLL_REMOVE;
    if (w->event && (removed ? !w->is_connection : event_get_events(w->event) != what))
        forget(w);
    if (!removed && !w->event) {
        if (!(w->event = event_new(self->events, socket, what, on_ready, self)))
            memory_exhausted();
        event_add(w->event, NULL);
    }
    w->wanted = !removed;
    return 0;
}

static int note_socket(void *argument, curl_socket_t socket, curlsocktype purpose) {
    (void)purpose;
    watcher *w = watcher_of(argument, socket);
    forget(w); /* in case an earlier socket of this number was closed behind our back */
    w->is_connection = true;
    return CURL_SOCKOPT_OK;
}

static int close_socket(void *argument, curl_socket_t socket) {
    watcher *w = watcher_of(argument, socket);
    forget(w);
    w->is_connection = false;
    return close(socket);
}

static int set_timer(CURLM *multi, long milliseconds, void *argument) {
    (void)multi;
    loop *self = argument;
    if (milliseconds < 0)
        return evtimer_del(self->timer);
    return evtimer_add(self->timer,
                       (&(struct timeval){milliseconds / 1000, milliseconds % 1000 * 1000}));
}

bool loop_init(loop *self, const libcurl *curl, bool fine_timers, long most_connections,
               exchange_done *done) {
    *self = (loop){.curl = curl, .events = events_try_new(fine_timers), .done = done};
    if (!self->events || !(self->multi = curl->multi_init()) ||
        !(self->timer = evtimer_new(self->events, on_timer, self)))
        return false;
    curl->multi_setopt(self->multi, CURLMOPT_SOCKETFUNCTION, watch_socket);
    curl->multi_setopt(self->multi, CURLMOPT_SOCKETDATA, self);
    curl->multi_setopt(self->multi, CURLMOPT_TIMERFUNCTION, set_timer);
    curl->multi_setopt(self->multi, CURLMOPT_TIMERDATA, self);
    curl->multi_setopt(self->multi, CURLMOPT_PIPELINING, (long)CURLPIPE_NOTHING);
    curl->multi_setopt(self->multi, CURLMOPT_MAXCONNECTS, most_connections);
    return true;
}

void loop_free(loop *self) {
    if (self->multi)
        self->curl->multi_cleanup(self->multi);
    for (size_t i = 0; i < self->watcher_count; i++)
        forget(&self->watchers[i]);
    free(self->watchers);
    if (self->timer)
        event_free(self->timer);
    if (self->events)
        event_base_free(self->events);
}

void loop_adopt(loop *self, exchange *fresh) {
    self->curl->easy_setopt(fresh->handle, CURLOPT_SOCKOPTFUNCTION, note_socket);
    self->curl->easy_setopt(fresh->handle, CURLOPT_SOCKOPTDATA, self);
    self->curl->easy_setopt(fresh->handle, CURLOPT_CLOSESOCKETFUNCTION, close_socket);
    self->curl->easy_setopt(fresh->handle, CURLOPT_CLOSESOCKETDATA, self);
}

void loop_add(loop *self, exchange *prepared) {
    if (self->curl->multi_add_handle(self->multi, prepared->handle) != CURLM_OK)
        memory_exhausted();
}

void loop_abandon(loop *self, exchange *started) {
    self->curl->multi_remove_handle(self->multi, started->handle);
}
