// SPDX-License-Identifier: GPL-2.0
/*
 * Connects with librdmacm, and sends and receives through two rings of buffers.
 */
#include <err.h>
#include <errno.h>
#include <poll.h>
#include <rdma/rdma_cma.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "link.h"

#define RETRY_FOREVER 7
#define READ_DEPTH 16

struct link {
	struct rdma_cm_id *id;
	struct ibv_mr *rings;
	uint8_t private_data[8];
	bool down;
	unsigned int queued, posted, sent;
	/* The buffer of the last message, which is yet to be posted again; or -1. */
	int lent;
	struct ibv_send_wr sends[LINK_DEPTH];
	struct ibv_sge pieces[LINK_DEPTH];
	struct {
		char out[LINK_DEPTH][LINK_MESSAGE_MAX];
		char in[LINK_DEPTH][LINK_MESSAGE_MAX];
	} buffers;
};

static void must(bool succeeded, const char *what)
{
	if (!succeeded)
		err(EXIT_FAILURE, "%s", what);
}

static void post_receive(struct link *link, int index)
{
	struct ibv_sge piece = { (uintptr_t)link->buffers.in[index], LINK_MESSAGE_MAX,
				 link->rings->lkey };
	struct ibv_recv_wr work = { .wr_id = index, .sg_list = &piece, .num_sge = 1 }, *bad;

	must(!ibv_post_recv(link->id->qp, &work, &bad), "ibv_post_recv");
}

void link_listen(struct link *link)
{
	for (int i = 0; i < LINK_DEPTH; i++)
		post_receive(link, i);
}

static struct rdma_cm_id *create_endpoint(const char *host, const char *port)
{
	struct rdma_addrinfo hints = { .ai_port_space = RDMA_PS_TCP }, *address;
	struct ibv_qp_init_attr queues = {
		.cap = { LINK_DEPTH, LINK_DEPTH, .max_send_sge = 1, .max_recv_sge = 1 },
		.sq_sig_all = true,
	};
	struct rdma_cm_id *id;

	must(!rdma_getaddrinfo(host, port, &hints, &address), host);
	must(!rdma_create_ep(&id, address, NULL, &queues), "rdma_create_ep");
	rdma_freeaddrinfo(address);
	return id;
}

struct link *link_open(const char *host, const char *port, struct link_options options)
{
	static const uint8_t announcement[] = { 0xf6,
						0xab,
						0x0e,
						0x18,
						1,
						0,
						LINK_MESSAGE_MAX / 1024 - 1,
						LINK_MESSAGE_MAX / 1024 - 1 };
	struct rdma_conn_param request = {
		.private_data = options.announce ? announcement : NULL,
		.private_data_len = options.announce ? sizeof(announcement) : 0,
		.responder_resources = options.forbid_reads ? 0 : READ_DEPTH,
		.retry_count = RETRY_FOREVER,
		.rnr_retry_count = RETRY_FOREVER,
	};
	struct link *link = calloc(1, sizeof(*link));

	must(link, "calloc");
	link->lent = -1;
	link->id = create_endpoint(host, port);
	link->rings = ibv_reg_mr(link->id->pd, &link->buffers, sizeof(link->buffers),
				 IBV_ACCESS_LOCAL_WRITE);
	must(link->rings, "ibv_reg_mr");
	if (!options.deaf)
		link_listen(link);
	if (rdma_connect(link->id, &request)) {
		link_close(link);
		return NULL;
	}
	request = link->id->event->param.conn;
	if (request.private_data_len >= sizeof(link->private_data))
		memcpy(link->private_data, request.private_data, sizeof(link->private_data));
	return link;
}

/* What link_expose() registered stays so until the program ends. */
void link_close(struct link *link)
{
	rdma_destroy_ep(link->id);
	ibv_dereg_mr(link->rings);
	free(link);
}

