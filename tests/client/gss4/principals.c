// SPDX-License-Identifier: GPL-2.0
/*
 * Client records belong to a principal, also across a restart, and SP4_MACH_CRED
 * keeps all others from a client's sessions (RFC 8881 section 2.10.8.3).
 */
#include "../gss/context.h"
#include "../nfs4/nfs40.h"

/* Both are the anonymous user. */
#define MACHINE "nfs/other.nfs.test"
#define IMPOSTOR "stranger"

#define NFS4ERR_WRONG_CRED 10082

#define SESSION_OPERATIONS                                                             \
	(BIT(OP_BIND_CONN_TO_SESSION) | BIT(OP_EXCHANGE_ID) | BIT(OP_CREATE_SESSION) | \
	 BIT(OP_DESTROY_SESSION) | BIT(OP_DESTROY_CLIENTID))

static struct ops protected_exchange(const struct client *client)
{
	return OP(EXCHANGE_ID, u64(client->verifier), string(client->owner), u32(0),
		  u32(SP4_MACH_CRED), bitmap(SESSION_OPERATIONS),
		  bitmap(BIT(OP_CLOSE) | BIT(OP_WRITE)), u32(0));
}

static struct session *protected_client(void)
{
	struct connection *connection = new_connection();
	struct client *client = new_identity();
	struct result *result = BARE(NFS4_OK, connection, protected_exchange(client));
	struct session *session;

	CHECK(result->enforced == SESSION_OPERATIONS && result->allowed == BIT(OP_CLOSE));
	client->id = result->client;
	client->sequence = result->sequence;
	session = new_session(client, OPTIONS(.connection = connection));
	OK(session, RECLAIM_COMPLETE);
	return session;
}

TEST(name_belongs_to_its_principal, SHORT, NFSRV_ONLY)
{
	struct context *machine = login(MACHINE), *impostor = login(IMPOSTOR);
	struct session *session, *old;
	struct owner *owner;

	use(machine, KRB5I);
	session = NEW_CLIENT();
	old = new_client_40();
	owner = new_owner(old, "owner");
	local_file("file", 0666, 0);
	OPEN_CONFIRMED(owner, "file");
	for (int i = 0; i < 2; i++) {
		use(i ? impostor : NULL, KRB5I);
		BARE(NFS4ERR_CLID_INUSE, session->connection, exchange_id(session->client, 0));
		FAILS(NFS4ERR_CLID_INUSE, old, setclientid(old->client, NULL));
	}
	use(login(MACHINE), KRB5P);
	CHECK(introduce(session->connection, session->client)->flags & EXCHGID4_FLAG_CONFIRMED_R);
	CHECK_EQ(OK(old, setclientid(old->client, NULL))->client, old->client->id);
}

TEST(only_the_machine_keeps_a_protected_session, SHORT)
{
	struct context *machine = login(MACHINE), *others[] = { NULL, login(IMPOSTOR), machine };
	struct connection *other = new_connection();
	struct session *session;

	use(machine, KRB5);
	BARE(NFS4ERR_INVAL, other, protected_exchange(new_identity()));
	use(machine, KRB5I);
	session = protected_client();

	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		use(others[i], others[i] == machine ? KRB5 : KRB5I);
		BARE(NFS4ERR_WRONG_CRED, other, create_session(session->client, OPTIONS()));
		BARE(NFS4ERR_WRONG_CRED, other, bind_connection(session, 1));
		BARE(NFS4ERR_WRONG_CRED, session->connection, OP(DESTROY_SESSION, session->id));
		BARE(NFS4ERR_CONN_NOT_BOUND_TO_SESSION, other,
		     sequence_op(session, 0, session->sequence[0] + 1));
		OK(session, NO_OPS);
	}
	use(machine, KRB5P);
	BARE(NFS4_OK, other, bind_connection(session, 1));
	session->connection = other;
	OK(session, NO_OPS);
	BARE(NFS4_OK, other, OP(DESTROY_SESSION, session->id));
	use(NULL, 0);
	BARE(NFS4ERR_WRONG_CRED, other, OP(DESTROY_CLIENTID, u64(session->client->id)));
	use(machine, KRB5I);
	BARE(NFS4_OK, other, OP(DESTROY_CLIENTID, u64(session->client->id)));
}

