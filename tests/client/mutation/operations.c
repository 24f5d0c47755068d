// SPDX-License-Identifier: GPL-2.0
/*
 * Valid arguments for every NFSv4 operation that the server has, from what a peer holds.
 */
#include "mutation.h"

#define WRITE_ONLY                                                                  \
	(BIT(A_TIME_ACCESS_SET) | BIT(A_TIME_MODIFY_SET) | BIT(A_MODE_SET_MASKED) | \
	 BIT(A_MODE_UMASK) | BIT(A_TIME_DELEG_ACCESS) | BIT(A_TIME_DELEG_MODIFY))

__uint128_t operations_of(enum dialect dialect)
{
	__uint128_t only_40 = BIT(OP_OPEN_CONFIRM) | BIT(OP_RENEW) | BIT(OP_SETCLIENTID) |
			      BIT(OP_SETCLIENTID_CONFIRM) | BIT(OP_RELEASE_LOCKOWNER);
	__uint128_t ops = BIT(OP_RELEASE_LOCKOWNER + 1) - BIT(OP_ACCESS);

	ops &= ~(BIT(OP_DELEGPURGE) | BIT(OP_OPENATTR));
	if (dialect >= V41)
		ops = (ops & ~only_40) | (BIT(OP_FREE_STATEID + 1) - BIT(OP_BACKCHANNEL_CTL)) |
		      BIT(OP_SECINFO_NO_NAME) | BIT(OP_TEST_STATEID) | BIT(OP_DESTROY_CLIENTID) |
		      BIT(OP_RECLAIM_COMPLETE);
	if (dialect >= V42)
		ops |= BIT(OP_ALLOCATE) | BIT(OP_COPY) | BIT(OP_DEALLOCATE) | BIT(OP_IO_ADVISE) |
		       BIT(OP_READ_PLUS) | BIT(OP_SEEK) | (BIT(OP_REMOVEXATTR + 1) - BIT(OP_CLONE));
	return ops;
}

static __uint128_t wanted_attributes(void)
{
	__uint128_t bits = (BIT(A_COUNT) - 1) & ~WRITE_ONLY;

	if (one_in(2))
		return bits;
	return bits & (BIT(A_CHANGE) | BIT(A_SIZE) | BIT(below(A_COUNT)) | BIT(below(A_COUNT)));
}

static struct message any_acl(void)
{
	static const char *const who[] = { "OWNER@", "GROUP@", "EVERYONE@", "1234", "12345" };
	uint32_t count = 1 + below(5);
	struct message list = u32(count);

	while (count--)
		list = JOIN(list, u32(one_in(4)), u32(ANY(0, 0, 0, 0x40, 0x03)),
			    u32(ANY(0x01, 0x27, 0x67)), string(ANY_OF(who)));
	return list;
}

static struct message new_attributes(enum dialect dialect)
{
	const struct attribute all[] = {
		{ A_SIZE, u64(any_offset()) },
		{ A_ACL, any_acl() },
		{ A_MODE, u32(ANY(0777, 0666, 06755)) },
		{ A_OWNER, string("1234") },
		{ A_OWNER_GROUP, string("0") },
		{ A_TIME_ACCESS_SET, u32(0) },
		{ A_TIME_CREATE, nfstime(1, 2) },
		{ A_TIME_MODIFY_SET, JOIN(u32(1), nfstime(1000, 1)) },
		{ A_MODE_SET_MASKED, JOIN(u32(0666), u32(0606)) },
		{ A_SEC_LABEL, JOIN(u32(0), u32(0), string("user_u:object_r:etc_t")) },
		{ A_MODE_UMASK, JOIN(u32(0777), u32(022)) },
		{ A_TIME_DELEG_ACCESS, nfstime(2000000000, 0) },
		{ A_TIME_DELEG_MODIFY, nfstime(2000000000, 0) },
	};
	struct attribute chosen[ARRAY_SIZE(all)];
	size_t count = 0;

	for (size_t i = 0; i < ARRAY_SIZE(all); i++)
		if ((dialect == V42 || all[i].number <= A_TIME_MODIFY_SET) && one_in(8))
			chosen[count++] = all[i];
	return fattr(chosen, count);
}

static struct message any_stateid(const struct held *held)
{
	const struct message ids[] = { held->open, held->open, held->lock, held->delegation,
				       one_in(4) ? BYPASS : ANONYMOUS };
	struct message id = ANY_OF(ids);

	return id.size ? id : ANONYMOUS;
}

static struct range any_range(void)
{
	return RANGE(ANY(READ_LT, WRITE_LT, READW_LT, WRITEW_LT, WRITEW_LT), ANY(0, 0, 5, 100),
		     ANY(1, 10, TO_THE_END));
}

