// SPDX-License-Identifier: GPL-2.0
/*
 * What nfsrvctl shows of NFSv4: clients and their state, the grace period and
 * refusals, also when every name is hostile.
 */
#include "views.h"
#include "client.h"

/* A title for the terminal, a forged line, quotes, bad UTF-8, CSI and a right-to-left override. */
#define HOSTILE "\033]0;x\a\nFORGED\"}\\ %s%n\xff\xc2\x9b\xe2\x80\xae\xc3\xa9"
#define AS_TEXT "\\x1b]0;x\\x07\\x0aFORGED\\x22}\\x5c %s%n\\xff\\xc2\\x9b\\xe2\\x80\\xae\xc3\xa9"

static struct session *client_named(const char *name)
{
	struct client *client = new_identity();
	struct session *session;

	client->owner = name;
	session = join_server(client, OPTIONS());
	OK(session, RECLAIM_COMPLETE);
	return session;
}

/* NEW_CLIENT() finds the test's directory, for all clients. */
static struct session *opener_named(const char *name)
{
	NEW_CLIENT();
	return client_named(name);
}

static char *shown(struct session *session, const char *options)
{
	return nfsrvctl("clients %s %u", options, (uint32_t)session->client->id);
}

static char *quoted(const char *name)
{
	return format_string("\"%s/%s/%s\"", test_export(), test_directory(), name);
}

TEST(clients_lists_opens_locks_and_delegations, SHORT, NFSRV_ONLY)
{
	struct session *session = opener_named("lister");
	struct file file = OPEN_FILE(session, "file", .deny = 2, .owner = "opener");
	struct message lock = take_lock(file, "locker", RANGE(WRITE_LT, 10, 20));

	OK(session, file.put, lock_more(lock, RANGE(READ_LT, 100, TO_THE_END)));
	DELEGATED(session, "lent", DELEGATE_READ);
	CHECK_SAYS(shown(session, ""), "127.0.0.1 NFSv4.1 \"lister\"",
		   "opens 2, locks 2, delegations 1; callbacks up",
		   format_string("open       %s read-write, denies write, owner \"opener\"",
				 quoted("file")),
		   format_string("lock       %s write 10-29, read 100-end, owner \"locker\"",
				 quoted("file")),
		   format_string("delegation %s read\n", quoted("lent")));
	CHECK_SAYS(shown(session, "--json"), "\"name\":\"lister\"",
		   "\"ranges\":[{\"access\":\"write\",\"offset\":10,\"length\":20},");
	CHECK(!strstr(shown(session, "--brief"), "opener"));
	CHECK_SAYS(nfsrvctl("top --totals"), "nfs4 LOCK\n", "nfs4 OPEN\n", "nfs4 EXCHANGE_ID\n");
}

TEST(long_listings_are_whole, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	struct message lock = take_lock(file, "locker", RANGE(WRITE_LT, 0, 1));

	for (int i = 1; i < 20; i++)
		lock = OK(session, file.put, lock_more(lock, RANGE(WRITE_LT, 2 * i, 1)))->stateid;
	for (int i = 0; i < 100; i++)
		OPEN_FILE(session, "file", .owner = format_string("%01000d", i));
	CHECK_EQ(occurrences(shown(session, ""), "\n    open "), 101);
	CHECK_SAYS(shown(session, ""), "write 30-30 and 4 more");
}

TEST(expire_ends_one_client_and_frees_its_locks, SHORT, NFSRV_ONLY)
{
	struct file held = OPEN_FILE(NEW_CLIENT(), "file"), other = OPEN_FILE(NEW_CLIENT(), "file");
	uint32_t number = held.session->client->id;

	take_lock(held, "holder", WHOLE_FILE);
	shell(format_string("expect_failure 'clients are at' nfsrvctl clients expire 127.0.0.1\n"
			    "expect_failure CAP_NET_ADMIN as_nobody clients expire %u",
			    number));
	FAILS(NFS4ERR_DENIED, other.session, other.put, lock_test("next", WHOLE_FILE));

	CHECK_SAYS(nfsrvctl("clients expire %u", number), format_string("Expired %u:", number));
	take_lock(other, "next", WHOLE_FILE);
	CHECK_EQ(TRY(held.session, held.put)->status, NFS4ERR_BADSESSION);
	shell(format_string("expect_failure 'no NFSv4 client' nfsrvctl clients %u", number));
}

