#include "harness/cluster/dialler.h"

#include <dirent.h>
#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* False if the kernel has no sock_diag for TCP, or no such socket. */
static bool ask_kernel(struct sockaddr_in from, struct sockaddr_in to, unsigned long *inode) {
    struct {
        struct nlmsghdr header;
        struct inet_diag_req_v2 body;
    } request = {{.nlmsg_len = sizeof request,
                  .nlmsg_type = SOCK_DIAG_BY_FAMILY,
                  .nlmsg_flags = NLM_F_REQUEST},
                 {.sdiag_family = AF_INET,
                  .sdiag_protocol = IPPROTO_TCP,
                  .idiag_states = ~0U,
                  .id = {.idiag_sport = from.sin_port,
                         .idiag_dport = to.sin_port,
                         .idiag_src = {from.sin_addr.s_addr},
                         .idiag_dst = {to.sin_addr.s_addr},
                         .idiag_cookie = {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE}}}};
    struct {
        struct nlmsghdr header;
        struct inet_diag_msg body;
    } reply = {0};
    int line = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG);
    if (line < 0)
        return false;
    bool answered = send(line, &request, sizeof request, 0) == sizeof request &&
                    recv(line, &reply, sizeof reply, MSG_DONTWAIT) == sizeof reply &&
                    reply.header.nlmsg_type == SOCK_DIAG_BY_FAMILY;
    close(line);
    *inode = reply.body.idiag_inode;
    return answered;
}

/* This reads every connection of the machine, which takes milliseconds. */
static unsigned long search_table(const char *path, struct sockaddr_in from,
                                  struct sockaddr_in to) {
    char source[16], target[16], line[300], local[64], remote[64], inode[24];
    snprintf(source, sizeof source, "%08X:%04X", from.sin_addr.s_addr, ntohs(from.sin_port));
    snprintf(target, sizeof target, "%08X:%04X", to.sin_addr.s_addr, ntohs(to.sin_port));
    unsigned long found = 0;
    FILE *table = fopen(path, "re");
    while (table && !found && fgets(line, sizeof line, table))
        if (sscanf(line, "%*s %63s %63s %*s %*s %*s %*s %*s %*s %23s", local, remote, inode) == 3 &&
            strstr(local, source) && strstr(remote, target))
            found = strtoul(inode, NULL, 10);
    if (table)
        fclose(table);
    return found;
}

unsigned long dialler_socket(int accepted) {
    struct sockaddr_in from = {0}, to = {0};
    unsigned long inode = 0;
    if (getpeername(accepted, (struct sockaddr *)&from, &(socklen_t){sizeof from}) != 0 ||
        getsockname(accepted, (struct sockaddr *)&to, &(socklen_t){sizeof to}) != 0)
        return 0;
    if (ask_kernel(from, to, &inode))
        return inode;
    inode = search_table("/proc/net/tcp", from, to);
    return inode ? inode : search_table("/proc/net/tcp6", from, to);
}

bool process_has_socket(pid_t process, unsigned long inode) {
    char path[40], wanted[40], link[40];
    snprintf(path, sizeof path, "/proc/%d/fd", process);
    int length = snprintf(wanted, sizeof wanted, "socket:[%lu]", inode);
    bool found = false;
    DIR *descriptors = opendir(path);
    for (const struct dirent *entry; descriptors && !found && (entry = readdir(descriptors));)
        found = readlinkat(dirfd(descriptors), entry->d_name, link, sizeof link) == length &&
                memcmp(link, wanted, (size_t)length) == 0;
    if (descriptors)
        closedir(descriptors);
    return found;
}
