// SPDX-License-Identifier: GPL-2.0
/*
 * Encodes a request for each version, and carries it to the server. Results are
 * not decoded: other suites check their form.
 */
#include <linux/posix_acl.h>
#include <stdlib.h>

#include "../../../tools/bench/rdma/link.h"
#include "request.h"

enum {
	NFSACL_PROGRAM = 100227,
	NFS2_HANDLE_SIZE = 32,
	WORD_STATUS = 6,
	RDMA_HEADER_SIZE = 28,
	NEW_MODE = 0666,
	/* Enough for any reply, and few enough that RDMA needs no chunk. */
	COUNT = 1024,
	NULL_DEVICE = 0x103
};

#define UNSET (~0U)
#define ZEROS(words) ((struct message){ allocate(4 * (words)), 4 * (words) })

const char *const version_names[] = { "v2", "v3", "v4.0", "v4.1", "v4.2" };
const char *const transport_names[] = { "TCP", "UDP", "RDMA" };
struct way way;

bool is_offered(enum action action)
{
	static const enum action last[] = { LINK, SETACL, LOCKT, LOCKT, REMOVEXATTR };

	return action <= last[way.version];
}

static struct message handle2(struct message handle)
{
	struct message padded = JOIN(handle, ZEROS(NFS2_HANDLE_SIZE / 4));

	CHECK(handle.size <= NFS2_HANDLE_SIZE);
	padded.size = NFS2_HANDLE_SIZE;
	return padded;
}

static struct message sattr2(uint32_t mode, uint32_t uid, uint32_t size)
{
	return JOIN(u32(mode), u32(uid), u32(UNSET), u32(size), u64(~0ULL), u64(~0ULL));
}

#define CALL(version, procedure, ...) rpc_call_of(version, procedure, JOIN(__VA_ARGS__))

/* RFC 1094 section 2.2. */
static struct message call2(struct request request)
{
	struct message file = handle2(request.target.handle);
	struct message place = JOIN(file, opaque(request.target.name));

	switch (request.action) {
	case GETATTR:
		return CALL(2, 1, file);
	case TRUNCATE:
		return CALL(2, 2, file, sattr2(UNSET, UNSET, 0));
	case CHMOD:
		return CALL(2, 2, file, sattr2(NEW_MODE, UNSET, UNSET));
	case CHOWN:
		return CALL(2, 2, file, sattr2(UNSET, OTHER_USER, UNSET));
	case LOOKUP:
		return CALL(2, 4, place);
	case READLINK:
		return CALL(2, 5, file);
	case READ:
		return CALL(2, 6, file, u32(0), u32(COUNT), u32(0));
	case WRITE:
		return CALL(2, 8, file, ZEROS(3), string("!"));
	case CREATE:
		return CALL(2, 9, place, sattr2(NEW_MODE, UNSET, 0));
	case MKNOD:
		return CALL(2, 9, place, sattr2(S_IFCHR | NEW_MODE, UNSET, NULL_DEVICE));
	case REMOVE:
		return CALL(2, 10, place);
	case RENAME:
		return CALL(2, 11, handle2(request.source.handle), opaque(request.source.name),
			    place);
	case LINK:
		return CALL(2, 12, handle2(request.source.handle), place);
	case SYMLINK:
		return CALL(2, 13, place, string("target"), sattr2(NEW_MODE, UNSET, UNSET));
	case MKDIR:
		return CALL(2, 14, place, sattr2(NEW_MODE, UNSET, UNSET));
	case RMDIR:
		return CALL(2, 15, place);
	case READDIR:
		return CALL(2, 16, file, u32(0), u32(COUNT));
	case STATFS:
		return CALL(2, 17, file);
	default:
		FAIL("NFSv2 has no action %d", request.action);
	}
}

static struct message for_nfsacl(struct message call)
{
	message_set_word(call, WORD_PROGRAM, NFSACL_PROGRAM);
	return call;
}

static struct message all_may_write(uint32_t tag)
{
	return JOIN(u32(tag), u32(0), u32(ACL_READ | ACL_WRITE));
}

/* RFC 1813 section 3.3. */
static struct message call3(struct request request)
{
	struct message file = opaque(request.target.handle);
	struct message place = JOIN(file, opaque(request.target.name));
	struct message mode = JOIN(u32(true), u32(NEW_MODE)), with_mode = JOIN(mode, ZEROS(5));
	struct message to_empty = JOIN(ZEROS(2), u32(true), u64(0), ZEROS(2));

