/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Builds the transport header around a call, and takes apart that of the answer
 * (RFC 8166). The server is the one at $RDMA_ADDRESS, port $RDMA_PORT.
 */
#ifndef OFFER_H
#define OFFER_H

#include "../../../tools/bench/rdma/link.h"
#include "../nfs3/client.h"

#define PATIENCE_MS 30000
#define CANARY 0x5a

enum {
	RDMA_MSG,
	RDMA_NOMSG,
	RDMA_MSGP,
	RDMA_DONE,
	RDMA_ERROR
};
enum {
	ERR_VERS = 1,
	ERR_CHUNK
};

/* Positions of words in a header, up to its first Read segment. */
enum {
	HEADER_XID,
	HEADER_VERSION,
	HEADER_CREDITS,
	HEADER_TYPE,
	HEADER_LISTS,
	READ_POSITION,
	READ_HANDLE,
	READ_LENGTH
};

/* Registered memory, offered as @segments parts of equal size but for the last. */
struct chunk {
	char *data;
	uint32_t size, segments, handle, position;
};

/* With reads[0] at position 0 it is a long call, and @call gives only the xid. */
struct offer {
	struct message call;
	struct chunk reads[2], write, reply;
};

struct answer {
	uint32_t xid, version, credits, type;
	uint32_t error, lowest_version, highest_version;
	/* The segments that came back for each chunk, and the bytes in them. */
	uint32_t write_segments, written, reply_segments, replied;
	struct message body;
};

#define OFFER(...) encode_offer((struct offer){ __VA_ARGS__ })
#define TRY_LINK(...) try_link((struct link_options){ __VA_ARGS__ })
#define LINK(...) checked_link(TRY_LINK(__VA_ARGS__))

struct link *try_link(struct link_options options);
struct link *checked_link(struct link *link);

/* A chunk for the server to fill. It holds CANARY bytes, and so does the word after it. */
struct chunk sink(struct link *link, uint32_t size, uint32_t segments);
/* A Read chunk with a copy of @data. */
struct chunk source(struct link *link, uint32_t position, const void *data, uint32_t size,
		    uint32_t segments);
/* A WRITE of pattern(@size), whose data is a Read chunk. */
struct offer reduced_write(struct link *link, nfs_fh3 file, uint32_t size, uint32_t segments);

struct message encode_offer(struct offer offer);
void post(struct link *link, struct message message);
struct answer next_answer(struct link *link);
/* Posts @message and returns the answer, which must have its xid. */
struct answer ask(struct link *link, struct message message);
/* The RPC reply, with the data that went to @write put back at its end. */
struct message restored(struct answer answer, struct chunk write);
void check_serves(struct link *link);
void check_read(struct message reply, const char *data, uint32_t size);
/* Waits until the server has freed all connections but @count. */
void wait_for_connections(int count);

/* From /proc/net/nfsrv_rdma. */
uint64_t counter(const char *name);
void wait_for_counter(const char *name, uint64_t at_least);

#endif
