#include "tests/support/servers.h"

#include "tests/support/mock.h"

cluster_fixture cluster_start(const char *name) {
    const char *argv[14] = {"bash", source_path(format("tests/support/clusters/%s.sh", name))};
    for (int i = 2; i < 13; i++)
        argv[i] = format("%d", free_port());
    child process = process_start(argv);
    wait_until(format("test -s endpoints.json || test -s '%s'", process.err_path));
    cr_assert_str_empty(scratch_read(process.err_path), "%s did not start: %s", name,
                        scratch_read(process.err_path));
    return (cluster_fixture){process, scratch_read("endpoints.json")};
}

child store_serve(const char *setting, const char **url) {
    child process = KAV_START("store", "--listen", "127.0.0.1:0", "--set", setting);
    wait_until(format("test -s '%s'", process.out_path));
    const char *line = scratch_read(process.out_path);
    *url = format("%.*s", (int)strcspn(line, "\n"), line);
    return process;
}
