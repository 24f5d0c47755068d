// SPDX-License-Identifier: GPL-2.0
/*
 * Valid calls of every procedure of NFSv2 (RFC 1094), NFSv3 (RFC 1813) and NFSACL.
 */
#include <sys/param.h>

#include "mutation.h"

/*
 * The arguments of each procedure, by number, as a row of the letters of argument().
 * The first is a handle.
 */
static const char *const v2[] = {
	"",    "h",  "fA",   "",    "dn",   "l",   "foc0", "",	  "f0o0b",
	"dsA", "ds", "dsds", "fds", "dsnA", "dsA", "ds",   "d0c", "h",
};

static const char *const v3[] = {
	"",    "h",  "fag", "dn",   "hc",  "l",	     "f0oc",	"f0ow", "dsk", "dsa", "dsan",
	"dsm", "ds", "ds",  "dsds", "fds", "d0000c", "d0000cc", "h",	"h",   "h",   "f0oc",
};

static const char *const nfsacl[] = { "", "hM", "fL" };

static struct message handle_in(enum dialect dialect, struct message handle)
{
	struct message padded = { allocate(32), 32 };

	if (dialect != V2)
		return opaque(handle);
	memcpy(padded.data, handle.data, MIN(handle.size, padded.size));
	return padded;
}

static struct message optional(struct message value)
{
	return one_in(4) ? JOIN(u32(true), value) : u32(false);
}

static struct message new_time(void)
{
	return one_in(4) ? JOIN(u32(2), u32(1000), u32(1)) : u32(one_in(4));
}

static struct message sattr3(void)
{
	return JOIN(optional(u32(ANY(0777, 0666, 06755))), optional(u32(ANY(0, USER))),
		    optional(u32(GROUP)), optional(u64(any_offset())), new_time(), new_time());
}

static struct message sattr2(void)
{
	uint32_t none = UINT32_MAX;

	return JOIN(u32(ANY(none, 0666, 0777, S_IFCHR | 0666)), u32(ANY(none, none, USER)),
		    u32(ANY(none, GROUP)), u32(ANY(none, none, any_offset())),
		    u64(ANY(UINT64_MAX, 1000000)), u64(ANY(UINT64_MAX, 1000000, 1ULL << 32)));
}

static struct message new_node(void)
{
	uint32_t type = ANY(NF4BLK, NF4CHR, NF4SOCK, NF4FIFO);

	/* Major 60 is for local use: no driver has it. */
	return JOIN(u32(type), sattr3(), type <= NF4CHR ? JOIN(u32(60), u32(1)) : NOTHING);
}

/* The owner, a user, the group, the mask and the others. */
static struct message acl_entries(uint32_t flags)
{
	static const uint32_t tags[] = { 0x01, 0x02, 0x04, 0x10, 0x20 };
	struct message list = JOIN(u32(ARRAY_SIZE(tags)), u32(ARRAY_SIZE(tags)));

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		list = JOIN(list, u32(tags[i] | flags), u32(USER), u32(ANY(7, 6, 4)));
	return list;
}

static struct message argument(enum dialect dialect, char letter)
{
	uint32_t size = any_size();

	switch (letter) {
	case 'h':
		return handle_in(dialect, any_handle());
	case 'f':
		return handle_in(dialect, any_file());
	case 'd':
		return handle_in(dialect, any_directory());
	case 'l':
		return handle_in(dialect, any_link());
	case 'n':
		return string(any_name());
	case 's':
		return string(spare_name());
	case 'o':
		return u32(any_offset());
	case 'c': /* a count */
		return u32(ANY(size, size, 300, 64 * KIB));
	case 'b':
		return opaque(sample(size));
	case 'w': /* count, stability and data */
		return JOIN(u32(size), u32(below(3)), opaque(sample(size)));
	case 'A':
		return sattr2();
	case 'a':
		return sattr3();
	case 'g': /* the guard of SETATTR */
		return optional(u64(1));
	case 'k': /* createhow3 */
		return one_in(3) ? JOIN(u32(2), u64(below(2))) : JOIN(u32(below(2)), sattr3());
	case 'm':
		return new_node();
	case 'M': /* which parts of an ACL */
		return u32(below(16));
	case 'L':
		return one_in(4) ? JOIN(u32(5), acl_entries(0), acl_entries(0x1000)) :
				   JOIN(u32(1), acl_entries(0), u32(0), u32(0));
	default:
		CHECK_EQ(letter, '0');
		return u32(0);
	}
}

static uint32_t procedure_count(enum dialect dialect)
{
	if (dialect == NFSACL)
		return ARRAY_SIZE(nfsacl);
	return dialect == V2 ? ARRAY_SIZE(v2) : ARRAY_SIZE(v3);
}

__uint128_t stateless_procedures(enum dialect dialect)
{
	return BIT(procedure_count(dialect)) - 1;
}

void build_stateless(struct request *request)
{
	static const char *const *const tables[] = { [V2] = v2, [V3] = v3, [NFSACL] = nfsacl };
	enum dialect dialect = request->peer->dialect == V2 ? V2 : ANY(V3, V3, V3, V3, NFSACL);
	uint32_t procedure = below(procedure_count(dialect));
	struct message arguments = NOTHING;
	size_t handle_size = 0;

	for (const char *letter = tables[dialect][procedure]; *letter; letter++) {
		arguments = JOIN(arguments, argument(dialect, *letter));
		handle_size = handle_size ?: arguments.size;
	}
	request->call = rpc_call_of(dialect == V2 ? 2 : 3, procedure, arguments);
	if (dialect == NFSACL)
		message_set_word(request->call, WORD_PROGRAM, NFSACL_PROGRAM);
	request->header_size = request->call.size - arguments.size;
	request->focus = request->header_size + (handle_size < arguments.size ? handle_size : 0);
}