const uint8_t *link_private_data(const struct link *link)
{
	return link->private_data;
}

uint32_t link_expose(struct link *link, void *memory, size_t size)
{
	struct ibv_mr *region = ibv_reg_mr(link->id->pd, memory, size,
					   IBV_ACCESS_LOCAL_WRITE | IBV_ACCESS_REMOTE_READ |
						   IBV_ACCESS_REMOTE_WRITE);

	must(region, "ibv_reg_mr");
	return region->rkey;
}

void link_flush(struct link *link)
{
	struct ibv_send_wr *bad;

	if (link->posted == link->queued)
		return;
	link->sends[(link->queued - 1) % LINK_DEPTH].next = NULL;
	if (ibv_post_send(link->id->qp, &link->sends[link->posted % LINK_DEPTH], &bad))
		link->down = true;
	link->posted = link->queued;
}

void link_send(struct link *link, const void *message, size_t size)
{
	unsigned int index = link->queued % LINK_DEPTH;
	struct ibv_wc done;

	while (!link->down && link->queued - link->sent == LINK_DEPTH) {
		if (ibv_poll_cq(link->id->send_cq, 1, &done) == 1) {
			link->down = done.status != IBV_WC_SUCCESS;
			link->sent++;
		} else {
			link_flush(link);
			poll(NULL, 0, 1);
		}
	}
	if (link->down)
		return;
	memcpy(link->buffers.out[index], message, size);
	link->pieces[index] = (struct ibv_sge){ (uintptr_t)link->buffers.out[index], size,
						link->rings->lkey };
	link->sends[index] = (struct ibv_send_wr){
		.next = &link->sends[(index + 1) % LINK_DEPTH],
		.sg_list = &link->pieces[index],
		.num_sge = 1,
		.opcode = IBV_WR_SEND,
	};
	link->queued++;
}

static long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

/* nfsrv-load has a periodic signal. The time counts from the first, to spare the usual wait. */
static int poll_through_signals(struct pollfd *files, nfds_t count, int milliseconds)
{
	long long deadline = 0;
	int ready;

	while ((ready = poll(files, count, milliseconds)) < 0 && errno == EINTR) {
		if (!deadline)
			deadline = now_ms() + milliseconds;
		milliseconds = (int)(deadline - now_ms());
		if (milliseconds <= 0)
			return 0;
	}
	return ready;
}

/* Once connected, any word from the connection manager means the end. */
static bool wait_for_event(struct link *link, int milliseconds)
{
	struct pollfd files[] = { { link->id->recv_cq_channel->fd, POLLIN, 0 },
				  { link->id->channel->fd, POLLIN, 0 } };
	struct ibv_cq *queue;
	void *context;

	if (poll_through_signals(files, 2, milliseconds) <= 0)
		return false;
	if (!files[0].revents) {
		link->down = true;
		return false;
	}
	must(!ibv_get_cq_event(link->id->recv_cq_channel, &queue, &context), "ibv_get_cq_event");
	ibv_ack_cq_events(queue, 1);
	return true;
}

void *link_receive(struct link *link, size_t *size, int milliseconds)
{
	struct ibv_wc done;
	bool armed = false;

	if (link->lent >= 0)
		post_receive(link, link->lent);
	link->lent = -1;
	while (ibv_poll_cq(link->id->recv_cq, 1, &done) != 1) {
		if (!armed) {
			must(!ibv_req_notify_cq(link->id->recv_cq, 0), "ibv_req_notify_cq");
			link_flush(link);
		} else if (link->down || !wait_for_event(link, milliseconds)) {
			return NULL;
		}
		armed = !armed;
	}
	if (done.status != IBV_WC_SUCCESS) {
		link->down = true;
		return NULL;
	}
	link->lent = (int)done.wr_id;
	*size = done.byte_len;
	return link->buffers.in[link->lent];
}

bool link_is_down(const struct link *link)
{
	return link->down;
}
