// SPDX-License-Identifier: GPL-2.0
/*
 * Checksums and encryption, done by the kernel's Kerberos mechanism (RFC 4121).
 *
 * A protected body is copied once, into pages of our own. The network's pages and
 * the page cache can change at any time, and must not be encrypted in place.
 */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/sunrpc/gss_api.h>

#include "gss.h"

/* A Wrap token: header, confounder, data, filler, the header again, checksum. */
#define CONFOUNDER 16U
#define WRAP_FRONT (GSS_TOKEN_HEADER + CONFOUNDER)
/* A sealed body up to this size is copied into the reply, and not sent by reference. */
#define SHORT_BODY 1024

/* Section 4.2.6.2. */
struct wrap_header {
	__be16 id;
	u8 flags;
	u8 filler;
	__be16 extra_count;
	__be16 rotation;
	__be32 sequence[2];
};

static_assert(sizeof(struct wrap_header) == GSS_TOKEN_HEADER);
static_assert(2 * XDR_WORD + WRAP_FRONT + GSS_MIC_MAX <= RPC_SEALING_MAX);

void gss_buffer_free(struct gss_buffer *buffer)
{
	while (buffer->count)
		put_page(buffer->pages[--buffer->count]);
	if (buffer->pages != &buffer->first)
		kfree(buffer->pages);
}

/* @buffer starts as zeros, and gss_buffer_free() follows whatever the result. */
int gss_buffer_alloc(struct gss_buffer *buffer, u32 length)
{
	u32 count = DIV_ROUND_UP(length, PAGE_SIZE);

	buffer->pages = count > 1 ? kcalloc(count, sizeof(*buffer->pages), GFP_KERNEL) :
				    &buffer->first;
	if (!buffer->pages)
		return -ENOMEM;
	for (; buffer->count < count; buffer->count++) {
		buffer->pages[buffer->count] = alloc_page(GFP_KERNEL);
		if (!buffer->pages[buffer->count])
			return -ENOMEM;
	}
	return 0;
}

static void *address_of(const struct gss_buffer *buffer, u32 offset)
{
	return page_address(buffer->pages[offset / PAGE_SIZE]) + offset % PAGE_SIZE;
}

static u32 part_at(u32 offset, u32 end)
{
	return min_t(u32, end - offset, PAGE_SIZE - offset % PAGE_SIZE);
}

/* Takes the next @length bytes of @from, which must have them. */
void gss_buffer_fill(const struct gss_buffer *buffer, u32 offset, struct iov_iter *from, u32 length)
{
	u32 part, end = offset + length;

	for (; offset < end; offset += part) {
		part = part_at(offset, end);
		WARN_ON_ONCE(_copy_from_iter(address_of(buffer, offset), part, from) != part);
	}
}

static void fill_from(const struct gss_buffer *buffer, u32 offset, void *data, u32 length)
{
	struct kvec flat = { data, length };
	struct iov_iter iter;

	iov_iter_kvec(&iter, ITER_SOURCE, &flat, 1, length);
	gss_buffer_fill(buffer, offset, &iter, length);
}

/* Appends references to a range of the buffer. */
static int lend(const struct gss_buffer *buffer, u32 offset, u32 length, struct xdr_pages *to)
{
	int err = xdr_pages_expect(to, DIV_ROUND_UP(length, PAGE_SIZE) + 1);
	u32 part, end = offset + length;

	for (; !err && offset < end; offset += part) {
		part = part_at(offset, end);
		err = xdr_pages_add(to, buffer->pages[offset / PAGE_SIZE], offset % PAGE_SIZE,
				    part);
	}
	return err;
}

static struct xdr_buf flat_text(const void *data, u32 length)
{
	return (struct xdr_buf){
		.head[0] = { (void *)data, length },
		.buflen = length,
		.len = length,
	};
}

/* The first page is the head, which is where the mechanism looks for a token's header. */
static struct xdr_buf paged_text(const struct gss_buffer *buffer, u32 length)
{
	struct xdr_buf text = flat_text(address_of(buffer, 0), part_at(0, length));

	text.pages = buffer->pages + 1;
	text.page_len = length - text.len;
	text.buflen = length;
	text.len = length;
	return text;
}

static const struct gss_api_ops *mechanism_of(const struct gss_context *context)
{
	return context->keys->mech_type->gm_ops;
}

static int checked(u32 major)
{
	if (major == GSS_S_CONTEXT_EXPIRED)
		return -EKEYEXPIRED;
	return major ? -EBADMSG : 0;
}

/* A token that was made just too late is whole. The call has been run, so it is sent. */
static int made(u32 major)
{
	return major && major != GSS_S_CONTEXT_EXPIRED ? -ENOMEM : 0;
}

