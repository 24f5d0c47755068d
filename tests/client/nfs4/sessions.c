// SPDX-License-Identifier: GPL-2.0
/*
 * Making and destroying sessions, and their connections (RFC 8881, sections
 * 2.10.5, 18.34, 18.36 and 18.37).
 */
#include "client.h"

static struct client *introduced(struct connection *connection)
{
	struct client *client = new_identity();

	introduce(connection, client);
	return client;
}

TEST(session_gets_no_more_than_it_asked_for, SHORT)
{
	struct channel asked = { 9000, 8000, 1000, 10, 5 };
	struct session *session = NEW_CLIENT(asked);

	CHECK(!memcmp(&session->fore, &asked, sizeof(asked)));
	CHECK(session->back.request_size <= 4 * KIB && session->back.slots == 1);
	CHECK_EQ(session->back.operations, 2);
}

TEST(huge_wishes_are_cut_down)
{
	struct channel fore = NEW_CLIENT({ ~0U, ~0U, ~0U, ~0U, ~0U })->fore;

	CHECK(fore.request_size > MIB && fore.request_size < 2 * MIB);
	CHECK(fore.response_size > MIB && fore.response_size < 2 * MIB);
	CHECK(fore.cached_size <= 64 * KIB && fore.operations <= 200 && fore.slots <= 1024);
}

TEST(create_session_checks_its_arguments)
{
	struct connection *connection = new_connection();
	struct client *client = introduced(connection), unknown = *client;
	struct ops flagged = create_session(client, OPTIONS());

	unknown.id = ~unknown.id;
	BARE(NFS4ERR_STALE_CLIENTID, connection, create_session(&unknown, OPTIONS()));
	message_set_word(flagged.bytes, 4, 0x80);
	BARE(NFS4ERR_INVAL, connection, flagged);
	BARE(NFS4ERR_TOOSMALL, connection,
	     create_session(introduced(connection), OPTIONS(.fore.request_size = 20)));
	BARE(NFS4ERR_TOOSMALL, connection,
	     create_session(introduced(connection), OPTIONS(.fore.response_size = 20)));
}

TEST(create_session_is_replayed, SHORT)
{
	struct connection *connection = new_connection();
	struct client *client = introduced(connection);

	for (int round = 0; round < 2; round++) {
		struct call *call = start_bare(connection, create_session(client, OPTIONS()));
		struct reply *first = finish(call);

		CHECK_EQ(first->status, NFS4_OK);
		CHECK_SAME(finish(resend(new_connection(), call))->body, first->body);
		client->sequence++;
	}
}

TEST(create_session_keeps_its_order)
{
	struct connection *connection = new_connection();
	struct client *client = introduced(connection), wrong = *client;

	wrong.sequence = client->sequence - 1;
	BARE(NFS4ERR_SEQ_MISORDERED, connection, create_session(&wrong, OPTIONS()));
	wrong.sequence = client->sequence + 1;
	BARE(NFS4ERR_SEQ_MISORDERED, connection, create_session(&wrong, OPTIONS()));
	new_session(client, OPTIONS());
	new_session(client, OPTIONS());
	wrong.sequence = client->sequence - 2;
	BARE(NFS4ERR_SEQ_MISORDERED, connection, create_session(&wrong, OPTIONS()));
}

TEST(only_its_principal_confirms_a_client)
{
	struct connection *connection = new_connection();
	struct client *client = introduced(connection);

	become(USER, GROUP);
	BARE(NFS4ERR_CLID_INUSE, connection, create_session(client, OPTIONS()));
}

TEST(session_is_made_within_another)
{
	struct session *session = NEW_CLIENT();
	struct result *result = OK(session, create_session(session->client, OPTIONS()));

	CHECK(!messages_equal(result->session, session->id));
	OK(session, OP(DESTROY_SESSION, result->session), here());
}

