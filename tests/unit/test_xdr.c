// SPDX-License-Identifier: GPL-2.0
/*
 * The XDR cursors: sticky errors, bounds, padding, reading past the head of a
 * message, and bulk data that stays outside the buffer.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include "../../net/sunrpc/xdr.c"

/* Last, since its macros take names that the file above uses. */
#include <cmocka.h>

/* Here a list of pages is one run of bytes, which its first vector points at. */
static u8 *bytes_of(const struct xdr_pages *pages)
{
	return (u8 *)pages->first[0].bv_page;
}

static void set_bytes(struct xdr_pages *pages, const void *bytes, u32 length)
{
	xdr_pages_init(pages);
	pages->first[0].bv_page = (void *)bytes;
	pages->length = length;
}

void xdr_pages_release(struct xdr_pages *pages)
{
	xdr_pages_init(pages);
}

void xdr_pages_read(const struct xdr_pages *pages, u32 offset, void *to, u32 length)
{
	assert_in_range(offset + length, 0, pages->length);
	memcpy(to, bytes_of(pages) + offset, length);
}

void xdr_pages_iter(const struct xdr_pages *pages, u32 offset, u32 length, struct iov_iter *iter)
{
	static struct kvec range;

	range = (struct kvec){ bytes_of(pages) + offset, length };
	iter->kvec = &range;
}

int xdr_pages_add_copy(struct xdr_pages *pages, struct page_frag *frag, const void *data,
		       u32 length)
{
	memcpy(bytes_of(pages) + pages->length, data, length);
	pages->length += length;
	return 0;
}

int xdr_pages_move(struct xdr_pages *to, struct xdr_pages *from)
{
	if (to->length)
		xdr_pages_add_copy(to, NULL, bytes_of(from), from->length);
	else
		set_bytes(to, bytes_of(from), from->length);
	from->length = 0;
	return 0;
}

/* The word 7, the opaque "hello", the opaque "abcdef", and the word 9. */
static const u8 message[32]
	__attribute__((aligned(4))) = "\0\0\0\7\0\0\0\5hello\0\0\0\0\0\0\6abcdef\0\0\0\0\0\x09";

static void an_error_sticks_and_reads_give_zeros(void **unused)
{
	struct xdr_reader in;

	xdr_reader_init(&in, message, sizeof(message), NULL);
	assert_int_equal(xdr_get_bounded(&in, 6), 0);
	assert_int_equal(in.error, -EBADMSG);
	assert_int_equal(xdr_get_u32(&in), 0);
	assert_int_equal(xdr_get_bytes(&in, 100).length, 0);
	assert_int_equal(in.error, -EBADMSG);

	xdr_seek(&in, 0);
	assert_int_equal(xdr_get_bounded(&in, 7), 7);
	assert_false(xdr_failed(&in));
}

static void a_message_cut_anywhere_fails(void **unused)
{
	for (u32 length = 0; length <= sizeof(message); length++) {
		u8 *exact = memcpy(malloc(length), message, length);
		struct xdr_payload payload;
		struct xdr_reader in;

		xdr_reader_init(&in, exact, length, NULL);
		xdr_get_u32(&in);
		xdr_get_bytes(&in, 5);
		xdr_get_payload(&in, &payload);
		xdr_get_u32(&in);
		assert_int_equal(in.error, length < sizeof(message) ? -EBADMSG : 0);
		free(exact);
	}
}

static void a_length_that_would_wrap_is_refused(void **unused)
{
	static const u32 huge[] = { UINT32_MAX, 0 };
	struct xdr_payload payload;
	struct xdr_reader in;

	xdr_reader_init(&in, huge, sizeof(huge), NULL);
	assert_int_equal(xdr_get_bytes(&in, UINT32_MAX).length, 0);
	assert_int_equal(in.error, -EBADMSG);
	xdr_seek(&in, 0);
	xdr_get_payload(&in, &payload);
	assert_int_equal(payload.iter.kvec->iov_len, 0);
	assert_int_equal(in.error, -EBADMSG);
}

