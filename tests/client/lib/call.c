// SPDX-License-Identifier: GPL-2.0
/*
 * RPC message headers (RFC 5531, section 9) and AUTH_SYS credentials for the
 * test clients.
 */
#include <stdlib.h>

#include "call.h"

struct opaque_auth call_credential, call_verifier;
struct connection *call_connection;

/* Encoded here, because libtirpc refuses to send too many groups. */
void become_member(uid_t uid, gid_t gid, unsigned int count, gid_t *groups)
{
	char *body = allocate(MAX_AUTH_BYTES), *machine = "test";
	uint32_t stamp = 0;
	XDR xdr;

	xdrmem_create(&xdr, body, MAX_AUTH_BYTES, XDR_ENCODE);
	CHECK(xdr_u_int(&xdr, &stamp) && xdr_wrapstring(&xdr, &machine) && xdr_u_int(&xdr, &uid) &&
	      xdr_u_int(&xdr, &gid) &&
	      xdr_array(&xdr, (char **)&groups, &count, count, sizeof(gid), XDRPROC(xdr_u_int)));
	call_credential = (struct opaque_auth){ AUTH_SYS, body, xdr_getpos(&xdr) };
}

void become(uid_t uid, gid_t gid)
{
	become_member(uid, gid, 0, NULL);
}

static void __attribute__((constructor)) become_root(void)
{
	become(0, 0);
}

struct message encode_call(uint32_t program, uint32_t version, uint32_t procedure, xdrproc_t encode,
			   const void *arguments)
{
	size_t room = 64 + call_credential.oa_length + call_verifier.oa_length +
		      (encode ? xdr_sizeof(encode, (void *)arguments) : 0);
	struct message call = { allocate(room) };
	static uint32_t xid;
	struct rpc_msg header = {
		.rm_direction = CALL,
		.rm_call = { RPC_MSG_VERSION, program, version, procedure, call_credential,
			     call_verifier },
	};
	XDR xdr;

	/* Tests reuse ports, and must not meet in the server's reply cache. */
	xid = xid ? xid + 1 : arc4random();
	header.rm_xid = xid;
	xdrmem_create(&xdr, call.data, room, XDR_ENCODE);
	CHECK(xdr_callmsg(&xdr, &header));
	CHECK(!encode || encode(&xdr, arguments));
	call.size = xdr_getpos(&xdr);
	return call;
}

struct message exchange_on(struct connection *connection, struct message call)
{
	struct message reply;

	send_message(connection, call);
	reply = receive_message(connection);
	CHECK_EQ(message_word(reply, WORD_XID), message_word(call, WORD_XID));
	return reply;
}

struct message exchange(struct message call)
{
	if (!call_connection)
		call_connection = CONNECT();
	return exchange_on(call_connection, call);
}

static struct rpc_err decode_header(XDR *xdr, struct message reply)
{
	struct rpc_msg header = { .acpted_rply.ar_results.proc = XDRPROC(xdr_void) };
	struct rpc_err outcome = {};

	xdrmem_create(xdr, reply.data, reply.size, XDR_DECODE);
	CHECK(xdr_replymsg(xdr, &header));
	_seterr_reply(&header, &outcome);
	if (outcome.re_status != RPC_SUCCESS)
		CHECK_EQ(reply.size, xdr_getpos(xdr));
	return outcome;
}

struct rpc_err reply_outcome(struct message reply)
{
	XDR xdr;

	return decode_header(&xdr, reply);
}

struct rpc_err check_outcome(const char *where, struct message reply, enum clnt_stat expected)
{
	struct rpc_err outcome = reply_outcome(reply);

	if (outcome.re_status != expected)
		test_fail(where, "expected \"%s\", got \"%s\"", clnt_sperrno(expected),
			  clnt_sperrno(outcome.re_status));
	return outcome;
}

/* libtirpc skips padding, and takes any word but 0 as true. It writes only zeros and ones. */
static void check_canonical(const char *where, struct message bytes, xdrproc_t code, void *results)
{
	struct message again = { allocate(bytes.size), bytes.size };
	XDR xdr;

	xdrmem_create(&xdr, again.data, again.size, XDR_ENCODE);
	if (!code(&xdr, results) || !messages_equal(again, bytes))
		test_fail(where, "the results have padding that is not zero, or a bad boolean");
	free(again.data);
}

void *decode_reply(const char *where, struct message reply, xdrproc_t decode, size_t size)
{
	void *results = allocate(size);
	size_t start;
	XDR xdr;

	/* What came over RDMA has not been through receive_message(). */
	check_no_poison(reply);
	check_outcome(where, reply, RPC_SUCCESS);
	decode_header(&xdr, reply);
	start = xdr_getpos(&xdr);
	if (decode && !decode(&xdr, results))
		test_fail(where, "results of %zu bytes do not decode", reply.size);
	check_equal(where, "size of the reply", reply.size, xdr_getpos(&xdr));
	if (decode)
		check_canonical(where, (struct message){ reply.data + start, reply.size - start },
				decode, results);
	return results;
}