TEST(sessions_of_a_client_share_its_state)
{
	struct session *first = NEW_CLIENT(), *second = new_session(first->client, OPTIONS());
	struct file file = OPEN_FILE(first, "file");

	OK(first, OP(DESTROY_SESSION, first->id));
	FAILS(NFS4ERR_BADSESSION, first, NO_OPS);
	BARE(NFS4ERR_BADSESSION, first->connection, OP(DESTROY_SESSION, first->id));
	OK(second, file.put, write_byte(file.stateid), close_state(file.stateid));
}

TEST(own_session_is_destroyed_last_or_not_at_all)
{
	struct session *session = NEW_CLIENT();

	CHECK_EQ(TRY(session, OP(DESTROY_SESSION, session->id), here())->status,
		 NFS4ERR_NOT_ONLY_OP);
	OK(session, here());
}

TEST(stranger_cannot_destroy_a_session, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(), *stranger = NEW_CLIENT();
	struct ops destroy = OP(DESTROY_SESSION, session->id);

	BARE(NFS4ERR_CONN_NOT_BOUND_TO_SESSION, stranger->connection, destroy);
	FAILS(NFS4ERR_CONN_NOT_BOUND_TO_SESSION, stranger, destroy);
	OK(session, here());
}

/* With AUTH_SYS, knowing a session's ID is all it takes to use the session. */
TEST(session_ids_cannot_be_guessed, NFSRV_ONLY)
{
	struct session *first = NEW_CLIENT(), *second = new_session(first->client, OPTIONS());
	int different = 0;

	for (size_t i = 0; i < first->id.size; i++)
		different += first->id.data[i] != second->id.data[i];
	CHECK(different >= 4);
}

TEST(altered_session_id_is_unknown)
{
	struct session *session = NEW_CLIENT();

	for (size_t i = 0; i < session->id.size; i++) {
		test_context("byte %zu", i);
		session->id.data[i] ^= 0x80;
		FAILS(NFS4ERR_BADSESSION, session, NO_OPS);
		BARE(NFS4ERR_BADSESSION, session->connection,
		     bind_connection(session, NFS4_CDFC4_FORE));
		session->id.data[i] ^= 0x80;
	}
	OK(session, here());
}

TEST(session_runs_over_several_connections, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	struct call *calls[4];

	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		session->connection = new_connection();
		calls[i] = START(session, file.put, read_at(file.stateid, 0, 10 + i));
	}
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		CHECK_SAME(ENDS(NFS4_OK, calls[i])->data, sample(10 + i));
	/* SEQUENCE has bound the connection. */
	BARE(NFS4_OK, session->connection, OP(DESTROY_SESSION, session->id));
}

TEST(session_outlives_its_connection)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");

	connection_close(session->connection);
	session->connection = new_connection();
	OK(session, file.put, write_byte(file.stateid));
}

TEST(connection_is_bound_in_the_direction_asked)
{
	static const uint32_t cases[][2] = { { NFS4_CDFC4_FORE, NFS4_CDFS4_FORE },
					     { NFS4_CDFC4_BACK, NFS4_CDFS4_BACK },
					     { NFS4_CDFC4_FORE_OR_BOTH, NFS4_CDFS4_BOTH },
					     { NFS4_CDFC4_BACK_OR_BOTH, NFS4_CDFS4_BOTH } };
	struct session *session = NEW_CLIENT();

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct connection *connection = new_connection();
		struct ops bind = bind_connection(session, cases[i][0]);
		struct result *result = BARE(NFS4_OK, connection, bind);

		test_context("direction %u", cases[i][0]);
		CHECK_SAME(result->session, session->id);
		CHECK_EQ(result->flags, cases[i][1]);
		BARE(NFS4_OK, connection, bind);
	}
}

TEST(connection_is_not_bound_within_a_sequence, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	FAILS(NFS4ERR_NOT_ONLY_OP, session, bind_connection(session, NFS4_CDFC4_FORE_OR_BOTH));
}
