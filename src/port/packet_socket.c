/* The back end for a network interface: one AF_PACKET socket, with a receive ring, sendmmsg and the virtio
 * header. It hears what others send on the interface, as the probe generator does, but not its own sends. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "hula/bytes.h"
#include "packet/layout.h"
#include "port/port.h"
#include "port/send_batch.h"
#include "port/vnet_header.h"

enum {
    SLOT_SIZE = 1632, /* the ring's headers and a tagged frame of the usual MTU */
    BLOCK_SIZE = 65536,
    SLOTS_PER_BLOCK = BLOCK_SIZE / SLOT_SIZE,
    /* Rings are resident even when idle, so the ports of a switch share a budget. */
    SWITCH_BLOCKS = 48,
    MIN_BLOCKS = 8,
    MAX_BLOCKS = 24,
    RECEIVE_BUFFER = 8 << 20, /* frames larger than a slot wait here */
    SEND_BUFFER = 256 << 10,
    /* The kernel raises this to its minimum, about two frames, which is all that a qdisc can then hide. */
    SHAPED_SEND_BUFFER = 1,
    BATCH_BYTES = 256 << 10, /* a batch of super-frames should still be in the cache when it is sent */
    PREFETCH_DISTANCE = 4,   /* slots */
    PREFETCHED_BYTES = 192,  /* the ring's headers and the frame's */
    ADDRESSES_SIZE = 2 * ETH_ALEN,
};

struct packet_socket {
    struct port port;
    int interface_index;
    struct join_gate gate;
    struct echo_filter echoes;
    uint8_t *ring;
    size_t blocks;
    size_t next_block;
    size_t next_slot;
};

static struct packet_socket *socket_of(struct port *port) {
    return CONTAINER_OF(port, struct packet_socket, port);
}

static bool set_option(int fd, int level, int name, int value) {
    return setsockopt(fd, level, name, &value, sizeof value) == 0;
}

/* Only CAP_NET_ADMIN may pass the system's limit. */
static void set_buffer(int fd, int forced_name, int name, int size) {
    if (!set_option(fd, SOL_SOCKET, forced_name, size))
        set_option(fd, SOL_SOCKET, name, size);
}

static void collect_losses(struct port *port, struct port_losses *losses) {
    struct tpacket_stats counted;
    socklen_t size = sizeof counted;
    if (getsockopt(port->fd, SOL_PACKET, PACKET_STATISTICS, &counted, &size) == 0)
        losses->kernel_ring_full += counted.tp_drops;
}

/* Takes the first frame of the socket queue, with its virtio header. False unless that is `size` bytes. */
static bool read_queued(int fd, uint8_t *into, size_t size) {
    ssize_t length = recv(fd, into, size, MSG_DONTWAIT | MSG_TRUNC);
    /* A pending link error is reported once, in place of the frame. */
    if (length < 0 && errno == ENETDOWN)
        length = recv(fd, into, size, MSG_DONTWAIT | MSG_TRUNC);
    return length == (ssize_t)size;
}

static void restore_vlan_tag(uint8_t *data, const struct tpacket2_hdr *slot, uint32_t status) {
    memmove(data, data + VLAN_TAG_SIZE, ADDRESSES_SIZE);
    hula_store16(data + ADDRESSES_SIZE,
                 status & TP_STATUS_VLAN_TPID_VALID ? slot->tp_vlan_tpid : ETH_P_8021Q);
    hula_store16(data + ADDRESSES_SIZE + 2, slot->tp_vlan_tci);
}

