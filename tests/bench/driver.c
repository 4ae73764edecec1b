/* The driver against nginx, which is faster than it, beside a bare libcurl loop and wrk. */
#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"
#include "harness/driver/libcurl.h"
#include "tests/bench/timing.h"

#include <arpa/inet.h>
#include <dlfcn.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CONNECTIONS = 32, REQUESTS = 60000, ROUNDS = 7 };

/* ---- The least that libcurl can be asked to do: one URL, and nothing kept ---- */

// NOLINTNEXTLINE(readability-non-const-parameter): libcurl's signature
static size_t discard(char *bytes, size_t size, size_t count, void *unused) {
    (void)bytes, (void)unused;
    return size * count;
}

static void run_bare_loop(const char *url) {
    libcurl loaded, *curl = &loaded;
    if (!libcurl_load(curl, &(kav_error){{0}}))
        _exit(1);
    void *library = dlopen("libcurl.so.4", RTLD_NOW);
    __typeof__(curl_multi_perform) *multi_perform = dlsym(library, "curl_multi_perform");
    __typeof__(curl_multi_poll) *multi_poll = dlsym(library, "curl_multi_poll");
    CURLM *multi = curl->multi_init();
    for (int i = 0; i < CONNECTIONS; i++) {
        CURL *handle = curl->easy_init();
        curl->easy_setopt(handle, CURLOPT_URL, url);
        curl->easy_setopt(handle, CURLOPT_PROXY, "");
        curl->easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
        curl->easy_setopt(handle, CURLOPT_WRITEFUNCTION, discard);
        curl->multi_add_handle(multi, handle);
    }
    for (int done = 0, ignored; done < REQUESTS;) {
        int before = done;
        multi_perform(multi, &ignored);
        for (const CURLMsg *news; (news = curl->multi_info_read(multi, &ignored)); done++) {
            CURL *handle = news->easy_handle;
            if (news->data.result != CURLE_OK)
                _exit(1);
            curl->multi_remove_handle(multi, handle);
            curl->multi_add_handle(multi, handle);
        }
        if (done == before)
            multi_poll(multi, NULL, 0, 100, NULL);
    }
    _exit(0);
}

/* ---- Measuring ---- */

static double rate_of_bare_loop(const char *url) {
    int64_t start = kav_now();
    pid_t child = fork();
    if (child == 0)
        run_bare_loop(url);
    int status = 1;
    waitpid(child, &status, 0);
    return status == 0 ? REQUESTS * 1e9 / (double)(kav_now() - start) : 0;
}

static int free_port(void) {
    struct sockaddr_in address = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int probe = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(probe, (struct sockaddr *)&address, size) != 0 ||
        getsockname(probe, (struct sockaddr *)&address, &size) != 0)
        exit(1);
    close(probe);
    return ntohs(address.sin_port);
}

/* It takes every write, and answers every read at once, with a 404 and a short body. So every
 * client gets the same reply, and none waits for a disk. */
static pid_t start_nginx(int port) {
    char *config = string_format(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        "http { access_log off; keepalive_requests 1000000000; client_body_temp_path nginx;\n"
        "  proxy_temp_path nginx; fastcgi_temp_path nginx; uwsgi_temp_path nginx; scgi_temp_path "
        "nginx;\n"
        "  server { listen 127.0.0.1:%d; if ($request_method = PUT) { return 204; } return 404 "
        "none; } }\n",
        port);
    kav_error error;
    pid_t server = file_write("nginx.conf", config, strlen(config), &error) ? fork() : -1;
    if (server == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        execl("/usr/sbin/nginx", "nginx", "-p", ".", "-c", "nginx.conf", "-e", "stderr", NULL);
        _exit(127);
    }
    free(config);
    if (server < 0)
        exit(1);
    return server;
}

/* One of several hosts only records, since its history cannot be judged alone. */
static void run_kav(const char *url, const char *load, bool judged) {
    shell("rm -rf run; " KAV
          " run --target rest --endpoint %s --clients 32 --out run --run-id bench %s %s",
          url, load, judged ? "" : "--host 1/2");
}

static double rate_of_kav(const char *url, bool judged) {
    char load[50];
    snprintf(load, sizeof load, "--reads 100%% --ops %d", REQUESTS);
    run_kav(url, load, judged);
    shell("grep -m 1 '\"invoke\"' run/history.jsonl");
    double first = figure_after("\"time\":");
    shell("tail run/history.jsonl | grep '\"ok\"' | tail -n 1");
    return REQUESTS * 1e9 / (figure_after("\"time\":") - first);
}

/* In a closed loop, an interval's length only restates the rate. So this holds the rate. */
static void compare_intervals(const char *url) {
    static const char *const labels[] = {"\"p50_ns\":", "\"p90_ns\":", "\"p99_ns\":"};
    double lengths[2][3][ROUNDS];
    for (int i = 0; i < ROUNDS; i++)
        for (int judged = 0; judged < 2; judged++) {
            run_kav(url, "--reads 100% --rate 10000 --duration 2s", judged);
            shell("grep -v nemesis run/history.jsonl | " KAV " check - --json");
            for (int share = 0; share < 3; share++)
                lengths[judged][share][i] = figure_after(labels[share]) / 1e3;
        }
    puts("Intervals in us at 10,000 reads a second: the median round, and the least and greatest");
    for (int judged = 0; judged < 2; judged++) {
        printf("  %-15s", judged ? "checking" : "only recording");
        for (int share = 0; share < 3; share++) {
            double *rounds = lengths[judged][share], median = median_of(rounds, ROUNDS);
            printf("  %.3s %4.0f (%.0f to %.0f)", labels[share] + 1, median, rounds[0],
                   rounds[ROUNDS - 1]);
        }
        putchar('\n');
    }
}

SECTION(driver, true) {
    puts("Reads a second from nginx, one thread and 32 connections (the goal is 0.9x the bare "
         "loop)");
    int port = free_port();
    pid_t server = start_nginx(port);
    char *url = string_format("http://127.0.0.1:%d", port);
    path_text key = path_join(url, "kav-0123456789ab-k0");
    for (int i = 0; i < 50 && time_once(ARGV("wrk", "-t1", "-c32", "-d1s", key.text), 30).code; i++)
        usleep(100000);
    double wrk = figure_after("Requests/sec:");
    double bare[ROUNDS], kav[ROUNDS], ratio[ROUNDS], checking[ROUNDS];
    for (int i = 0; i < ROUNDS; i++) {
        bare[i] = rate_of_bare_loop(key.text);
        kav[i] = rate_of_kav(url, true);
        ratio[i] = kav[i] / bare[i];
        checking[i] = kav[i] / rate_of_kav(url, false);
    }
    printf("  wrk %.0f, a bare libcurl loop %.0f, kav %.0f while it records and checks: %.2fx the "
           "bare loop\n  that is %.2fx its rate when it only records (the goal is 0.9x)\n",
           wrk, median_of(bare, ROUNDS), median_of(kav, ROUNDS), median_of(ratio, ROUNDS),
           median_of(checking, ROUNDS));
    compare_intervals(url);
    shell("rm -rf run");
    kill(server, SIGTERM);
    waitpid(server, NULL, 0);
    free(url);
}
