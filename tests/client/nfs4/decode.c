// SPDX-License-Identifier: GPL-2.0
/*
 * The results of NFSv4.1 operations (RFC 8881, section 18) and the values of
 * attributes (section 5).
 */
#include "decode.h"

/*
 * The shape of each attribute, by number: a digit counts words, "o" is an
 * opaque, "w" an array of words, "a" an ACL, "d" a flag and an ACL, "l" a list
 * of locations, "s" a label, "b" five bitmaps. "-" is write-only, or belongs to
 * features that are not tested.
 */
static const char shapes[][11] = {
	"w112211141", /* 0 */
	"11a111111o", /* 10 */
	"2222l11211", /* 20 */
	"22o111oo22", /* 30 */
	"22222213-3", /* 40 */
	"3333-233dd", /* 50 */
	"4-w-w11---", /* 60 */
	"-----w1121", /* 70 */
	"s-11--b", /* 80 */
};

XDR *reader(struct message message)
{
	XDR *xdr = allocate(sizeof(*xdr));

	xdrmem_create(xdr, message.data, message.size, XDR_DECODE);
	return xdr;
}

uint32_t get_u32(XDR *xdr)
{
	uint32_t value;

	CHECK(xdr_uint32_t(xdr, &value));
	return value;
}

uint64_t get_u64(XDR *xdr)
{
	uint64_t value;

	CHECK(xdr_uint64_t(xdr, &value));
	return value;
}

static bool get_bool(XDR *xdr)
{
	uint32_t value = get_u32(xdr);

	CHECK(value <= 1);
	return value;
}

struct message get_fixed(XDR *xdr, size_t size)
{
	struct message bytes = { .size = size };

	CHECK(size <= 2 * MIB);
	bytes.data = allocate(RNDUP(size));
	CHECK(xdr_opaque(xdr, bytes.data, RNDUP(size)));
	for (size_t padding = size; padding < RNDUP(size); padding++)
		CHECK_EQ(bytes.data[padding], 0);
	return bytes;
}

struct message get_opaque(XDR *xdr)
{
	return get_fixed(xdr, get_u32(xdr));
}

__uint128_t get_bitmap(XDR *xdr)
{
	uint32_t words = get_u32(xdr);
	__uint128_t bits = 0;

	CHECK(words <= 4);
	for (uint32_t i = 0; i < words; i++)
		bits |= (__uint128_t)get_u32(xdr) << (32 * i);
	return bits;
}

static void skip_words(XDR *xdr, size_t count)
{
	get_fixed(xdr, 4 * count);
}

static void skip_strings(XDR *xdr)
{
	for (uint32_t count = get_u32(xdr); count; count--)
		get_opaque(xdr);
}

static void skip_ace(XDR *xdr)
{
	skip_words(xdr, 3);
	get_opaque(xdr);
}

static void skip_value(XDR *xdr, char shape)
{
	if (shape == 'd')
		get_u32(xdr);
	switch (shape) {
	case 'o':
		get_opaque(xdr);
		break;
	case 'w':
		skip_words(xdr, get_u32(xdr));
		break;
	case 's':
		skip_words(xdr, 2);
		get_opaque(xdr);
		break;
	case 'b':
		for (int i = 0; i < 5; i++)
			get_bitmap(xdr);
		break;
	case 'a':
	case 'd':
		for (uint32_t count = get_u32(xdr); count; count--)
			skip_ace(xdr);
		break;
	case 'l':
		skip_strings(xdr);
		for (uint32_t count = 2 * get_u32(xdr); count; count--)
			skip_strings(xdr);
		break;
	default:
		CHECK(shape != '-');
		skip_words(xdr, shape - '0');
	}
}

static struct attributes *get_attributes(XDR *outer)
{
	__uint128_t present = get_bitmap(outer);
	struct message values = get_opaque(outer);
	static struct attributes none;
	struct attributes *attributes;
	XDR *xdr;

	if (!present && !values.size)
		return &none;
	CHECK(present < BIT(A_COUNT));
	attributes = allocate(sizeof(*attributes));
	attributes->present = present;
	xdr = reader(values);
	for (int i = 0; i < A_COUNT; i++) {
		size_t start;

		if (!(attributes->present & BIT(i)))
			continue;
		start = xdr_getpos(xdr);
		skip_value(xdr, shapes[i / 10][i % 10]);
		attributes->value[i] = (struct message){ values.data + start,
							 xdr_getpos(xdr) - start };
	}
	CHECK_EQ(values.size, xdr_getpos(xdr));
	return attributes;
}

struct message value_of(const struct attributes *attributes, unsigned int attribute)
{
	if (!(attributes->present & BIT(attribute)))
		FAIL("attribute %u is missing", attribute);
	return attributes->value[attribute];
}

uint64_t number_of(const struct attributes *attributes, unsigned int attribute)
{
	struct message value = value_of(attributes, attribute);

	return value.size == 4 ? get_u32(reader(value)) : get_u64(reader(value));
}

char *text_of(const struct attributes *attributes, unsigned int attribute)
{
	return get_opaque(reader(value_of(attributes, attribute))).data;
}