static struct packet *read_slot(int fd, const struct tpacket2_hdr *slot, uint32_t status,
                                struct packet_pool *pool, struct port_losses *losses) {
    bool is_queued = status & TP_STATUS_COPY;
    if (!is_queued && slot->tp_snaplen < slot->tp_len) {
        losses->kernel_buffer_full++;
        return NULL;
    }
    size_t tag = status & TP_STATUS_VLAN_VALID ? VLAN_TAG_SIZE : 0;
    bool fits = slot->tp_len + tag <= PACKET_MAX_LENGTH;
    struct packet *packet = fits ? pool_take(pool, slot->tp_len + tag) : NULL;
    if (!packet) {
        ++*(fits ? &losses->no_buffer : &losses->too_long);
        uint8_t header[VNET_HEADER_SIZE];
        if (is_queued)
            read_queued(fd, header, sizeof header);
        return NULL;
    }

    uint8_t *untagged = packet->public.data + tag;
    const uint8_t *frame = (const uint8_t *)slot + slot->tp_mac;
    bool is_whole = true;
    if (is_queued)
        is_whole = read_queued(fd, untagged - VNET_HEADER_SIZE, slot->tp_len + VNET_HEADER_SIZE);
    else
        memcpy(untagged, frame, slot->tp_len);
    if (UNLIKELY(tag))
        restore_vlan_tag(packet->public.data, slot, status);
    if (is_whole && vnet_header_read(frame - VNET_HEADER_SIZE, packet, tag))
        return packet;
    ++*(is_whole ? &losses->unsupported_offload : &losses->kernel_buffer_full);
    pool_release(pool, packet);
    return NULL;
}

/* Another core wrote the slot, so fetching it takes as long as reading several. */
static void prefetch_slot(const uint8_t *slot) {
    for (size_t offset = 0; offset < PREFETCHED_BYTES; offset += CACHE_LINE)
        __builtin_prefetch(slot + offset);
}

static bool receive(struct port *port, struct packet_pool *pool, struct packet_list *packets,
                    struct port_losses *losses) {
    struct packet_socket *socket = socket_of(port);
    size_t count = 0;
    for (size_t bytes = 0; count < PORT_BATCH && bytes < BATCH_BYTES; count++) {
        struct tpacket2_hdr *slot =
            (void *)(socket->ring + socket->next_block * BLOCK_SIZE + socket->next_slot * SLOT_SIZE);
        uint32_t status = __atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE);
        if (!(status & TP_STATUS_USER))
            break;
        bytes += slot->tp_len;
        if (socket->next_slot + PREFETCH_DISTANCE < SLOTS_PER_BLOCK)
            prefetch_slot((const uint8_t *)slot + (size_t)PREFETCH_DISTANCE * SLOT_SIZE);
        struct packet *packet = read_slot(port->fd, slot, status, pool, losses);
        if (packet)
            packet_list_push(packets, packet);
        __atomic_store_n(&slot->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);

        if (++socket->next_slot < SLOTS_PER_BLOCK)
            continue;
        socket->next_slot = 0;
        socket->next_block = (socket->next_block + 1) % socket->blocks;
        /* The kernel's count has 32 bits: once round the ring, take it before it can wrap. */
        if (socket->next_block == 0 && (status & TP_STATUS_LOSING))
            collect_losses(port, losses);
    }
    return count > 0;
}

static struct send_result refusal(int cause) {
    switch (cause) {
    case EAGAIN:
        return (struct send_result){.status = SEND_BLOCKED};
    case ENETDOWN:
    case ENXIO:
    case ENODEV:
        return (struct send_result){.status = SEND_FAILED, .drop_reason = "port_down"};
    case EMSGSIZE:
        return (struct send_result){.status = SEND_FAILED, .drop_reason = "too_long"};
    default: /* ENOBUFS is a qdisc's drop, or a peer that takes nothing */
        return (struct send_result){.status = SEND_FAILED, .drop_reason = "kernel_refused"};
    }
}

static struct send_result send_packets(struct port *port, const struct packet_list *packets, uint64_t now) {
    struct packet_socket *socket = socket_of(port);
    struct join_gate *gate = &socket->gate;
    if (port->is_paced || port->is_shaped_beyond || !socket->echoes.is_installed)
        *gate = (struct join_gate){0};
    join_gate_advance(gate, now);
    struct send_batch batch;
    send_batch_fill(&batch, packets, gate, &socket->echoes);
    if (batch.count == 0)
        return (struct send_result){.status = SEND_FAILED, .drop_reason = "too_short"};
    /* After a short count, the cause comes with the next call. */
    int sent = sendmmsg(port->fd, batch.messages, batch.count, MSG_DONTWAIT);
    if (LIKELY(sent >= 0))
        return (struct send_result){.sent = send_batch_settle(&batch, (unsigned)sent, gate)};
    struct send_result result = refusal(errno);
    result.also_failed = batch.packet_counts[0] - 1U;
    return result;
}

