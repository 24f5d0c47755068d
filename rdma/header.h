/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The transport header of RPC over RDMA (RFC 8166), and the private data of a
 * connection (RFC 8797). Nothing here needs the kernel or a device.
 */
#ifndef NFSRV_RDMA_HEADER_H
#define NFSRV_RDMA_HEADER_H

#include <nfsrv/xdr.h>

#define HEADER_VERSION 1
#define HEADER_SIZE_MIN 28
#define INLINE_SIZE_MIN 1024U
#define PRIVATE_DATA_SIZE 8

/* The most segments in a header, and the most Read chunks that are not at position zero. */
#define SEGMENTS_MAX 256
#define READ_CHUNKS_MAX 8

enum header_type {
	RDMA_MSG,
	RDMA_NOMSG,
	RDMA_MSGP,
	RDMA_DONE,
	RDMA_ERROR,
};

/* The two errors have their values on the wire. */
enum header_verdict {
	HEADER_CALL = 0,
	HEADER_ERR_VERS = 1,
	HEADER_ERR_CHUNK = 2,
	HEADER_CALLBACK_REPLY,
	HEADER_DISCARD,
};

/* A range of the peer's memory, and the place of its bytes in the server's pages. */
struct segment {
	u64 offset;
	u32 handle;
	u32 length;
	u32 position;
};

/* What a reply needs of its call's header. Segments are in the order of the counts. */
struct chunk_lists {
	u32 xid;
	u32 version;
	/* If @has_key, a handle that the reply may invalidate. */
	u32 key;
	u16 read_count;
	u16 write_count;
	u16 reply_count;
	bool has_key;
	bool has_write;
	bool has_reply;
	struct segment *segments;
};

/* Where a Read chunk goes in the whole call. Its padding follows, and is not counted. */
struct gap {
	u32 position;
	u32 length;
};

/*
 * The whole call is the body, with the gaps put in. Read segments fill the gaps;
 * in a long call, which has no body, they fill what is around the gaps too.
 */
struct header {
	struct chunk_lists lists;
	u32 credits;
	const u8 *body;
	u32 body_length;
	u32 call_length;
	u32 gap_count;
	struct gap gaps[READ_CHUNKS_MAX];
	/* Why the verdict is not HEADER_CALL. */
	const char *fault;
	/* Each gap may cut one segment of a long call in two. */
	struct segment segments[SEGMENTS_MAX + READ_CHUNKS_MAX];
};

struct private_data {
	u32 send_size;
	u32 receive_size;
	bool invalidate;
};

static inline u32 segment_count(const struct chunk_lists *lists)
{
	return lists->read_count + lists->write_count + lists->reply_count;
}

/* An empty Write chunk asks for the data inline (RFC 8166 section 4.3.2.3). */
static inline bool places_payload(const struct chunk_lists *lists)
{
	return lists->write_count;
}

enum header_verdict header_parse(struct header *header, const void *message, u32 length,
				 u32 call_limit);
enum header_type header_plan_reply(struct chunk_lists *lists, u32 length, u32 payload_length,
				   u32 inline_size);
void header_put(struct xdr_writer *out, const struct chunk_lists *lists, enum header_type type,
		u32 credits);
void header_put_error(struct xdr_writer *out, const struct chunk_lists *lists,
		      enum header_verdict error, u32 credits);

struct private_data private_data_parse(const u8 *data, u32 length);
void private_data_put(u8 *data, const struct private_data *own);

#endif
