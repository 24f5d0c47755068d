// SPDX-License-Identifier: GPL-2.0
/*
 * Transport headers as a requester writes and reads them, and the server's counters.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "offer.h"
#include "record.h"

struct link *try_link(struct link_options options)
{
	CHECK(getenv("RDMA_ADDRESS") && getenv("RDMA_PORT"));
	return link_open(getenv("RDMA_ADDRESS"), getenv("RDMA_PORT"), options);
}

struct link *checked_link(struct link *link)
{
	if (!link)
		FAIL("the server refused the connection");
	return link;
}

struct chunk sink(struct link *link, uint32_t size, uint32_t segments)
{
	char *data = memset(allocate(size + 4), CANARY, size + 4);

	return (struct chunk){ data, size, segments, link_expose(link, data, size + 4) };
}

struct chunk source(struct link *link, uint32_t position, const void *data, uint32_t size,
		    uint32_t segments)
{
	struct chunk chunk = sink(link, size, segments);

	memcpy(chunk.data, data, size);
	chunk.position = position;
	return chunk;
}

struct offer reduced_write(struct link *link, nfs_fh3 file, uint32_t size, uint32_t segments)
{
	char *data = pattern(size);
	struct message call = NFS_CALL(WRITE, file, 0, size, UNSTABLE, { size, data });

	call.size -= RNDUP(size);
	return (struct offer){ call, { source(link, call.size, data, size, segments) } };
}

static void put(struct message *message, uint32_t word)
{
	CHECK(message->size < LINK_MESSAGE_MAX);
	message->size += 4;
	message_set_word(*message, -1, word);
}

static void put_segment(struct message *message, struct chunk chunk, uint32_t index)
{
	uint32_t step = chunk.size / chunk.segments;
	uint64_t address = (uintptr_t)chunk.data + index * step;

	put(message, chunk.handle);
	put(message, index + 1 < chunk.segments ? step : chunk.size - index * step);
	put(message, address >> 32);
	put(message, address);
}

static void put_optional_chunk(struct message *message, struct chunk chunk)
{
	put(message, !!chunk.data);
	if (chunk.data)
		put(message, chunk.segments);
	for (uint32_t i = 0; i < chunk.segments; i++)
		put_segment(message, chunk, i);
}

struct message encode_offer(struct offer offer)
{
	bool is_long = offer.reads[0].data && !offer.reads[0].position;
	struct message message = { allocate(LINK_MESSAGE_MAX) };

	put(&message, message_word(offer.call, WORD_XID));
	put(&message, 1);
	put(&message, LINK_DEPTH);
	put(&message, is_long ? RDMA_NOMSG : RDMA_MSG);
	for (size_t chunk = 0; chunk < ARRAY_SIZE(offer.reads); chunk++) {
		for (uint32_t i = 0; i < offer.reads[chunk].segments; i++) {
			put(&message, true);
			put(&message, offer.reads[chunk].position);
			put_segment(&message, offer.reads[chunk], i);
		}
	}
	put(&message, false);
	put_optional_chunk(&message, offer.write);
	if (offer.write.data)
		put(&message, false);
	put_optional_chunk(&message, offer.reply);
	for (size_t i = 0; !is_long && i < offer.call.size / 4; i++)
		put(&message, message_word(offer.call, i));
	return message;
}

void post(struct link *link, struct message message)
{
	record_sent("rdma", message);
	link_send(link, message.data, message.size);
	link_flush(link);
}

static uint32_t take(struct message *message)
{
	uint32_t word;

	CHECK(message->size >= 4);
	word = message_word(*message, 0);
	message->data += 4;
	message->size -= 4;
	return word;
}

static uint32_t take_chunk(struct message *message, uint32_t *segments)
{
	uint32_t bytes = 0;

	*segments = take(message);
	for (uint32_t word = 0; word < 4 * *segments; word++) {
		uint32_t value = take(message);

		if (word % 4 == 1)
			bytes += value;
	}
	return bytes;
}

struct answer next_answer(struct link *link)
{
	struct answer answer = {};
	struct message *rest = &answer.body;
	void *received = link_receive(link, &rest->size, PATIENCE_MS);

	if (!received)
		FAIL(link_is_down(link) ? "the connection is down" : "no answer");
	rest->data = memcpy(allocate(rest->size), received, rest->size);
	answer.xid = take(rest);
	answer.version = take(rest);
	answer.credits = take(rest);
	answer.type = take(rest);
	CHECK(answer.credits > 0);
	if (answer.type == RDMA_ERROR) {
		answer.error = take(rest);
		if (answer.error == ERR_VERS) {
			answer.lowest_version = take(rest);
			answer.highest_version = take(rest);
		}
	} else {
		CHECK_EQ(take(rest), false);
		if (take(rest)) {
			answer.written = take_chunk(rest, &answer.write_segments);
			CHECK_EQ(take(rest), false);
		}
		if (take(rest))
			answer.replied = take_chunk(rest, &answer.reply_segments);
	}
	CHECK_EQ(rest->size > 0, answer.type == RDMA_MSG);
	return answer;
}

struct answer ask(struct link *link, struct message message)
{
	struct answer answer;

	post(link, message);
	answer = next_answer(link);
	CHECK_EQ(answer.xid, message_word(message, HEADER_XID));
	CHECK_EQ(answer.version, message_word(message, HEADER_VERSION));
	return answer;
}

struct message restored(struct answer answer, struct chunk write)
{
	size_t size = answer.body.size + RNDUP(answer.written);
	char *data = allocate(size);

	CHECK_EQ(answer.type, RDMA_MSG);
	CHECK(answer.written <= write.size);
	memcpy(data, answer.body.data, answer.body.size);
	memcpy(data + answer.body.size, write.data, answer.written);
	return (struct message){ data, size };
}

void check_serves(struct link *link)
{
	struct answer answer = ask(link, OFFER(NULL_CALL()));

	CHECK_EQ(answer.type, RDMA_MSG);
	CHECK_OUTCOME(answer.body, RPC_SUCCESS);
}

void check_read(struct message reply, const char *data, uint32_t size)
{
	READ3resok *result = &RESULT(NFS3_OK, READ, reply)->resok;

	CHECK_EQ(result->data.len, size);
	CHECK(!memcmp(result->data.val, data, size));
}

/*
 * Each transport pins the module until it is freed, and each request pins its
 * transport. Beside the connections there are two listeners.
 */
void wait_for_connections(int count)
{
	int references;

	do {
		FILE *file = fopen("/sys/module/nfsrv_rdma/refcnt", "r");

		CHECK(file && fscanf(file, "%d", &references) == 1);
		fclose(file);
		sleep_ms(10);
	} while (references != count + 2);
}

uint64_t counter(const char *name)
{
	FILE *file = fopen("/proc/net/nfsrv_rdma", "r");
	char found[64];
	uint64_t value;

	CHECK(file);
	do
		CHECK_EQ(fscanf(file, "%63s %" SCNu64, found, &value), 2);
	while (strcmp(found, name));
	fclose(file);
	return value;
}

void wait_for_counter(const char *name, uint64_t at_least)
{
	while (counter(name) < at_least)
		sleep_ms(10);
}