static void the_head_may_end_anywhere_and_be_read_twice(void **unused)
{
	for (u32 head = 0; head <= sizeof(message); head++) {
		u8 *exact = memcpy(malloc(head), message, head);
		struct xdr_pages pages;
		struct xdr_reader in;

		set_bytes(&pages, message, sizeof(message));
		xdr_reader_init(&in, exact, head, &pages);
		for (int pass = 0; pass < 2; pass++) {
			struct xdr_payload payload;
			struct xdr_bytes name;

			xdr_seek(&in, 0);
			assert_int_equal(xdr_get_u32(&in), 7);
			name = xdr_get_bytes(&in, 5);
			xdr_get_payload(&in, &payload);
			assert_int_equal(xdr_get_u32(&in), 9);
			assert_false(xdr_failed(&in));
			assert_int_equal(xdr_remaining(&in), 0);
			assert_memory_equal(name.data, "hello", 5);
			assert_ptr_equal(payload.iter.kvec->iov_base, message + 20);
			assert_int_equal(payload.iter.kvec->iov_len, 6);
		}
		xdr_reader_release(&in);
		free(exact);
	}
}

/* The first of the two opaques stays outside the buffer, and the second is copied. */
static void write_message(struct xdr_writer *out, u32 *buffer, u32 limit)
{
	struct xdr_pages pages;

	memset(buffer, 0xff, 8);
	xdr_writer_init(out, buffer, 8, limit);
	xdr_put_u32(out, 0);
	set_bytes(&pages, "hello", 5);
	xdr_put_payload(out, &pages);
	set_bytes(&pages, "abcdef", 6);
	xdr_put_payload(out, &pages);
	xdr_put_u32(out, 0);
	xdr_patch_u32(out, 0, 7);
	xdr_patch_u32(out, 28, 9);
}

static void a_reply_grows_and_is_padded_with_zeros(void **unused)
{
	u8 copy[sizeof(message)], drained[sizeof(message)];
	struct xdr_writer out;
	struct xdr_pages wire;
	u32 buffer[2];

	write_message(&out, buffer, sizeof(message));
	assert_false(xdr_failed(&out));
	assert_int_equal(xdr_written(&out), sizeof(message));
	assert_int_equal(out.payload.length, 5);
	memset(copy, 0xff, sizeof(copy));
	xdr_writer_read(&out, 0, copy);
	assert_memory_equal(copy, message, sizeof(message));

	set_bytes(&wire, drained, 0);
	assert_int_equal(xdr_writer_drain(&out, &wire, NULL), 0);
	assert_int_equal(wire.length, sizeof(message));
	assert_memory_equal(drained, message, sizeof(message));
	xdr_writer_release(&out);
}

static void a_reply_never_passes_its_limit(void **unused)
{
	for (u32 limit = 0; limit < sizeof(message); limit += 4) {
		struct xdr_writer out;
		u32 buffer[2];

		write_message(&out, buffer, limit);
		assert_int_equal(out.error, -EMSGSIZE);
		assert_in_range(xdr_written(&out), 0, limit);
		xdr_writer_release(&out);
	}
}

static void rewinding_drops_bulk_data_only_if_it_came_later(void **unused)
{
	struct xdr_writer out;
	u32 buffer[2];

	write_message(&out, buffer, 28);
	xdr_rewind(&out, 16);
	assert_false(xdr_failed(&out));
	assert_int_equal(xdr_written(&out), 16);
	assert_int_equal(out.payload.length, 5);
	xdr_rewind(&out, 4);
	assert_int_equal(xdr_written(&out), 4);
	assert_int_equal(out.payload.length, 0);
	xdr_writer_release(&out);
}

static void only_the_first_bulk_data_is_marked_even_if_empty(void **unused)
{
	struct xdr_writer out;
	struct xdr_pages pages;
	u32 buffer[8];

	xdr_writer_init(&out, buffer, sizeof(buffer), sizeof(buffer));
	set_bytes(&pages, "", 0);
	xdr_put_payload(&out, &pages);
	xdr_rewind(&out, xdr_written(&out));
	set_bytes(&pages, "hello", 5);
	xdr_put_payload(&out, &pages);
	assert_int_equal(out.payload.length, 0);
	assert_int_equal(xdr_written(&out), 16);
	assert_memory_equal(buffer, "\0\0\0\0\0\0\0\5hello\0\0\0", 16);

	xdr_rewind(&out, 0);
	set_bytes(&pages, "hello", 5);
	xdr_put_payload(&out, &pages);
	assert_int_equal(out.payload.length, 5);
	xdr_writer_release(&out);
}