static struct ops create_op(enum dialect dialect)
{
	uint32_t type = ANY(NF4DIR, NF4DIR, NF4LNK, NF4FIFO, NF4SOCK, NF4CHR);
	struct message detail = type == NF4CHR ? JOIN(u32(60), u32(1)) : NOTHING;

	return OP(CREATE, u32(type), type == NF4LNK ? string(any_name()) : detail,
		  string(spare_name()), new_attributes(dialect));
}

static size_t build_open(struct ops *list, enum dialect dialect, const struct held *held)
{
	struct open open = { file_name(), ANY(READING, READING, WRITING, BOTH),
			     one_in(12) ? below(4) : 0 };
	struct owner opener = held->opener;

	list[0] = putfh(any_directory());
	if (held->delegation.size && one_in(2)) {
		open.claim = JOIN(u32(CLAIM_DELEG_CUR_FH), held->delegation);
		if (dialect == V40)
			open.claim = JOIN(u32(CLAIM_DELEGATE_CUR), held->delegation,
					  string(open.name));
		else
			list[0] = putfh(held->handle);
		open.name = NULL;
	} else if (one_in(6)) {
		open.name = NULL;
		open.claim = dialect == V40 || one_in(4) ? PREVIOUS(below(3)) : u32(CLAIM_FH);
		list[0] = putfh(any_file());
	} else if (one_in(3)) {
		const struct message ways[] = { UNCHECKED(new_attributes(dialect)),
						GUARDED(new_attributes(dialect)),
						EXCLUSIVE(below(2)),
						EXCLUSIVE_1(below(2), MODE(0666)) };

		open.name = spare_name();
		open.create = ANY_OF(ways);
	}
	if (dialect >= V41)
		open.access |= ANY(0, 0, WANT_READ, WANT_WRITE, WANT_ANY, WANT_NONE);
	if (dialect == V42)
		open.access |= ANY(0, 0, WANT_TIMES, WANT_TIMES, WANT_NO_OPEN);
	list[1] = open_as(&opener, open);
	list[2] = OP(GETFH);
	return 3;
}

/* The owners are copied, since only a reply tells whether a sequence id was used. */
static struct ops on_open_file(uint32_t op, enum dialect dialect, const struct held *held)
{
	struct owner opener = held->opener, locker = held->locker;
	struct message id = any_stateid(held), start = u64(any_offset());
	struct message key = string(one_in(2) ? "a" : "bb");

	switch (op) {
	case OP_OPEN_CONFIRM:
		return confirm_as(&opener, held->open);
	case OP_OPEN_DOWNGRADE:
		return OP(OPEN_DOWNGRADE, held->open, u32(opener.seqid), u32(ANY(READING, WRITING)),
			  u32(0));
	case OP_CLOSE:
		return close_as(&opener, held->open);
	case OP_LOCK:
		return held->lock.size ? lock_more_as(&locker, held->lock, any_range()) :
					 lock_first_as(&opener, held->open, &locker, any_range());
	case OP_LOCKT:
		return lock_test_as(&locker, any_range());
	case OP_LOCKU:
		return unlock_as(&locker, held->lock, one_in(2) ? WHOLE_FILE : any_range());
	case OP_RELEASE_LOCKOWNER:
		return OP(RELEASE_LOCKOWNER, owner_name(&locker));
	case OP_FREE_STATEID:
		return OPS(unlock_as(&locker, held->lock, any_range()), OP(FREE_STATEID, CURRENT));
	case OP_TEST_STATEID:
		return OP(TEST_STATEID, u32(2), id, any_stateid(held));
	case OP_DELEGRETURN:
		return OP(DELEGRETURN, held->delegation);
	case OP_READ:
	case OP_READ_PLUS:
		return operation(op, JOIN(id, start, u32(ANY(any_size(), any_size(), 64 * KIB))));
	case OP_WRITE:
		return write_at(id, any_offset(), below(3), sample(any_size()));
	case OP_COMMIT:
		return OP(COMMIT, start, u32(any_size()));
	case OP_SETATTR:
		return OP(SETATTR, id, new_attributes(dialect));
	case OP_VERIFY:
	case OP_NVERIFY:
		return operation(op, one_in(2) ? new_attributes(V40) :
						 ATTRS({ A_TYPE, u32(ANY(NF4REG, NF4DIR)) }));
	case OP_ALLOCATE:
	case OP_DEALLOCATE:
		return operation(op, JOIN(id, start, u64(any_size())));
	case OP_SEEK:
		return OP(SEEK, id, start, u32(below(2)));
	case OP_IO_ADVISE:
		return OP(IO_ADVISE, id, start, u64(any_size()), bitmap(BIT(below(9))));
	case OP_COPY:
		return OP(COPY, ANONYMOUS, id, start, u64(any_offset()), u64(any_size()), u32(true),
			  u32(true), u32(0));
	case OP_CLONE:
		return OP(CLONE, ANONYMOUS, id, u64(0), u64(ANY(0, 8 * KIB)), u64(ANY(0, 4 * KIB)));
	case OP_GETXATTR:
	case OP_REMOVEXATTR:
		return operation(op, key);
	case OP_SETXATTR:
		return OP(SETXATTR, u32(below(3)), key, opaque(sample(any_size())));
	case OP_LISTXATTRS:
		return OP(LISTXATTRS, u64(one_in(4)), u32(ANY(16, 24, 4 * KIB)));
	default:
		return NO_OPS;
	}
}

