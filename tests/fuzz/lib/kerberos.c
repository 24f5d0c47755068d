// SPDX-License-Identifier: GPL-2.0
/*
 * In place of auth_rpcgss.ko: a mechanism whose tokens have the sizes of RFC 4121
 * but hide nothing, and are as good or as bad as the answers say. Also the xarray
 * that contexts are kept in.
 */
#include <linux/sunrpc/gss_api.h>
#include <linux/unaligned.h>

#include "../../../net/sunrpc/gss.h"
#include "server.h"

#define WRAP_FRONT (2 * GSS_TOKEN_HEADER)

bool fuzz_forged;
static u32 mic_length;

static void read_pages(struct page **pages, u32 start, u32 length)
{
	for (u32 part; length; start += part, length -= part) {
		part = min_t(u32, length, PAGE_SIZE - start % PAGE_SIZE);
		fuzz_read(page_address(pages[start / PAGE_SIZE]) + start % PAGE_SIZE, part);
	}
}

static void read_text(const struct xdr_buf *text)
{
	REQUIRE(text->len == text->head[0].iov_len + text->page_len);
	fuzz_read(text->head[0].iov_base, text->head[0].iov_len);
	read_pages(text->pages, text->page_base, text->page_len);
}

static u32 making(void)
{
	return fuzz_pick(0, 0, GSS_S_CONTEXT_EXPIRED, GSS_S_FAILURE);
}

static u32 checking(void)
{
	u32 major = fuzz_pick(0, 0, GSS_S_CONTEXT_EXPIRED, GSS_S_BAD_SIG);

	fuzz_forged |= major;
	return major;
}

static u32 get_mic(struct gss_ctx *keys, struct xdr_buf *text, struct xdr_netobj *mic)
{
	read_text(text);
	REQUIRE(mic->len >= mic_length);
	memset(mic->data, 4, mic_length);
	mic->len = mic_length;
	return rpc_current_request() ? making() : 0;
}

static u32 verify_mic(struct gss_ctx *keys, struct xdr_buf *text, struct xdr_netobj *mic)
{
	read_text(text);
	/* The real one does not look at the length. */
	REQUIRE(mic->len == mic_length);
	fuzz_read(mic->data, mic_length);
	return checking();
}

static u32 wrap(struct gss_ctx *keys, int offset, struct xdr_buf *text, struct page **pages)
{
	read_text(text);
	memset(text->head[0].iov_base, 5, WRAP_FRONT);
	text->head[0].iov_len = WRAP_FRONT;
	memset(text->tail[0].iov_base, 5, mic_length);
	text->tail[0].iov_len = mic_length;
	text->len += WRAP_FRONT + mic_length;
	return making();
}

/* As the real one, it closes the gap inside the head, and trusts the header's counts. */
static u32 unwrap(struct gss_ctx *keys, int offset, int length, struct xdr_buf *text)
{
	struct kvec *head = text->head;
	u32 back = get_unaligned_be16(head->iov_base + 4) + mic_length;
	u32 paged = min(back, text->page_len);

	read_text(text);
	REQUIRE(length == text->len && length >= WRAP_FRONT + back);
	REQUIRE(!get_unaligned_be16(head->iov_base + 6));
	memmove(head->iov_base, head->iov_base + WRAP_FRONT, head->iov_len - WRAP_FRONT);
	head->iov_len -= WRAP_FRONT + back - paged;
	text->page_len -= paged;
	text->len -= WRAP_FRONT + back;
	return checking();
}

static struct gss_context *make_context(void)
{
	static const struct gss_api_ops operations = {
		.gss_get_mic = get_mic,
		.gss_verify_mic = verify_mic,
		.gss_wrap = wrap,
		.gss_unwrap = unwrap,
	};
	static struct gss_api_mech mechanism = { .gm_ops = &operations };
	static struct gss_ctx keys = { &mechanism };
	struct gss_context *context = gss_context_alloc();

	if (!context)
		return NULL;
	context->keys = &keys;
	context->principal.name = "user@REALM";
	if (!gss_measure_tokens(context))
		return context;
	gss_context_put(context);
	return NULL;
}

void fuzz_add_context(struct rpc_server *server)
{
	struct gss_context *context;

	fuzz_spare_allocations = true;
	mic_length = fuzz_pick(28, 32, 40);
	context = make_context();
	REQUIRE(!gss_context_add(server, context));
	gss_context_admit(context, fuzz_number() % GSS_SEQUENCE_LIMIT);
	gss_context_put(context);
	fuzz_spare_allocations = false;
}

bool gss_kernel_present(struct net *net)
{
	return fuzz_choice(4) < 3;
}

bool gss_kernel_expired(const struct gss_context *context, unsigned int seconds_ago)
{
	return fuzz_choice(4) == 3;
}

void gss_kernel_accept(struct rpc_server *server, const struct gss_buffer *message, u32 length,
		       struct gss_acceptance *result)
{
	u32 major = fuzz_pick(GSS_S_COMPLETE, GSS_S_CONTINUE_NEEDED, GSS_S_FAILURE);

	read_pages(message->pages, 0, length);
	if (major == GSS_S_COMPLETE)
		result->context = make_context();
	if (major != GSS_S_CONTINUE_NEEDED && !result->context) {
		result->reason = "refused";
		return;
	}
	result->major = major;
	result->page = fuzz_page(PAGE_SIZE);
	result->token.data = memset(page_address(result->page), 6, PAGE_SIZE);
	result->token.length = fuzz_number() % PAGE_SIZE;
	result->handle = (struct xdr_bytes){ result->token.data, 4 };
}

/* There is only ever one xarray, and it has few entries. */
static void *entries[4];

void *xa_load(struct xarray *array, unsigned long index)
{
	return index < ARRAY_SIZE(entries) ? entries[index] : NULL;
}

void *xa_find(struct xarray *array, unsigned long *index, unsigned long last, xa_mark_t filter)
{
	for (; *index < ARRAY_SIZE(entries); ++*index)
		if (entries[*index])
			return entries[*index];
	return NULL;
}

void *xa_find_after(struct xarray *array, unsigned long *index, unsigned long last,
		    xa_mark_t filter)
{
	++*index;
	return xa_find(array, index, last, filter);
}

void *__xa_store(struct xarray *array, unsigned long index, void *entry, gfp_t flags)
{
	swap(entries[index], entry);
	return entry;
}

void *__xa_cmpxchg(struct xarray *array, unsigned long index, void *old, void *entry, gfp_t flags)
{
	return entries[index] == old ? __xa_store(array, index, entry, flags) : entries[index];
}

int __xa_alloc_cyclic(struct xarray *array, u32 *index, void *entry, struct xa_limit limit,
		      u32 *next, gfp_t flags)
{
	if (fuzz_allocation_fails())
		return -ENOMEM;
	*index = (*next)++;
	entries[*index] = entry;
	return 0;
}

void xa_destroy(struct xarray *array)
{
	memset(entries, 0, sizeof(entries));
}
