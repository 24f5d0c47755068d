// SPDX-License-Identifier: GPL-2.0
/*
 * Client IDs in NFSv4.0 (RFC 7530, sections 16.28, 16.33 and 16.34), and where its
 * COMPOUND differs from that of a session.
 */
#include "nfs40.h"

TEST(client_id_is_good_only_once_it_is_confirmed, SHORT)
{
	struct session *session = connect_as(new_identity());
	struct result *first = OK(session, setclientid(session->client, NULL));
	struct result *offer = OK(session, setclientid(session->client, NULL)), wrong = *offer;

	session->client->id = offer->client;
	wrong.verifier++;
	FAILS_EITHER(NFS4ERR_STALE_CLIENTID, NFS4ERR_EXPIRED, session, renew(session));
	FAILS(NFS4ERR_STALE_CLIENTID, session, confirmation(first));
	FAILS(NFS4ERR_STALE_CLIENTID, session, confirmation(&wrong));
	OK(session, confirmation(offer));
	OK(session, confirmation(offer), renew(session));
	await_info(session->client, "\nminor version: 0\n");
	FAILS(NFS4ERR_STALE_CLIENTID, session, OP(RENEW, u64(0)));
}

TEST(same_verifier_keeps_the_state_and_a_new_one_ends_it, SHORT)
{
	struct file file = OPEN_CONFIRMED(new_owner(new_client_40(), "owner"), "file");
	struct session *session = file.session;
	struct client rebooted = *session->client;
	struct result *offer = OK(session, setclientid(session->client, NULL));

	CHECK_EQ(offer->client, session->client->id);
	OK(session, confirmation(offer), file.put, write_byte(file.stateid));

	rebooted.verifier++;
	offer = OK(session, setclientid(&rebooted, NULL));
	CHECK(offer->client != session->client->id);
	OK(session, file.put, write_byte(file.stateid));
	OK(session, confirmation(offer));
	FAILS(NFS4ERR_EXPIRED, session, file.put, write_byte(file.stateid));
	FAILS(NFS4ERR_EXPIRED, session, renew(session));
}

TEST(another_user_cannot_take_a_name_that_has_state)
{
	struct file file = OPEN_CONFIRMED(new_owner(new_client_40(), "owner"), "file");
	struct session *session = file.session;
	struct result *offer = OK(session, setclientid(session->client, NULL));

	become(USER, GROUP);
	FAILS(NFS4ERR_CLID_INUSE, session, setclientid(session->client, NULL));
	FAILS(NFS4ERR_CLID_INUSE, session, confirmation(offer));
	OK(session, renew(session), file.put, read_at(file.stateid, 0, 1));
}

TEST(name_in_use_comes_with_its_address, NFSRV_ONLY)
{
	struct session *session = new_client_40();
	uint16_t port = session->connection->route.source_port;

	become(USER, GROUP);
	FAILS(NFS4ERR_ACCESS, session, renew(session));
	OPEN_CONFIRMED(new_owner(session, "owner"), "file");
	CHECK_TEXT(
		FAILS(NFS4ERR_CLID_INUSE, session, setclientid(session->client, NULL))->owner.data,
		format_string("127.0.0.1.%u.%u", port >> 8, port & 0xff));
}

TEST(client_id_is_no_good_from_another_host, NFSRV_ONLY)
{
	struct session *session = new_client_40(), elsewhere = *session;

	elsewhere.connection = watched(CONNECT(.source = "127.0.0.2"));
	FAILS(NFS4ERR_STALE_CLIENTID, &elsewhere, renew(session));
	OK(&elsewhere, setclientid(session->client, NULL), renew(session));
}

TEST(clients_with_and_without_sessions_do_not_mix, NFSRV_ONLY)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct session *old = new_client_40();

	FAILS(NFS4ERR_STALE_CLIENTID, old, renew(file.session));
	FAILS(NFS4ERR_BAD_STATEID, old, file.put, read_at(file.stateid, 0, 1));
	BARE(NFS4ERR_STALE_CLIENTID, old->connection, create_session(old->client, OPTIONS()));
	CHECK(BARE(NFS4_OK, old->connection, exchange_id(old->client, 0))->client !=
	      old->client->id);
}