static bool attach(struct packet_socket *socket, int index) {
    struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = index};
    struct packet_mreq promiscuous = {.mr_ifindex = index, .mr_type = PACKET_MR_PROMISC};
    if (bind(socket->port.fd, (struct sockaddr *)&address, sizeof address) < 0 ||
        setsockopt(socket->port.fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &promiscuous, sizeof promiscuous) < 0)
        return false;
    socket->interface_index = index;
    return true;
}

static void set_link(struct port *port, const struct link_state *link) {
    struct packet_socket *socket = socket_of(port);
    if (!link->index)
        socket->interface_index = 0;
    bool is_attached = link->index && (link->index == socket->interface_index || attach(socket, link->index));
    port->is_up = is_attached && link->is_up;
    port->is_shaped_beyond = link->is_shaped;
    port->mtu = link->mtu;
    socket->gate = (struct join_gate){0};
    set_buffer(port->fd, SO_SNDBUFFORCE, SO_SNDBUF, link->is_shaped ? SHAPED_SEND_BUFFER : SEND_BUFFER);
}

static void close_socket(struct port *port) {
    struct packet_socket *socket = socket_of(port);
    if (socket->ring)
        munmap(socket->ring, socket->blocks * BLOCK_SIZE);
    if (port->fd >= 0)
        close(port->fd);
    free(socket);
}

static bool map_ring(struct packet_socket *socket) {
    int fd = socket->port.fd;
    struct tpacket_req request = {.tp_block_size = BLOCK_SIZE,
                                  .tp_block_nr = (unsigned)socket->blocks,
                                  .tp_frame_size = SLOT_SIZE,
                                  .tp_frame_nr = (unsigned)socket->blocks * SLOTS_PER_BLOCK};
    set_buffer(fd, SO_RCVBUFFORCE, SO_RCVBUF, RECEIVE_BUFFER);
    /* V3 would hold frames back until a block times out. */
    if (!set_option(fd, SOL_PACKET, PACKET_VERSION, TPACKET_V2) ||
        !set_option(fd, SOL_PACKET, PACKET_VNET_HDR, 1) ||
        !set_option(fd, SOL_PACKET, PACKET_COPY_THRESH, 1) ||
        setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &request, sizeof request) < 0)
        return false;
    void *ring = mmap(NULL, socket->blocks * BLOCK_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    socket->ring = ring == MAP_FAILED ? NULL : ring;
    return socket->ring;
}

struct port *packet_socket_open(const char *interface, size_t port_count, struct error *error) {
    static const struct port_ops ops = {receive, send_packets, collect_losses, set_link, close_socket};
    struct link_state link = link_query(interface);
    if (!link.index) {
        error_record(error, NULL, "there is no interface named '%s'", interface);
        return NULL;
    }

    struct packet_socket *opened = xcalloc(1, sizeof *opened);
    opened->port.ops = &ops;
    snprintf(opened->port.name, sizeof opened->port.name, "%s", interface);
    opened->blocks = MAX(MIN_BLOCKS, MIN(MAX_BLOCKS, SWITCH_BLOCKS / MAX(port_count, 1)));
    /* Protocol 0 hears nothing until it is bound, so no other interface's frame gets in. */
    opened->port.fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    if (opened->port.fd >= 0 && map_ring(opened) && attach(opened, link.index)) {
        echo_filter_install(&opened->echoes, opened->port.fd);
        set_link(&opened->port, &link);
        return &opened->port;
    }
    error_record(error, NULL, "cannot open interface '%s': %s", interface,
                 errno == EPERM ? "that needs root or CAP_NET_RAW; try sudo" : strerror(errno));
    close_socket(&opened->port);
    return NULL;
}