enum item {
	WORD,
	HYPER,
	FIXED,
	OPAQUE,
	PAYLOAD,
	TAKEN_BACK,
	ITEM_KINDS
};

static u8 noise[256];

static void put_item(struct xdr_writer *out, enum item kind, u32 value)
{
	u32 start = xdr_written(out), length = value % 100;
	struct xdr_pages pages;

	set_bytes(&pages, noise + length, length);
	if (kind == WORD) {
		xdr_put_u32(out, ~value);
		xdr_patch_u32(out, start, value);
	} else if (kind == HYPER) {
		xdr_put_u64(out, (u64)value << 20);
	} else if (kind == FIXED) {
		xdr_put_fixed(out, noise + length, length);
	} else if (kind == OPAQUE) {
		xdr_put_bytes(out, noise + length, length);
	} else {
		xdr_put_payload(out, &pages);
	}
	if (kind == TAKEN_BACK)
		xdr_rewind(out, start);
}

static void assert_item(struct xdr_reader *in, enum item kind, u32 value)
{
	u32 length = value % 100;
	struct xdr_payload payload;
	struct xdr_bytes bytes;
	u8 fixed[100];

	if (kind == WORD) {
		assert_int_equal(xdr_get_u32(in), value);
	} else if (kind == HYPER) {
		assert_int_equal(xdr_get_u64(in), (u64)value << 20);
	} else if (kind == FIXED) {
		xdr_get_fixed(in, fixed, length);
		assert_memory_equal(fixed, noise + length, length);
	} else if (kind == OPAQUE) {
		bytes = xdr_get_bytes(in, length);
		assert_int_equal(bytes.length, length);
		assert_memory_equal(bytes.data, noise + length, length);
	} else if (kind == PAYLOAD) {
		xdr_get_payload(in, &payload);
		assert_int_equal(payload.iter.kvec->iov_len, length);
		assert_memory_equal(payload.iter.kvec->iov_base, noise + length, length);
	}
}

static void random_items_survive_a_round_trip(void **unused)
{
	for (size_t i = 0; i < sizeof(noise); i++)
		noise[i] = random();
	for (int round = 0; round < 10000; round++) {
		u32 buffer[4], wire[512], values[16];
		struct xdr_pages pages;
		struct xdr_writer out;
		struct xdr_reader in;

		xdr_writer_init(&out, buffer, sizeof(buffer), sizeof(wire));
		for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
			values[i] = random();
			put_item(&out, values[i] / 100 % ITEM_KINDS, values[i]);
		}
		assert_false(xdr_failed(&out));
		xdr_writer_read(&out, 0, wire);
		set_bytes(&pages, wire, xdr_written(&out));
		xdr_writer_release(&out);

		xdr_reader_init(&in, wire, random() % (pages.length / 4 + 1) * 4, &pages);
		for (size_t i = 0; i < ARRAY_SIZE(values); i++)
			assert_item(&in, values[i] / 100 % ITEM_KINDS, values[i]);
		assert_false(xdr_failed(&in));
		assert_int_equal(xdr_remaining(&in), 0);
		xdr_reader_release(&in);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_error_sticks_and_reads_give_zeros),
		cmocka_unit_test(a_message_cut_anywhere_fails),
		cmocka_unit_test(a_length_that_would_wrap_is_refused),
		cmocka_unit_test(the_head_may_end_anywhere_and_be_read_twice),
		cmocka_unit_test(a_reply_grows_and_is_padded_with_zeros),
		cmocka_unit_test(a_reply_never_passes_its_limit),
		cmocka_unit_test(rewinding_drops_bulk_data_only_if_it_came_later),
		cmocka_unit_test(only_the_first_bulk_data_is_marked_even_if_empty),
		cmocka_unit_test(random_items_survive_a_round_trip),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
