#include "port/echo_filter.h"

#include <linux/filter.h>
#include <linux/if_packet.h>
#include <string.h>
#include <sys/stat.h>

#include "base/util.h"

/* Sockets should differ, to hear each other on one interface. Firewalls tend to use the lower bits. */
static uint32_t choose_mark(int fd) {
    struct stat status;
    return (uint32_t)(1 + (fstat(fd, &status) == 0 ? status.st_ino % 255 : 0)) << 24;
}

static bool may_mark(int fd) {
    uint32_t none = 0;
    return setsockopt(fd, SOL_SOCKET, SO_MARK, &none, sizeof none) == 0;
}

static bool set_program(int fd, struct sock_filter *steps, unsigned short count) {
    struct sock_fprog program = {count, steps};
    return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) == 0;
}

void echo_filter_install(struct echo_filter *filter, int fd) {
    uint32_t mark = choose_mark(fd);
    struct cmsghdr header = {
        .cmsg_len = CMSG_LEN(sizeof mark), .cmsg_level = SOL_SOCKET, .cmsg_type = SO_MARK};
    memcpy(filter->control, &header, sizeof header);
    memcpy(filter->control + CMSG_LEN(0), &mark, sizeof mark);

    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_MARK),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, mark, 0, 2),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX), /* keep all of it */
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    filter->is_installed = may_mark(fd) && set_program(fd, steps, ARRAY_SIZE(steps));
    if (!filter->is_installed)
        setsockopt(fd, SOL_SOCKET, SO_DETACH_FILTER, &(int){0}, sizeof(int));
}

void echo_filter_refuse_all(int fd) {
    set_program(fd, &(struct sock_filter)BPF_STMT(BPF_RET | BPF_K, 0), 1);
}
