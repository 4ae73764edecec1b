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

static const char *const check[] = {KAV, "check", HISTORY, NULL};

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

enum { MOST_WORDS = 32, MOST_FILES = 1000, ROUNDS = 9 };

/* The words of $PEER, then the files. No shell is in between, so none is timed. */
static const char *const *peer_with(const char *const *files) {
    static const char *argv[MOST_WORDS + MOST_FILES + 1];
    static char words[4096];
    snprintf(words, sizeof words, "%s", getenv("PEER"));
    char *rest = words;
    int count = 0;
    while (count < MOST_WORDS && (argv[count] = strtok_r(count ? NULL : words, " ", &rest)))
        count++;
    while ((argv[count++] = *files++))
        ;
    return argv;
}

/* A machine's speed may change from one second to the next. So the two take turns, and the ratio
 * is the median of the rounds'. A slow rival gets one round. */
static void race(const char *name, const char *const *rival, const char *const *kav) {
    double ratios[ROUNDS], seconds[ROUNDS];
    cost theirs = {0}, ours = {0};
    int rounds = 0;
    for (double spent = 0; rounds < ROUNDS && spent < 10; spent += theirs.seconds, rounds++) {
        theirs = time_once(rival, 30);
        ours = time_command(kav);
        seconds[rounds] = theirs.seconds;
        ratios[rounds] = theirs.seconds / ours.seconds;
    }
    printf("  %-8s %9.1f ms %7.0f MB  %s%.2fx kav's time%s\n", name,
           1e3 * median_of(seconds, rounds), theirs.megabytes, theirs.code >= 128 ? "over " : "",
           median_of(ratios, rounds),
           theirs.code >= 128         ? ": no answer"
           : theirs.code != ours.code ? ": another exit code"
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
        cost kav = time_kav(check);
        printf("%s, atomic\n  %-8s %9.1f ms %7.0f MB\n", histories[i][0], "kav", 1e3 * kav.seconds,
               kav.megabytes);
        race("wc -l", ARGV("wc", "-l", HISTORY), check);
        race("md5sum", ARGV("md5sum", HISTORY), check);
        race("Jansson", ARGV("../kav-bench", "--jansson", HISTORY), check);
        if (getenv("PEER"))
            race("PEER", peer_with(ARGV(HISTORY)), check);
    }
    unlink(HISTORY);
}

static void convert(const char *from, const char *format, const char *to) {
    if (time_once(ARGV("sh", "-c", "$0 convert \"$1\" --to $2 >$3", KAV, from, format, to), 60)
            .code)
        exit(1);
}

SECTION(formats, true) {
    generate(HISTORY, "--ops 1000000 --keys 1000 --clients 5000");
    cost jsonl = time_kav(check);
    printf("1,000,000 operations, 1,000 keys (the goal for edn and csv is at most 2x jsonl)\n"
           "  %-8s %9.1f ms %7.0f MB\n",
           "jsonl", 1e3 * jsonl.seconds, jsonl.megabytes);
    for (const char *const *format = ARGV("edn", "csv"); *format; format++) {
        convert(HISTORY, *format, "copy");
        race(*format, ARGV(KAV, "check", "copy"), check);
    }
    unlink("copy");
    unlink(HISTORY);
}

/* kav reads the files as they are. A peer gets them as jsonl, so that it needs only one parser. */
SECTION(search, true) {
    const char *corpus = getenv("CORPUS");
    FILE *list = corpus ? fopen(path_join(corpus, "expected.tsv").text, "r") : NULL;
    if (!list) {
        puts("The Jepsen corpus is absent, so search is skipped.");
        return;
    }
    char *copies[MOST_FILES + 1] = {0};
    int files = 0;
    for (char name[256], verdict[16];
         files < MOST_FILES && fscanf(list, "%255s %15s", name, verdict) == 2;) {
        if (strcmp(verdict, "verdict") == 0)
            continue;
        copies[files] = string_format("jepsen-%d.jsonl", files);
        if (getenv("PEER"))
            convert(path_join(corpus, name).text, "jsonl", copies[files]);
        files++;
    }
    fclose(list);
    printf("%d Jepsen histories in one process (the goal is 20x Porcupine)\n", files);
    for (int brief = 0; brief < 2; brief++) {
        const char *const *each =
            ARGV(KAV, "check", "--each", corpus, brief ? "--verdict-only" : NULL);
        cost kav = time_kav(each);
        printf("  %-8s %9.1f ms %7.0f MB  %s\n", "kav", 1e3 * kav.seconds, kav.megabytes,
               brief ? "with --verdict-only" : "with the least k, guarantees and witnesses");
        if (getenv("PEER"))
            race("PEER", peer_with((const char *const *)copies), each);
    }
    for (int i = 0; i < files; i++) {
        unlink(copies[i]);
        free(copies[i]);
    }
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
            spent[large] = time_kav(check);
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