static struct change get_change(XDR *xdr)
{
	struct change change = { get_bool(xdr) };

	change.before = get_u64(xdr);
	change.after = get_u64(xdr);
	return change;
}

static struct channel get_channel(XDR *xdr)
{
	struct channel channel;

	get_u32(xdr);
	channel.request_size = get_u32(xdr);
	channel.response_size = get_u32(xdr);
	channel.cached_size = get_u32(xdr);
	channel.operations = get_u32(xdr);
	channel.slots = get_u32(xdr);
	skip_words(xdr, get_bool(xdr));
	return channel;
}

static void get_delegation(XDR *xdr, struct result *result)
{
	result->delegation_type = get_u32(xdr);
	CHECK(result->delegation_type <= DELEGATE_WRITE_TIMES);
	if (result->delegation_type == DELEGATE_NONE_EXT) {
		result->why_none = get_u32(xdr);
		if (result->why_none == WND4_CONTENTION || result->why_none == WND4_RESOURCE)
			get_bool(xdr);
	} else if (result->delegation_type != DELEGATE_NONE) {
		result->delegation = get_fixed(xdr, NFS4_STATEID_SIZE);
		get_bool(xdr);
		if (result->delegation_type == DELEGATE_WRITE ||
		    result->delegation_type == DELEGATE_WRITE_TIMES)
			skip_words(xdr, 3);
		skip_ace(xdr);
	}
}

/* Holes and then data, with no gap. */
static void get_contents(XDR *xdr, struct result *result)
{
	result->eof = get_bool(xdr);
	result->count = get_u32(xdr);
	for (uint32_t i = 0; i < result->count; i++) {
		bool hole = get_bool(xdr);
		uint64_t offset = get_u64(xdr);

		if (!i)
			result->offset = offset;
		CHECK_EQ(offset, result->offset + result->hole);
		CHECK_EQ(result->data.size, 0);
		if (hole)
			result->hole += get_u64(xdr);
		else
			result->data = get_opaque(xdr);
	}
}

static void get_listing(XDR *xdr, struct result *result)
{
	result->verifier = get_u64(xdr);
	for (struct entry **link = &result->entries; get_bool(xdr); link = &(*link)->next) {
		*link = allocate(sizeof(**link));
		(*link)->cookie = get_u64(xdr);
		(*link)->name = get_opaque(xdr).data;
		(*link)->attributes = get_attributes(xdr);
		result->count++;
	}
	result->eof = get_bool(xdr);
}

/* Only a synchronous copy. */
static void get_copied(XDR *xdr, struct result *result)
{
	CHECK_EQ(get_u32(xdr), 0);
	result->count = get_u64(xdr);
	result->committed = get_u32(xdr);
	result->verifier = get_u64(xdr);
	get_bool(xdr);
	CHECK(get_bool(xdr));
}

static void get_keys(XDR *xdr, struct result *result)
{
	struct entry **link = &result->entries;

	result->offset = get_u64(xdr);
	result->count = get_u32(xdr);
	for (uint32_t i = 0; i < result->count; i++, link = &(*link)->next) {
		*link = allocate(sizeof(**link));
		(*link)->name = get_opaque(xdr).data;
	}
	result->eof = get_bool(xdr);
}

static void get_list(XDR *xdr, struct result *result)
{
	result->count = get_u32(xdr);
	result->list = allocate(result->count * sizeof(*result->list));
	for (uint32_t i = 0; i < result->count; i++) {
		result->list[i] = get_u32(xdr);
		if (result->op != OP_TEST_STATEID && result->list[i] == RPCSEC_GSS) {
			/* Kerberos, as the pseudo-flavours of RFC 2623. */
			CHECK(messages_equal(get_opaque(xdr),
					     text("\x2a\x86\x48\x86\xf7\x12\x01\x02\x02")));
			CHECK_EQ(get_u32(xdr), 0);
			result->list[i] = 390002 + get_u32(xdr);
		}
	}
}

static void get_identity(XDR *xdr, struct result *result)
{
	result->client = get_u64(xdr);
	result->sequence = get_u32(xdr);
	result->flags = get_u32(xdr);
	result->protection = get_u32(xdr);
	if (result->protection != SP4_NONE) {
		CHECK_EQ(result->protection, SP4_MACH_CRED);
		result->enforced = get_bitmap(xdr);
		result->allowed = get_bitmap(xdr);
	}
	get_u64(xdr);
	result->owner = get_opaque(xdr);
	result->scope = get_opaque(xdr);
	if (get_bool(xdr)) {
		get_opaque(xdr);
		get_opaque(xdr);
		skip_words(xdr, 3);
	}
}