/* /srv/plain has sec=sys alone. */
TEST(machine_may_close_and_no_more_on_any_export, SHORT, NFSRV_ONLY)
{
	struct context *machine = login(MACHINE), *impostor = login(IMPOSTOR);
	struct session *session;
	struct message stateid;
	struct ops file;

	use(machine, KRB5I);
	session = protected_client();
	use(NULL, 0);
	local_file("/srv/plain/closed", 0666, 10);
	file = putfh(handle_of(session, at_absolute("/srv/plain/closed")));
	stateid = OK(session, file, OPEN())->stateid;

	use(impostor, KRB5I);
	CHECK_EQ(TRY(session, file, close_state(stateid))->status, NFS4ERR_WRONGSEC);
	use(machine, KRB5I);
	CHECK_EQ(TRY(session, file, read_at(stateid, 0, 1), close_state(stateid))->status,
		 NFS4ERR_WRONGSEC);
	CHECK_EQ(TRY(session, file, setattr(ATTRS({ A_SIZE, u64(0) })))->status, NFS4ERR_WRONGSEC);
	OK(session, file, getattr(BIT(A_SIZE)), close_state(stateid));
	CHECK_EQ(TRY(session, file, getattr(BIT(A_SIZE)))->status, NFS4ERR_WRONGSEC);
}

TEST(delegation_lets_the_machine_set_nothing_else, SHORT, NFSRV_ONLY)
{
	struct context *alice = login("alice");
	struct session *session;
	struct result *opened;
	struct ops file;

	use(alice, KRB5I);
	session = protected_client();
	use(NULL, 0);
	local_file("/srv/plain/delegated", 0600, 10);
	SYS(chown("/srv/plain/delegated", USER, GROUP));
	file = putfh(handle_of(session, at_absolute("/srv/plain/delegated")));
	opened = OK(session, file, OPEN(.want = NO_PREFERENCE));
	CHECK_EQ(opened->delegation_type, DELEGATE_WRITE);

	use(alice, KRB5I);
	FAILS(NFS4ERR_WRONGSEC, session, file, OP(SETATTR, opened->delegation, MODE(0666)));
	CHECK_EQ(local_stat("/srv/plain/delegated").st_mode & 0777, 0600);
	OK(session, file, OP(SETATTR, opened->delegation, NO_ATTRS));
}

/* A restart also ends every context. */
TEST(only_the_recorded_principal_reclaims, SHORT, NFSRV_ONLY, .seconds = 120)
{
	struct ops reclaim = OPEN(.claim = PREVIOUS(DELEGATE_NONE));
	struct context *before = login(MACHINE);
	struct session *session;
	struct client impostor;
	struct file file;

	local_file("file", 0666, 0);
	use(before, KRB5I);
	session = NEW_CLIENT();
	file = OPEN_FILE(session, "file");
	shell("nfs4_restart");
	call_connection = CONNECT();
	CHECK_DENIED(exchange(rpc_call_of(4, 0, NOTHING)), RPCSEC_GSS_CREDPROBLEM);

	impostor = *session->client;
	use(login(IMPOSTOR), KRB5I);
	session = join_server(&impostor, OPTIONS());
	FAILS(NFS4ERR_RECLAIM_BAD, session, file.put, reclaim);
	BARE(NFS4_OK, session->connection, OP(DESTROY_SESSION, session->id));

	use(login(MACHINE), KRB5I);
	session = join_server(file.session->client, OPTIONS());
	OK(session, file.put, reclaim);
	shell("server_end_grace");
}