	switch (request.action) {
	case GETATTR:
		return CALL(3, 1, file);
	case TRUNCATE:
		return CALL(3, 2, file, u32(false), to_empty, u32(false));
	case CHMOD:
		return CALL(3, 2, file, with_mode, u32(false));
	case CHOWN:
		return CALL(3, 2, file, u32(false), u32(true), u32(OTHER_USER), ZEROS(5));
	case LOOKUP:
		return CALL(3, 3, place);
	case ACCESS:
		return CALL(3, 4, file, u32(NFS4_ACCESS_READ | NFS4_ACCESS_MODIFY));
	case READLINK:
		return CALL(3, 5, file);
	case READ:
		return CALL(3, 6, file, u64(0), u32(COUNT));
	case WRITE:
		return CALL(3, 7, file, u64(0), u32(1), u32(0), string("!"));
	case CREATE:
		return CALL(3, 8, place, u32(0), mode, to_empty);
	case MKDIR:
		return CALL(3, 9, place, with_mode);
	case SYMLINK:
		return CALL(3, 10, place, with_mode, string("target"));
	case MKNOD:
		return CALL(3, 11, place, u32(NF4CHR), with_mode, u32(1), u32(3));
	case REMOVE:
		return CALL(3, 12, place);
	case RMDIR:
		return CALL(3, 13, place);
	case RENAME:
		return CALL(3, 14, opaque(request.source.handle), opaque(request.source.name),
			    place);
	case LINK:
		return CALL(3, 15, opaque(request.source.handle), place);
	case READDIR:
		return CALL(3, 17, file, ZEROS(4), u32(COUNT), u32(COUNT));
	case STATFS:
		return CALL(3, 18, file);
	case COMMIT:
		return CALL(3, 21, file, ZEROS(3));
	case GETACL:
		return for_nfsacl(CALL(3, 1, file, u32(1)));
	case SETACL:
		return for_nfsacl(CALL(3, 2, file, u32(1), u32(3), u32(3),
				       all_may_write(ACL_USER_OBJ), all_may_write(ACL_GROUP_OBJ),
				       all_may_write(ACL_OTHER), ZEROS(2)));
	default:
		FAIL("NFSv3 has no action %d", request.action);
	}
}

static struct connection *connect_by(bool udp, bool high_port)
{
	const char *address = getenv("RDMA_ADDRESS");

	CHECK(address);
	return CONNECT(address, address, .udp = udp, .unprivileged = high_port);
}

struct session *way_session(void)
{
	static struct session *sessions[VERSIONS];
	struct opaque_auth credential = call_credential;

	if (!sessions[way.version]) {
		become(0, 0);
		sessions[way.version] = uncallable_client(new_identity(), way.version - V40,
							  watched(connect_by(false, false)));
		call_credential = credential;
	}
	session_minor_version = way.version - V40;
	return sessions[way.version];
}

/* It leaves little behind: an NFSv4.0 open that is not confirmed gives way to the next. */
static struct ops brief_open(struct message name, uint32_t access, struct message create)
{
	struct open open = { .access = access, .create = create };
	static uint32_t seqid;

	open.claim = JOIN(u32(CLAIM_NULL), opaque(name));
	if (way.version == V40)
		return open_as(&(struct owner){ way_session(), "brief", seqid += 2 }, open);
	return OPS(open_op(open), close_state(CURRENT));
}

static struct message stateid_of(struct operand operand)
{
	return operand.stateid.size ? operand.stateid : ANONYMOUS;
}

static struct ops operation4(struct request request)
{
	struct message name = opaque(request.target.name), id = stateid_of(request.target);