static void get_success(XDR *xdr, struct result *result)
{
	switch (result->op) {
	case OP_ACCESS:
		result->supported = get_u32(xdr);
		result->access = get_u32(xdr);
		break;
	case OP_CLOSE:
	case OP_LOCK:
	case OP_LOCKU:
	case OP_OPEN_CONFIRM:
	case OP_OPEN_DOWNGRADE:
		result->stateid = get_fixed(xdr, NFS4_STATEID_SIZE);
		break;
	case OP_COMMIT:
		result->verifier = get_u64(xdr);
		break;
	case OP_CREATE:
		result->change = get_change(xdr);
		result->set = get_bitmap(xdr);
		break;
	case OP_GETATTR:
		result->attributes = get_attributes(xdr);
		break;
	case OP_GETFH:
		result->handle = get_opaque(xdr);
		break;
	case OP_LINK:
	case OP_REMOVE:
	case OP_REMOVEXATTR:
	case OP_SETXATTR:
		result->change = get_change(xdr);
		break;
	case OP_OPEN:
		result->stateid = get_fixed(xdr, NFS4_STATEID_SIZE);
		result->change = get_change(xdr);
		result->flags = get_u32(xdr);
		result->set = get_bitmap(xdr);
		get_delegation(xdr, result);
		break;
	case OP_READ:
		result->eof = get_bool(xdr);
		result->data = get_opaque(xdr);
		break;
	case OP_READ_PLUS:
		get_contents(xdr, result);
		break;
	case OP_SEEK:
		result->eof = get_bool(xdr);
		result->offset = get_u64(xdr);
		break;
	case OP_COPY:
		get_copied(xdr, result);
		break;
	case OP_LISTXATTRS:
		get_keys(xdr, result);
		break;
	case OP_IO_ADVISE:
		result->set = get_bitmap(xdr);
		break;
	case OP_READDIR:
		get_listing(xdr, result);
		break;
	case OP_GETXATTR:
	case OP_READLINK:
		result->data = get_opaque(xdr);
		break;
	case OP_RENAME:
		result->change = get_change(xdr);
		result->target_change = get_change(xdr);
		break;
	case OP_SECINFO:
	case OP_SECINFO_NO_NAME:
	case OP_TEST_STATEID:
		get_list(xdr, result);
		break;
	case OP_SETCLIENTID:
		result->client = get_u64(xdr);
		result->verifier = get_u64(xdr);
		break;
	case OP_WRITE:
		result->count = get_u32(xdr);
		result->committed = get_u32(xdr);
		result->verifier = get_u64(xdr);
		break;
	case OP_BIND_CONN_TO_SESSION:
		result->session = get_fixed(xdr, NFS4_MAX_SESSIONID_LEN);
		result->flags = get_u32(xdr);
		get_bool(xdr);
		break;
	case OP_EXCHANGE_ID:
		get_identity(xdr, result);
		break;
	case OP_CREATE_SESSION:
		result->session = get_fixed(xdr, NFS4_MAX_SESSIONID_LEN);
		result->sequence = get_u32(xdr);
		result->flags = get_u32(xdr);
		result->fore = get_channel(xdr);
		result->back = get_channel(xdr);
		break;
	case OP_SEQUENCE:
		result->session = get_fixed(xdr, NFS4_MAX_SESSIONID_LEN);
		result->sequence = get_u32(xdr);
		result->slot = get_u32(xdr);
		result->highest_slot = get_u32(xdr);
		result->target_slot = get_u32(xdr);
		result->flags = get_u32(xdr);
		break;
	}
}

static void get_result(XDR *xdr, struct result *result)
{
	result->op = get_u32(xdr);
	result->status = get_u32(xdr);
	if (result->op == OP_SETATTR) {
		result->set = get_bitmap(xdr);
	} else if (result->status == NFS4_OK) {
		get_success(xdr, result);
	} else if (result->status == NFS4ERR_DENIED) {
		result->denied.offset = get_u64(xdr);
		result->denied.length = get_u64(xdr);
		result->denied.type = get_u32(xdr);
		result->client = get_u64(xdr);
		result->owner = get_opaque(xdr);
	} else if (result->op == OP_SETCLIENTID && result->status == NFS4ERR_CLID_INUSE) {
		get_opaque(xdr);
		result->owner = get_opaque(xdr);
	}
}

struct reply *decode_compound(struct message message)
{
	struct rpc_msg header = { .acpted_rply.ar_results.proc = XDRPROC(xdr_void) };
	struct reply *reply = allocate(sizeof(*reply));
	XDR *xdr = reader(message);

	CHECK_OUTCOME(message, RPC_SUCCESS);
	CHECK(xdr_replymsg(xdr, &header));
	reply->body = (struct message){ message.data + 4, message.size - 4 };
	reply->status = get_u32(xdr);
	reply->tag = get_opaque(xdr);
	reply->count = get_u32(xdr);
	CHECK(reply->count < message.size);
	reply->results = allocate(reply->count * sizeof(*reply->results));
	for (uint32_t i = 0; i < reply->count; i++) {
		/* Nothing follows a failure. */
		CHECK(!reply->last || reply->last->status == NFS4_OK);
		reply->last = &reply->results[i];
		get_result(xdr, reply->last);
	}
	if (reply->last)
		CHECK_EQ(reply->status, reply->last->status);
	CHECK_EQ(message.size, xdr_getpos(xdr));
	return reply;
}