TEST(stateid_errors_tell_stale_from_bad)
{
	struct file file = OPEN_CONFIRMED(new_owner(new_client_40(), "owner"), "file");
	struct message foreign = JOIN(file.stateid), invented = JOIN(file.stateid);

	message_set_word(foreign, 1, message_word(foreign, 1) ^ 0x80808080);
	message_set_word(invented, 3, message_word(invented, 3) ^ 0x01010101);
	FAILS(NFS4ERR_STALE_STATEID, file.session, file.put, read_at(foreign, 0, 1));
	FAILS(NFS4ERR_BAD_STATEID, file.session, file.put, read_at(invented, 0, 1));
	FAILS(NFS4ERR_OLD_STATEID, file.session, file.put,
	      read_at(with_seqid(file.stateid, 0), 0, 1));
	CHECK_SAME(OK(file.session, file.put, read_at(ANONYMOUS, 0, 100))->data, sample(100));
	OK(file.session, file.put, write_byte(file.stateid), OP(COMMIT, u64(0), u32(0)));
}

TEST(compound_follows_the_rules_of_minor_version_0, NFSRV_ONLY)
{
	struct session *session = new_client_40();
	struct message supported;

	SYS(mkfifo("fifo", 0666));
	FAILS(NFS4ERR_OP_ILLEGAL, session, OP(RECLAIM_COMPLETE, u32(0)));
	FAILS(NFS4ERR_RESTOREFH, session, OP(RESTOREFH));
	FAILS(NFS4ERR_INVAL, session, at("fifo"), read_at(ANONYMOUS, 0, 1));
	FAILS(NFS4ERR_BADXDR, session, here(),
	      OPEN_AS(new_owner(session, "owner"), .claim = u32(CLAIM_FH)));
	FAILS(NFS4ERR_RESOURCE, session, repeat(here(), 201));
	OK(session, here(), OP(SECINFO, string("fifo")), OP(GETFH));
	supported = value_of(attributes_of(session, here(), BIT(A_SUPPORTED_ATTRS)),
			     A_SUPPORTED_ATTRS);
	CHECK(get_bitmap(reader(supported)) < BIT(A_MOUNTED_ON_FILEID + 1));
}

/* The LOOKUP would fail if any of the COMPOUND ran again. */
TEST(retransmission_gets_the_first_reply, SHORT)
{
	struct session *session = new_client_40();
	struct call *call;

	local_file("file", 0644, 0);
	call = START(session, at("file"), here(), remove_name("file"), getattr(BIT(A_CHANGE)));
	ENDS(NFS4_OK, call);
	CHECK_SAME(await_reply(send_call(session->connection, call->message)), call->reply);
	CHECK_EQ(finish(resend(session->connection, call))->status, NFS4ERR_NOENT);
}

TEST(long_reply_is_replayed_and_a_read_is_run_again, NFSRV_ONLY)
{
	struct session *session = new_client_40();
	struct call *change, *read;

	local_file("file", 0644, 1500);
	change = START(session, here(), make_directory("new"), at("file"),
		       read_at(ANONYMOUS, 0, 1500));
	read = START(session, at("file"), read_at(ANONYMOUS, 0, 1500));
	ENDS(NFS4_OK, change);
	ENDS(NFS4_OK, read);
	SYS(truncate("file", 0));
	CHECK_SAME(await_reply(send_call(session->connection, change->message)), change->reply);
	CHECK_EQ(finish(send_call(session->connection, read->message))->last->data.size, 0);
}

TEST(retransmission_of_a_parked_call_runs_once, NFSRV_ONLY)
{
	struct file held = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct session *session = new_client_40();
	struct route route = session->connection->route;
	struct call *first, *again;

	set_sysctl("recall_wait_ms", "60000");
	first = START(session, here(), make_directory("new"), here(), remove_name("file"));
	AWAIT_RECALL(held);
	/* On the same connection it is dropped, since the first reply is still to come. */
	send_message(session->connection, first->message);
	OK(session, here());
	give_back(held);
	ENDS(NFS4_OK, first);

	connection_close(session->connection);
	again = send_call(watched(connection_open(route)), first->message);
	CHECK_SAME(await_reply(again), first->reply);
}

TEST(clients_are_limited, NFSRV_ONLY)
{
	struct session *session;

	new_client_40();
	session = connect_as(new_identity());
	set_sysctl("max_clients", "1");
	FAILS(NFS4ERR_DELAY, session, setclientid(session->client, NULL));
}