static int sign_text(const struct gss_context *context, struct xdr_buf *text, u8 *to)
{
	struct xdr_netobj mic = { GSS_MIC_MAX, to };

	return made(mechanism_of(context)->gss_get_mic(context->keys, text, &mic));
}

static int verify_text(struct gss_call *call, struct xdr_buf *text, struct xdr_bytes given)
{
	const struct gss_context *context = call->context;
	struct xdr_netobj mic = { given.length, call->token };

	if (given.length != context->mic_length)
		return -EBADMSG;
	memcpy(call->token, given.data, given.length);
	return checked(mechanism_of(context)->gss_verify_mic(context->keys, text, &mic));
}

/* Sets @mic_length. It refuses the tokens of DES, which older kernels have (RFC 1964). */
int gss_measure_tokens(struct gss_context *context)
{
	u8 *token = kzalloc(RPC_MAX_AUTH_SIZE + XDR_WORD, GFP_KERNEL);
	struct xdr_netobj mic = { RPC_MAX_AUTH_SIZE, token };
	struct xdr_buf text;
	int err;

	if (!token)
		return -ENOMEM;
	text = flat_text(token + RPC_MAX_AUTH_SIZE, XDR_WORD);
	err = made(mechanism_of(context)->gss_get_mic(context->keys, &text, &mic));
	if (!err && (token[0] != 4 || token[1] != 4 || mic.len > GSS_MIC_MAX))
		err = -EOPNOTSUPP;
	context->mic_length = mic.len;
	kfree(token);
	return err;
}

/* Makes @call->verifier. */
int gss_sign(struct gss_call *call, const void *data, u32 length)
{
	struct xdr_buf text = flat_text(data, length);

	return sign_text(call->context, &text, call->verifier);
}

int gss_sign_word(struct gss_call *call, u32 word)
{
	call->word = cpu_to_be32(word);
	return gss_sign(call, &call->word, XDR_WORD);
}

int gss_verify(struct gss_call *call, const void *data, u32 length, struct xdr_bytes mic)
{
	struct xdr_buf text = flat_text(data, length);

	return verify_text(call, &text, mic);
}

/* rpc_gss_integ_data (RFC 2203 section 5.3.2.2). */
static int open_signed(struct gss_call *call, struct xdr_reader *in, struct gss_buffer *buffer,
		       struct xdr_buf *text)
{
	struct xdr_payload body;
	struct xdr_bytes mic;
	u32 length;

	xdr_get_payload(in, &body);
	mic = xdr_get_bytes(in, GSS_MIC_MAX);
	length = iov_iter_count(&body.iter);
	if (xdr_failed(in) || length < XDR_WORD)
		return in->error ?: -EBADMSG;
	if (gss_buffer_alloc(buffer, length))
		return -ENOMEM;
	gss_buffer_fill(buffer, 0, &body.iter, length);
	*text = paged_text(buffer, length);
	return verify_text(call, text, mic);
}

/*
 * rpc_gss_priv_data (section 5.3.2.3). The copy undoes the token's rotation, which
 * no checksum covers, and for which the mechanism would take up to 2,048 passes.
 */
static int open_wrapped(struct gss_call *call, struct xdr_reader *in, struct gss_buffer *buffer,
			struct xdr_buf *text)
{
	const struct gss_context *context = call->context;
	u32 least = WRAP_FRONT + XDR_WORD + context->mic_length;
	struct wrap_header *header;
	struct xdr_payload token;
	u32 length, rotation;

	xdr_get_payload(in, &token);
	length = iov_iter_count(&token.iter);
	if (xdr_failed(in) || length < least)
		return -EBADMSG;
	if (gss_buffer_alloc(buffer, length))
		return -ENOMEM;
	gss_buffer_fill(buffer, 0, &token.iter, sizeof(*header));
	header = address_of(buffer, 0);
	if (be16_to_cpu(header->extra_count) > length - least)
		return -EBADMSG;

	rotation = be16_to_cpu(header->rotation) % (length - GSS_TOKEN_HEADER);
	header->rotation = 0;
	gss_buffer_fill(buffer, length - rotation, &token.iter, rotation);
	gss_buffer_fill(buffer, sizeof(*header), &token.iter, iov_iter_count(&token.iter));
	*text = paged_text(buffer, length);
	return checked(mechanism_of(context)->gss_unwrap(context->keys, 0, length, text));
}