	switch (request.action) {
	case GETATTR:
		return getattr(BIT(A_SIZE));
	case STATFS:
		return getattr(BIT(A_SPACE_FREE));
	case GETACL:
		return getattr(BIT(A_ACL));
	case LOOKUP:
		return OP(LOOKUP, name);
	case READDIR:
		return list_from(0, COUNT, COUNT, BIT(A_TYPE));
	case READLINK:
		return OP(READLINK);
	case READ:
		return read_at(id, 0, COUNT);
	case WRITE:
		return write_byte(id);
	case TRUNCATE:
		return OP(SETATTR, id, ATTRS({ A_SIZE, u64(0) }));
	case CHMOD:
		return OP(SETATTR, id, MODE(NEW_MODE));
	case CHOWN:
		return OP(SETATTR, id, ATTRS({ A_OWNER, string("bob@nfs.test") }));
	case SETACL:
		return OP(SETATTR, id,
			  ATTRS({ A_ACL, JOIN(u32(1), ZEROS(2), u32(NFS4_ACE_MASK_ALL),
					      string("EVERYONE@")) }));
	case CREATE:
		return brief_open(request.target.name, BOTH,
				  UNCHECKED(ATTRS({ A_SIZE, u64(0) }, { A_MODE, u32(NEW_MODE) })));
	case MKDIR:
		return OP(CREATE, u32(NF4DIR), name, MODE(NEW_MODE));
	case SYMLINK:
		return OP(CREATE, u32(NF4LNK), string("target"), name, NO_ATTRS);
	case MKNOD:
		return OP(CREATE, u32(NF4CHR), u32(1), u32(3), name, MODE(NEW_MODE));
	case REMOVE:
	case RMDIR:
		return OP(REMOVE, name);
	case RENAME:
		return OP(RENAME, opaque(request.source.name), name);
	case LINK:
		return OP(LINK, name);
	case ACCESS:
		return OP(ACCESS, u32(NFS4_ACCESS_READ | NFS4_ACCESS_MODIFY));
	case COMMIT:
		return OP(COMMIT, ZEROS(3));
	case OPEN_TO_READ:
		return brief_open(request.target.name, READING, NOTHING);
	case OPEN_TO_WRITE:
		return brief_open(request.target.name, WRITING, NOTHING);
	case LOCKT:
		return lock_test_as(&(struct owner){ way_session(), "tester" }, WHOLE_FILE);
	case READ_PLUS:
		return OP(READ_PLUS, id, u64(0), u32(COUNT));
	case SEEK:
		return OP(SEEK, id, ZEROS(3));
	case ALLOCATE:
		return OP(ALLOCATE, id, u64(0), u64(COUNT));
	case DEALLOCATE:
		return OP(DEALLOCATE, id, u64(0), u64(1));
	case COPY:
		return OP(COPY, stateid_of(request.source), id, ZEROS(6), u32(true), u32(true),
			  u32(0));
	case CLONE:
		return OP(CLONE, stateid_of(request.source), id, ZEROS(6));
	case GETXATTR:
		return OP(GETXATTR, string(SECRET));
	case LISTXATTRS:
		return OP(LISTXATTRS, u64(0), u32(COUNT));
	case SETXATTR:
		return OP(SETXATTR, u32(0), string("new"), string("value"));
	case REMOVEXATTR:
		return OP(REMOVEXATTR, string(SECRET));
	}
	FAIL("no action %d", request.action);
}

static struct message call4(struct request request)
{
	struct ops ops = OPS(putfh(request.target.handle), operation4(request));
	struct session *session = way_session();

	if (request.source.handle.size)
		ops = OPS(putfh(request.source.handle), OP(SAVEFH), ops);
	if (way.version > V40)
		ops = OPS(sequence_op(session, 0, session->sequence[0] + 1), ops);
	return compound("", way.version - V40, ops);
}

/* RFC 8166 section 4.2: an RDMA_MSG with no chunks, each way. */
static struct message exchange_by_rdma(struct message call)
{
	struct message message = JOIN(u32(message_word(call, WORD_XID)), u32(1), u32(1), ZEROS(4),
				      call);
	static struct link *link;

	link = link  ?:
		       link_open(getenv("RDMA_ADDRESS"), getenv("RDMA_PORT"),
				 (struct link_options){ .announce = true });
	CHECK(link);
	link_send(link, message.data, message.size);
	message.data = link_receive(link, &message.size, PATIENCE_MS);
	CHECK(message.data && message.size > RDMA_HEADER_SIZE);
	for (int word = 3; word < RDMA_HEADER_SIZE / 4; word++)
		CHECK_EQ(message_word(message, word), 0);
	CHECK_EQ(message_word(message, WORD_XID), message_word(call, WORD_XID));
	return JOIN({ message.data + RDMA_HEADER_SIZE, message.size - RDMA_HEADER_SIZE });
}

static struct message exchange_by_socket(struct message call)
{
	static struct connection *connections[2][2];
	struct connection **connection = &connections[way.transport == UDP][way.high_port];
	struct message received, reply;

	*connection = *connection ?: connect_by(way.transport == UDP, way.high_port);
	received = exchange_on(*connection, call);
	/* A datagram's buffer is large. */
	reply = JOIN(received);
	free(received.data);
	return reply;
}

static struct answer send_once(struct request request)
{
	struct message call = (way.version == V2 ? call2 :
			       way.version == V3 ? call3 :
						   call4)(request);
	struct answer answer = { NOT_SERVED };

	if (way.context)
		call = SEALED(call, way.context, way.service);
	filter_incoming = NULL;
	answer.reply = (way.transport == RDMA ? exchange_by_rdma : exchange_by_socket)(call);
	if (way.context)
		answer.reply = opened(answer.reply);
	if (reply_outcome(answer.reply).re_status == RPC_PROGVERSMISMATCH)
		return answer;

	CHECK_OUTCOME(answer.reply, RPC_SUCCESS);
	if (way.version > V40)
		way_session()->sequence[0]++;
	answer.status = message_word(answer.reply, WORD_STATUS);
	answer.discloses = memmem(answer.reply.data, answer.reply.size, SECRET, strlen(SECRET));
	return answer;
}

/* A daemon that is slow to answer makes the server ask for another try. */
struct answer send_request(struct request request)
{
	struct answer answer;
	int tries = 10;

	do
		answer = send_once(request);
	while (answer.status == NFS4ERR_DELAY && --tries);
	return answer;
}
