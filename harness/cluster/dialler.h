/* Who is at the other end of a connection on loopback. */
#ifndef CLUSTER_DIALLER_H
#define CLUSTER_DIALLER_H

#include <stdbool.h>
#include <sys/types.h>

/* The inode of the socket that dialled the accepted one, or 0 if that has been closed already. */
unsigned long dialler_socket(int accepted);
bool process_has_socket(pid_t process, unsigned long inode);

#endif