/* @text is a sequence number and the arguments. Unwrapping may have shortened its head. */
static int replace_message(struct rpc_request *req, const struct gss_buffer *buffer,
			   const struct xdr_buf *text)
{
	u32 head = min_t(u32, text->head[0].iov_len, text->len);
	u32 length = text->len - XDR_WORD;
	struct xdr_pages *pages = &req->call_pages;
	int err = 0;

	xdr_reader_release(&req->args);
	xdr_pages_clear(pages);
	if (length <= RPC_INLINE_SIZE) {
		memcpy(req->call_buffer, address_of(buffer, XDR_WORD), length);
	} else {
		rpc_request_charge(req, -length % PAGE_SIZE);
		err = lend(buffer, XDR_WORD, head - XDR_WORD, pages) ?:
			      lend(buffer, PAGE_SIZE, text->len - head, pages);
	}
	if (err)
		xdr_pages_clear(pages);
	rpc_request_received(req, err ? 0 : length);
	return err;
}

/* Checks the body that @req is read up to, and makes what is in it the whole message. */
int gss_open_body(struct gss_call *call, struct rpc_request *req)
{
	struct gss_buffer buffer = {};
	struct xdr_buf text;
	int err;

	if (call->service == GSS_PRIVACY)
		err = open_wrapped(call, &req->args, &buffer, &text);
	else
		err = open_signed(call, &req->args, &buffer, &text);
	if (!err && be32_to_cpup(address_of(&buffer, 0)) != call->sequence)
		err = -EBADMSG;
	if (!err)
		err = replace_message(req, &buffer, &text);
	gss_buffer_free(&buffer);
	return err;
}

/* Moves the end of the message, from @start on, to @offset of the buffer. */
static int take_results(struct xdr_writer *out, u32 start, const struct gss_buffer *buffer,
			u32 offset)
{
	u32 length = xdr_written(out) - start;
	struct xdr_pages whole;
	struct iov_iter iter;
	int err = 0;

	if (offset + length <= PAGE_SIZE) {
		xdr_writer_read(out, start, address_of(buffer, offset));
	} else {
		xdr_pages_init(&whole);
		err = xdr_writer_drain(out, &whole, &current->task_frag);
		if (!err) {
			xdr_pages_iter(&whole, start, length, &iter);
			gss_buffer_fill(buffer, offset, &iter, length);
		}
		xdr_pages_release(&whole);
	}
	out->limit += RPC_SEALING_MAX;
	xdr_rewind(out, start);
	return err;
}

static int put_opaque(struct xdr_writer *out, const struct gss_buffer *buffer, u32 length)
{
	struct xdr_pages pages;
	int err;

	if (length <= SHORT_BODY) {
		xdr_put_bytes(out, address_of(buffer, 0), length);
		return 0;
	}
	xdr_pages_init(&pages);
	err = lend(buffer, 0, length, &pages);
	xdr_put_payload(out, &pages);
	return err;
}

static int put_signed(struct gss_call *call, struct xdr_writer *out,
		      const struct gss_buffer *buffer, u32 length)
{
	struct xdr_buf text = paged_text(buffer, length);
	int err = sign_text(call->context, &text, call->token) ?: put_opaque(out, buffer, length);

	xdr_put_bytes(out, call->token, call->context->mic_length);
	return err;
}

/* The mechanism grows the empty head into the gap before the data, and the tail after it. */
static int put_wrapped(struct gss_call *call, struct xdr_writer *out,
		       const struct gss_buffer *buffer, u32 length)
{
	const struct gss_context *context = call->context;
	struct xdr_buf text = {
		.head[0].iov_base = address_of(buffer, 0),
		.pages = buffer->pages,
		.page_base = WRAP_FRONT,
		.page_len = length,
		.tail[0].iov_base = call->token,
		.len = length,
	};
	int err = made(mechanism_of(context)->gss_wrap(context->keys, 0, &text, buffer->pages));

	if (err)
		return err;
	if (WARN_ON_ONCE(text.head[0].iov_len != WRAP_FRONT ||
			 text.tail[0].iov_len != context->mic_length))
		return -EINVAL;
	fill_from(buffer, WRAP_FRONT + length, call->token, context->mic_length);
	return put_opaque(out, buffer, text.len);
}

/* Replaces the end of the message, from @start on, with its protected form. */
int gss_seal_body(struct gss_call *call, struct xdr_writer *out, u32 start)
{
	bool private = call->service == GSS_PRIVACY;
	u32 length = XDR_WORD + xdr_written(out) - start;
	u32 front = private ? WRAP_FRONT : 0, back = private ? call->context->mic_length : 0;
	struct gss_buffer buffer = {};
	int err = out->error ?: gss_buffer_alloc(&buffer, front + length + back);

	if (!err) {
		*(__be32 *)address_of(&buffer, front) = cpu_to_be32(call->sequence);
		err = take_results(out, start, &buffer, front + XDR_WORD);
	}
	if (!err && private)
		err = put_wrapped(call, out, &buffer, length);
	else if (!err)
		err = put_signed(call, out, &buffer, length);
	gss_buffer_free(&buffer);
	return err ?: out->error;
}
