/* kav as others get it: from a clone, installed, packed, linked against and extended. */
#include "harness/commands/command.h"
#include "tests/support/process.h"

/* It builds apart from the checkout, so neither this make's flags nor its variables may leak in. */
#define MAKE                                                                                       \
    "env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL -u SANITIZE -u ONLY make -s -j2 -C clone CFLAGS=-O0 "

Test(install, from_a_clone_and_from_the_deb) {
#ifdef __SANITIZE_ADDRESS__
    cr_skip_test("it builds its own program, without sanitizers");
#endif
    /* The files as they are now, committed or not. */
    assert_exit(SHELL("git init -q origin && cd origin && for f in .ci Makefile README.md checkers "
                      "docs generators harness workloads;"
                      " do cp -r \"$1/$f\" .; done && git add -A && git -c user.name=test -c "
                      "user.email=test@localhost commit -qm all &&"
                      " cd .. && git clone -q \"file://$PWD/origin\" clone",
                      source_path(".")),
                0);
    assert_exit(SHELL(MAKE "install PREFIX=\"$PWD/prefix\" && " MAKE
                           "deb && dpkg-deb -x clone/build/kav_*.deb unpacked"),
                0);
    assert_contains(SHELL("dpkg-deb -f clone/build/kav_*.deb Depends").out, "libjansson4");
    assert_exit(SHELL("mv clone away"), 0);
    for (int i = 0; i < 2; i++) {
        const char *program = scratch_path(i ? "unpacked/usr/bin/kav" : "prefix/bin/kav");
        cr_assert_str_eq(process_run(ARGV(program, "--version")).out, "kav " KAV_VERSION "\n");
        assert_exit(process_run(ARGV(program, "run", "hot-key", "--ops", "500")), 0);
        assert_contains(scratch_read("results/hot-key/latest/report.html"), "function runPage");
    }

    setenv("PKG_CONFIG_PATH", scratch_path("prefix/lib/pkgconfig"), 1);
    outcome example = SHELL("cc -Wall -Werror prefix/share/doc/kav/docs/examples/library.c "
                            "$(pkg-config --cflags --libs kav) && ./a.out");
    assert_exit(example, 1);
    cr_assert_str_eq(example.out, "fail: least k 2, gamma 10, witness 0 1 3\n");
    cr_assert_str_eq(
        SHELL("nm -g --defined-only prefix/lib/libkav.a | grep ' [A-Z] ' | grep -v ' kav_'").out,
        "");

    assert_exit(SHELL("test -x prefix/share/doc/kav/docs/examples/nightly.sh && test -x "
                      "unpacked/usr/share/doc/kav/docs/examples/nightly.sh"),
                0);
    assert_contains(scratch_read("prefix/share/man/man1/kav.1"), "\\-\\-max\\-memory");
    const char *complete = ". prefix/share/bash-completion/completions/kav; COMP_WORDS=(kav replay "
                           "--u) COMP_CWORD=2; _kav; echo $COMPREPLY";
    cr_assert_str_eq(process_run(ARGV("bash", "-c", complete)).out, "--until-fail\n");
    cr_assert_str_eq(
        SHELL("mv away clone && " MAKE "uninstall PREFIX=\"$PWD/prefix\" && find prefix -type f")
            .out,
        "");
}

Test(install, an_outside_checker_gives_the_verdict_if_its_interface_matches) {
    const char *stale = source_path("docs/examples/histories/stale.jsonl");
    assert_exit(
        SHELL("cc -shared -fPIC -I\"$1/checkers\" \"$1/docs/examples/plugin.c\" -o mine.so &&"
              "sed s/KAV_CHECKER_ABI/99/ \"$1/docs/examples/plugin.c\" | cc -shared -fPIC "
              "-I\"$1/checkers\" -xc - -o later.so",
              source_path(".")),
        0);
    json_t *result =
        result_of(KAV("check", stale, "--checker", "./mine.so", "-k", "2", "--json"), 0);
    cr_assert(!strcmp(text_at(result, "checker"), "finish-order") && int_at(result, "min_k") == 2);
    assert_exit(KAV("check", stale, "--checker", "./mine.so"), 2);
    assert_contains(KAV("check", stale, "--checker", "./later.so").err, "interface version 99");
    assert_exit(KAV("check", stale, "--checker", "./absent.so"), 3);
}

Test(usage, every_command_has_help_with_examples) {
    for (const command *const *entry = commands; *entry; entry++) {
        outcome help = KAV((*entry)->name, "--help");
        assert_exit(help, 0);
        assert_contains(strstr(help.out, "Examples:"), format("kav %s ", (*entry)->name));
        assert_contains(KAV("--help").out, (*entry)->summary);
    }
}

Test(usage, the_nightly_recipe_runs_compares_and_indexes) {
    scratch_write("w.json", "{\"name\": \"nightly\", \"ops\": 100}");
    const char *night = "PATH=$(dirname \"$KAV\"):$PATH \"$1\" w.json",
               *script = source_path("docs/examples/nightly.sh");
    assert_exit(SHELL(night, script), 0);
    outcome second = SHELL(night, script);
    assert_exit(second, 0);
    assert_contains(second.out, "No consistency regression");
    assert_contains(scratch_read("results/index.html"), "nightly/2");
}
