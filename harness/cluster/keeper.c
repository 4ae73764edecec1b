/* A keeper is this program, started again under another name. A mere fork would hold on to a copy
 * of kav's memory, and would die with it under `pkill kav`. Its orders come in a file, so that a
 * search of the command lines finds each node once. It answers with the command's process id, and
 * later with the status, unless it was told to kill the command first. */
#include "harness/cluster/keeper.h"

#include "harness/base/files.h"
#include "harness/base/memory.h"
#include "harness/base/units.h"
#include "harness/cluster/clock.h"
#include "harness/cluster/family.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define KEEPER_NAME "cluster-keeper"

enum { LINE = 3, ORDERS, SWEEPER_LINE, FIRST_UNUSED };
/* An order is one of these, then text, then a NUL. */
enum { ORDER_ARGUMENT = 'a', ORDER_VARIABLE = 'v', ORDER_FOLDER = 'f', ORDER_SWEEP = 's' };

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    remove(path);
    return 0;
}

void folder_remove(const char *path) {
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

static void send_number(int number) {
    send(LINE, &number, sizeof number, MSG_NOSIGNAL);
}

static bool receive_number(int line, int *number) {
    ssize_t length;
    while ((length = recv(line, number, sizeof *number, MSG_WAITALL)) < 0 && errno == EINTR) {
    }
    return length == sizeof *number;
}

/* ---- In the keeper ---- */

static _Noreturn void become_command(const buffer *orders) {
    char **argv = memory_new(orders->length + 1, sizeof *argv), **next = argv;
    bool ok = true;
    for (char *at = orders->data; ok && at < orders->data + orders->length; at += strlen(at) + 1)
        if (*at == ORDER_ARGUMENT)
            *next++ = at + 1;
        else
            ok = (*at == ORDER_VARIABLE ? putenv(at + 1) : chdir(at + 1)) == 0;
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    setpgid(0, 0);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    closefrom(LINE);
    if (ok && argv[0])
        execvp(argv[0], argv);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", argv[0] ? argv[0] : "", strerror(errno));
    _exit(127);
}

static void watch(pid_t command, int exits) {
    struct pollfd watched[] = {{LINE, POLLIN}, {exits, POLLIN}};
    while (!watched[0].revents) {
        struct signalfd_siginfo ignored;
        if (poll(watched, 2, -1) > 0 && watched[1].revents &&
            read(exits, &ignored, sizeof ignored) < 0)
            return;
        int status;
        for (pid_t ended; (ended = waitpid(-1, &status, WNOHANG)) > 0;)
            if (ended == command) {
                send_number(status);
                return;
            }
    }
}

/* Orphans come to the keeper, so it has a child for as long as it has a descendant. */
static void kill_descendants(pid_t command) {
    family left = {0};
    pid_t self = getpid();
    kill(-command, SIGKILL);
    for (pid_t ended; (ended = waitpid(-1, NULL, WNOHANG)) >= 0;) {
        if (ended > 0)
            continue;
        family_find(&left, &self, 1);
        for (size_t i = 0; i < left.count; i++)
            kill(left.members[i].pid, SIGKILL);
        waitpid(-1, NULL, left.count > 0 ? 0 : WNOHANG);
    }
    free(left.members);
}

static void keep(const buffer *orders) {
    sigset_t children;
    sigemptyset(&children);
    sigaddset(&children, SIGCHLD);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    int exits = signalfd(-1, &children, SFD_CLOEXEC);
    pid_t command = exits < 0 ? -1 : fork();
    if (command == 0)
        become_command(orders);
    send_number(command < 0 ? -errno : command);
    if (command < 0)
        return;
    watch(command, exits);
    kill_descendants(command);
    clock_tidy_after(command);
}

/* Before main(), so that any program that has this file can be its own keeper. */
__attribute__((constructor)) static void serve_if_keeper(void) {
    if (strcmp(program_invocation_name, KEEPER_NAME) != 0)
        return;
    prctl(PR_SET_NAME, KEEPER_NAME);
    buffer orders = {0};
    char block[4096];
    for (ssize_t length; (length = pread(ORDERS, block, sizeof block, (off_t)orders.length)) > 0;)
        buffer_add(&orders, block, (size_t)length);
    if (*buffer_text(&orders) == ORDER_SWEEP) {
        send_number(getpid());
        receive_number(LINE, &(int){0});
        folder_remove(buffer_text(&orders) + 1);
    } else if (orders.length > 0) {
        keep(&orders);
    }
    _exit(0);
}

/* ---- In kav ---- */

/* Returns an errno. The keeper gets the descriptors as 0, 1, 2 and so on. Every signal is blocked
 * in it, and it has a session of its own, so Ctrl-C reaches only kav. */
static int spawn(const int given[FIRST_UNUSED], pid_t *pid) {
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    int above = FIRST_UNUSED;
    for (int i = 0; i < FIRST_UNUSED; i++)
        above = given[i] >= above ? given[i] + 1 : above;
    int cause = 0;
    for (int i = 0; i < FIRST_UNUSED; i++) /* out of the way first, since they may overlap */
        cause = cause ? cause : posix_spawn_file_actions_adddup2(&files, given[i], above + i);
    for (int i = 0; i < FIRST_UNUSED; i++)
        cause = cause ? cause : posix_spawn_file_actions_adddup2(&files, above + i, i);
    posix_spawn_file_actions_addclosefrom_np(&files, FIRST_UNUSED);
    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setsigmask(&attributes, &all);
    posix_spawnattr_setflags(&attributes,
                             POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
    char *argv[] = {KEEPER_NAME, NULL};
    cause = cause ? EMFILE : posix_spawn(pid, "/proc/self/exe", &files, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return cause;
}

static bool start(keeper *self, buffer *orders, const keeper_job *job, kav_error *error) {
    int line[2] = {-1, -1}, nothing = open("/dev/null", O_RDWR | O_CLOEXEC),
        file = memfd_create("orders", MFD_CLOEXEC), output = job ? job->output : nothing;
    pid_t pid = 0;
    bool ready = nothing >= 0 && file >= 0 &&
                 descriptor_write(file, orders->data, orders->length) &&
                 socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, line) == 0;
    int cause = !ready ? errno
                       : spawn((int[]){nothing, output, output, line[1], file,
                                       job ? job->sweeper->line : nothing},
                               &pid);
    const int opened[] = {nothing, file, line[1], pid ? -1 : line[0]};
    for (size_t i = 0; i < sizeof opened / sizeof *opened; i++)
        if (opened[i] >= 0)
            close(opened[i]);
    buffer_free(orders);
    *self = (keeper){pid, line[0]};
    int answer = -cause;
    if (pid && !receive_number(self->line, &answer))
        answer = -ECHILD;
    if (answer > 0)
        return true;
    keeper_finish(self, &(int){0});
    return error_set(error, "cannot start a process: %s", strerror(-answer));
}

bool keeper_start(keeper *self, const keeper_job *job, kav_error *error) {
    buffer orders = {0};
    for (size_t i = 0; i < json_array_size(job->command); i++)
        buffer_printf(&orders, "%c%s%c", ORDER_ARGUMENT, json_text(json_array_get(job->command, i)),
                      '\0');
    const char *name;
    json_t *value;
    json_object_foreach ((json_t *)job->env, name, value)
        buffer_printf(&orders, "%c%s=%s%c", ORDER_VARIABLE, name, json_text(value), '\0');
    buffer_printf(&orders, "%c%s%c", ORDER_FOLDER, job->folder, '\0');
    return start(self, &orders, job, error);
}

bool keeper_start_sweeper(keeper *self, const char *folder, kav_error *error) {
    buffer orders = {0};
    buffer_printf(&orders, "%c%s%c", ORDER_SWEEP, folder, '\0');
    return start(self, &orders, NULL, error);
}

bool keeper_has_ended(const keeper *self, int64_t wait) {
    return self->pid &&
           poll(&(struct pollfd){self->line, POLLIN}, 1, (int)(wait / MILLISECOND)) > 0;
}

void keeper_let_go(const keeper *self) {
    if (self->pid)
        shutdown(self->line, SHUT_WR);
}

bool keeper_finish(keeper *self, int *status) {
    if (!self->pid)
        return false;
    keeper_let_go(self);
    bool told = receive_number(self->line, status);
    int own = 0;
    while (waitpid(self->pid, &own, 0) < 0 && errno == EINTR) {
    }
    close(self->line);
    *self = (keeper){0};
    *status = told ? *status : own; /* whoever kills a keeper kills its command */
    return told || own != 0;
}