/* The last close of a removed file waits for the thaw. */
TEST(expire_does_not_wait_for_a_hung_filesystem, NFSRV_ONLY)
{
	struct file held = OPEN_FILE(NEW_CLIENT(), "file");

	SYS(unlink("file"));
	local_freeze();
	shell(format_string("said=$(nfsrvctl clients expire %u 2>&1) || true\n"
			    "[[ $said == Expired* || $said == *'is expired, but'* ]]",
			    (uint32_t)held.session->client->id));
	local_thaw();
	CHECK_EQ(TRY(held.session, held.put)->status, NFS4ERR_BADSESSION);
}

TEST(why_names_the_path_that_is_not_exported, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(.connection = watched(CONNECT(.source = "127.9.4.1")));

	FAILS(NFS4ERR_NOENT, session, at_absolute("/srv/exprot"));
	CHECK_SAYS(nfsrvctl("why 127.9.4.1"), "no_export",
		   "looked for \"/srv/exprot\", and nothing at or below that is exported to it");
	FAILS(NFS4ERR_ROFS, session, at_absolute("/srv"), make_directory("new"));
	CHECK_SAYS(nfsrvctl("why 127.9.4.1"), "\"/srv\", which is not exported, and only leads");
}

TEST(why_names_the_minor_version_that_is_off, SHORT, NFSRV_ONLY)
{
	exchange_on(CONNECT(.source = "127.9.4.2"), compound("", 0, OP(PUTROOTFH)));
	CHECK_SAYS(nfsrvctl("why 127.9.4.2"),
		   "asked for NFSv4.0, which is turned off. The server offers 3, 4.1, 4.2.",
		   "`vers4.0=y`");
}

TEST(why_names_the_bound_that_was_met, NFSRV_ONLY)
{
	expire_clients();
	NEW_CLIENT();
	set_sysctl("max_clients", "1");
	BARE(NFS4ERR_DELAY, watched(CONNECT(.source = "127.9.4.3")),
	     exchange_id(new_identity(), 0));
	CHECK_SAYS(nfsrvctl("why 127.9.4.3"), "too many clients", "fs.nfsrv.max_clients");
}

TEST(hostile_names_stay_text, SHORT, NFSRV_ONLY, .seconds = 120)
{
	struct session *session = opener_named(HOSTILE);
	struct file file = OPEN_FILE(session, HOSTILE, .owner = HOSTILE);

	take_lock(file, HOSTILE, WHOLE_FILE);
	FAILS(NFS4ERR_NOENT, session, at_absolute("/srv/" HOSTILE));
	/* With crossmnt, a directory that a client has named becomes an export. */
	SYS(mkdir("/srv/crossing/" HOSTILE, 0777));
	shell("mount -t ext4 -o ro /dev/vdc /srv/crossing/*FORGED*");
	FAILS(NFS4ERR_ROFS, session,
	      putfh(handle_of(session, at_absolute("/srv/crossing/" HOSTILE))),
	      make_directory("new"));

	CHECK_EQ(occurrences(shown(session, ""), AS_TEXT "\""), 5);
	CHECK_SAYS(nfsrvctl("why"), "looked for \"/srv/" AS_TEXT "\"", "/srv/crossing/" AS_TEXT);
	CHECK_SAYS(nfsrvctl("top --totals"), "  /srv/crossing/" AS_TEXT "\n");
	CHECK_SAYS(nfsrvctl("metrics"),
		   "{export=\"/srv/crossing/\\\\x1b]0;x\\\\x07\\\\x0aFORGED\\\\x22}");
	shell("dmesg | grep -F 'read-only: /srv/crossing/\\x1b]0;x\\x07\\x0aFORGED\"}\\x5c %s%n\\xff' >/dev/null\n"
	      "expect_only_text && keep_metrics hostile");
}

static void end_grace(void)
{
	shell("server_end_grace");
}

TEST(status_names_the_clients_that_grace_waits_for, NFSRV_ONLY, .seconds = 120)
{
	struct client *early;

	expire_clients();
	early = client_named("early")->client;
	client_named(HOSTILE);
	/* So many that the dump has several parts. */
	for (int i = 0; i < 40; i++)
		client_named(format_string("%01000d", i));
	test_defer(end_grace);
	shell("nfs4_restart");
	CHECK_SAYS(nfsrvctl("status"), "clients that it waits for: 42\n", "\"early\"\n",
		   "\"" AS_TEXT "\"\n");
	CHECK_EQ(occurrences(nfsrvctl("status"), " \"0000"), 40);
	shell("as_nobody status >/run/status; grep -q 'waits for: 42' /run/status\n"
	      "expect_failure '' grep early /run/status");

	OK(join_server(early, OPTIONS()), RECLAIM_COMPLETE);
	CHECK(!strstr(nfsrvctl("status --json"), "early"));
	CHECK_SAYS(nfsrvctl("status --json"), "\"grace\":true", "\"grace_clients\":41,");
}
