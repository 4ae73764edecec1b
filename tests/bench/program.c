/* The kav program, as whole processes. */
#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "tests/bench/timing.h"

#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define HISTORY "history.jsonl"
#define PACKED "history.jsonl.zst"

static cost time_kav(const char *const *argv) {
    cost spent = time_command(argv);
    if (spent.code > 1) {
        fprintf(stderr, "kav %s exited with %d; see build/bench/output\n", argv[1], spent.code);
        exit(1);
    }
    return spent;
}

SECTION(exact, true) {
    generate(HISTORY, "--ops 1000000 --clients 64 -k 90 --unknown 1%");
    cost verdict = time_kav(ARGV(KAV, "check", HISTORY, "--verdict-only")),
         full = time_kav(ARGV(KAV, "check", HISTORY, "--json"));
    printf("1,000,000 operations on one key, 64 clients, 1%% unknown writes\n"
           "  k=1 alone (--verdict-only)   %.0f ms\n  the exact k, %.0f, and measures  %.0f ms  "
           "%.2fx (the goal is at most 3x)\n",
           1e3 * verdict.seconds, figure_after("\"min_k\":"), 1e3 * full.seconds,
           full.seconds / verdict.seconds);
    unlink(HISTORY);
}

/* The words of $PEER, then the file. No shell is in between, so none is timed. */
static cost time_peer(const char *file) {
    char *words = string_copy(getenv("PEER")), *rest = words;
    const char *argv[34] = {0};
    int count = 0;
    while (count < 32 && (argv[count] = strtok_r(count ? NULL : words, " ", &rest)))
        count++;
    argv[count] = file;
    cost spent = time_command(argv);
    free(words);
    return spent;
}

static void print_rival(const char *name, cost rival, cost kav) {
    printf("  %-8s %9.1f ms %7.0f MB  %s%.2fx kav's time%s\n", name, 1e3 * rival.seconds,
           rival.megabytes, rival.code >= 128 ? "over " : "", rival.seconds / kav.seconds,
           rival.code >= 128        ? ": no answer"
           : rival.code != kav.code ? ": another exit code"
                                    : "");
}

SECTION(peers, true) {
    const char *const histories[][2] = {
        {"1,000,000 operations, 1,000 keys, 5 clients each",
         "--ops 1000000 --keys 1000 --clients 5000"},
        {"100,000 operations, one key, 8 clients", "--ops 100000 --clients 8"},
        {"10,000 operations, one key, 32 clients", "--ops 10000 --clients 32"},
    };
    for (int i = 0; i < 3; i++) {
        generate(HISTORY, histories[i][1]);
        cost kav = time_kav(ARGV(KAV, "check", HISTORY));
        printf("%s, atomic\n  %-8s %9.1f ms %7.0f MB\n", histories[i][0], "kav", 1e3 * kav.seconds,
               kav.megabytes);
        print_rival("portable", time_kav(ARGV("env", "KAV_PORTABLE=1", KAV, "check", HISTORY)),
                    kav);
        print_rival("wc -l", time_command(ARGV("wc", "-l", HISTORY)), kav);
        print_rival("md5sum", time_command(ARGV("md5sum", HISTORY)), kav);
        print_rival("Jansson", time_command(ARGV("../kav-bench", "--jansson", HISTORY)), kav);
        if (getenv("PEER"))
            print_rival("PEER", time_peer(HISTORY), kav);
    }
    unlink(HISTORY);
}

/* Converts a history, and also adds it to "all" as a key with processes of its own. */
static const char add_history[] =
    "$0 convert \"$1\" --to jsonl >" HISTORY " && sed -E 's/\"(index|time)\":[0-9]+,//g;"
    " s/\"process\":([0-9]+)/\"process\":'$2'0000\\1,\"key\":\"'$2'\"/' " HISTORY " >>all";

SECTION(search, true) {
    const char *corpus = getenv("CORPUS");
    FILE *list = corpus ? fopen(path_join(corpus, "expected.tsv").text, "r") : NULL;
    if (!list) {
        puts("The Jepsen corpus is absent, so search is skipped.");
        return;
    }
    double kav = 0, peer = 0, idle = 0;
    int files = 0, disagreements = 0;
    unlink("all");
    for (char name[256], verdict[16], number[16]; fscanf(list, "%255s %15s", name, verdict) == 2;) {
        if (strcmp(verdict, "verdict") == 0)
            continue;
        snprintf(number, sizeof number, "%d", ++files);
        time_once(ARGV("sh", "-c", add_history, KAV, path_join(corpus, name).text, number), 30);
        cost own = time_kav(ARGV(KAV, "check", HISTORY)),
             other = getenv("PEER") ? time_peer(HISTORY) : own;
        kav += own.seconds;
        peer += other.seconds;
        idle += time_command(ARGV("true")).seconds;
        disagreements += own.code != other.code;
    }
    fclose(list);
    printf("%d Jepsen histories, a process for each\n  true  %6.0f ms\n  kav   %6.0f ms\n", files,
           1e3 * idle, 1e3 * kav);
    if (getenv("PEER"))
        printf("  PEER  %6.0f ms  %.1fx kav's time, with %d other exit codes\n", 1e3 * peer,
               peer / kav, disagreements);
    cost together = time_kav(ARGV(KAV, "check", "all"));
    printf("The same as the keys of one history (the goal is 5x Porcupine)\n  %-8s %9.1f ms %7.0f "
           "MB\n",
           "kav", 1e3 * together.seconds, together.megabytes);
    if (getenv("PEER"))
        print_rival("PEER", time_peer("all"), together);
    unlink(HISTORY);
}

SECTION(growth, true) {
    const char *const shapes[][2] = {{"1,000 keys", "--keys 1000 --clients 5000"},
                                     {"one key", "--clients 8"},
                                     {"one stale key", "--clients 16 -k 10"}};
    puts("From 1 to 10 million operations (the goal is at most 12x)");
    for (int i = 0; i < 3; i++) {
        cost spent[2];
        for (int large = 0; large < 2; large++) {
            char flags[128];
            snprintf(flags, sizeof flags, "--ops %d %s", large ? 10000000 : 1000000, shapes[i][1]);
            generate(HISTORY, flags);
            spent[large] = time_kav(ARGV(KAV, "check", HISTORY));
        }
        printf("  %-14s %.2f to %.2f s, %.1fx   %.0f to %.0f MB, %.1fx\n", shapes[i][0],
               spent[0].seconds, spent[1].seconds, spent[1].seconds / spent[0].seconds,
               spent[0].megabytes, spent[1].megabytes, spent[1].megabytes / spent[0].megabytes);
    }
    unlink(HISTORY);
}

SECTION(memory, false) {
    generate(PACKED, "--ops 50000000 --keys 1000 --clients 5000 -k 3 | zstd -1");
    cost spent =
        time_once(ARGV(KAV, "check", PACKED, "--max-memory", "1G", "--out", "checked"), 900);
    struct stat page = {0};
    stat("checked/report.html", &page);
    printf("50,000,000 stale operations on 1,000 keys, from zstd, with --max-memory 1G\n  exit %d, "
           "%.0f s, %.0f MB; report.html has %.1f MB\n",
           spent.code, spent.seconds, spent.megabytes, (double)page.st_size / 1e6);
    unlink(PACKED);
}