static struct ops in_directory(uint32_t op, enum dialect dialect)
{
	switch (op) {
	case OP_LOOKUP:
	case OP_SECINFO:
		return operation(op, string(any_name()));
	case OP_LOOKUPP:
		return repeat(OP(LOOKUPP), 1 + below(3));
	case OP_SECINFO_NO_NAME:
		return OP(SECINFO_NO_NAME, u32(below(2)));
	case OP_CREATE:
		return create_op(dialect);
	case OP_REMOVE:
	case OP_LINK:
		return operation(op, string(spare_name()));
	case OP_RENAME:
		return OP(RENAME, string(spare_name()), string(spare_name()));
	case OP_READDIR:
		return list_from(0, any_size(), ANY(any_size(), 700, 32 * KIB),
				 wanted_attributes());
	default:
		return NO_OPS;
	}
}

static struct message callback_security(void)
{
	struct message system = JOIN(u32(AUTH_SYS), u32(0), string("test"), u32(USER), u32(GROUP),
				     u32(1), u32(GROUP));

	return JOIN(u32(2),
		    one_in(2) ? JOIN(u32(RPCSEC_GSS), u32(1), string("h"), string("")) :
				u32(AUTH_NONE),
		    system);
}

static struct ops on_client(uint32_t op, struct peer *peer)
{
	struct session *session = &peer->session;

	switch (op) {
	case OP_SETCLIENTID:
		return setclientid(&peer->client, NULL);
	case OP_SETCLIENTID_CONFIRM:
		return confirmation(peer->offer ?: &(struct result){});
	case OP_RENEW:
		return renew(session);
	case OP_EXCHANGE_ID:
		return exchange_id(&peer->client, 0);
	case OP_CREATE_SESSION:
		return create_session(&peer->client, OPTIONS(.back_slots = ANY(1, 4),
							     .security = callback_security()));
	case OP_BIND_CONN_TO_SESSION:
		return bind_connection(session, ANY(1, 2, 3, 3, 7));
	case OP_BACKCHANNEL_CTL:
		return OP(BACKCHANNEL_CTL, u32(CALLBACK_PROGRAM), callback_security());
	case OP_DESTROY_SESSION:
		return OP(DESTROY_SESSION, session->id);
	case OP_DESTROY_CLIENTID:
		return OP(DESTROY_CLIENTID, u64(peer->client.id));
	case OP_RECLAIM_COMPLETE:
		return RECLAIM_COMPLETE;
	default:
		return NO_OPS;
	}
}

static struct ops on_any_object(uint32_t op)
{
	if (op == OP_ACCESS)
		return OP(ACCESS, u32(below(512)));
	if (op == OP_GETATTR)
		return getattr(wanted_attributes());
	if (op == OP_RESTOREFH)
		return OPS(OP(SAVEFH), OP(PUTROOTFH), OP(RESTOREFH));
	return op == OP_PUTFH ? putfh(any_handle()) : operation(op, NOTHING);
}

size_t build_operation(struct ops *list, uint32_t op, struct peer *peer, struct held *held)
{
	struct message handle = held->handle.size ? held->handle : any_file();
	struct ops ops = on_client(op, peer);
	size_t count = 0;

	if (op == OP_OPEN)
		return build_open(list, peer->dialect, held);
	if (ops.count) {
		list[0] = ops;
		return 1;
	}
	ops = on_open_file(op, peer->dialect, held);
	if (!ops.count) {
		ops = in_directory(op, peer->dialect);
		handle = any_directory();
	}
	if (!ops.count) {
		ops = on_any_object(op);
		handle = op == OP_READLINK ? any_link() : any_handle();
	}
	if (op == OP_LINK || op == OP_RENAME || op == OP_COPY || op == OP_CLONE)
		list[count++] = OPS(putfh(op == OP_RENAME ? any_directory() : any_file()),
				    OP(SAVEFH));
	list[count++] = putfh(handle);
	list[count++] = ops;
	if (one_in(3))
		list[count++] = one_in(2) ? OP(GETFH) : getattr(wanted_attributes());
	return count;
}
