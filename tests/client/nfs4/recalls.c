// SPDX-License-Identifier: GPL-2.0
/*
 * Conflicts from NFSv4, NFSv3 and local processes recall delegations (RFC 8881,
 * section 10.4.4), and are answered as soon as the delegation is back.
 */
#include <stdio.h>
#include <sys/wait.h>

#include "client.h"

enum {
	V3_SETATTR = 2,
	V3_READ = 6,
	V3_WRITE = 7,
	V3_REMOVE = 12,
	V3_RENAME = 14,
	V3_STATUS_WORD = 6,
	/* A server that waited out recall_wait_ms would take far longer. */
	PROMPT_MS = 5000
};

static void wait_long_for_recalls(void)
{
	set_sysctl("recall_wait_ms", "20000");
}

/* The call is held back until the holder gives in, and no longer. */
static void check_parked(struct file file, struct call *call)
{
	AWAIT_RECALL(file);
	CHECK(!answered_within(call, 50));
	give_back(file);
	CHECK(answered_within(call, PROMPT_MS));
}

/* A directory that holds "file", which is delegated, and "spare". */
static struct file in_new_directory(struct session *holder, uint32_t type,
				    struct message *directory)
{
	static int count;
	char *name = format_string("%d", count++);
	struct file file;

	SYS(mkdir(name, 0777));
	*directory = handle_of(holder, at(name));
	local_file(format_string("%s/spare", name), 0666, 0);
	local_file(format_string("%s/file", name), 0666, 100);
	file = (struct file){ holder, handle_of(holder, OPS(at(name), lookup("file"))) };
	file.put = putfh(file.handle);
	file.result = OK(holder, file.put,
			 OPEN(.access = type == DELEGATE_READ ? READING : BOTH, .want = WANT_ANY));
	CHECK_EQ(file.result->delegation_type, type);
	file.delegation = file.result->delegation;
	OK(holder, file.put, close_state(file.result->stateid));
	return file;
}

static void check_v4_conflicts(uint32_t type, const struct ops *conflicts, size_t count)
{
	struct session *holder = NEW_CLIENT(), *other = NEW_CLIENT();

	for (size_t i = 0; i < count; i++) {
		struct message directory;
		struct file file = in_new_directory(holder, type, &directory);
		struct call *call = START(other, putfh(directory), conflicts[i]);

		test_context("delegation type %u, case %zu", type, i);
		check_parked(file, call);
		ENDS(NFS4_OK, call);
	}
}

TEST(nfs4_changes_recall_any_delegation, SHORT, NFSRV_ONLY)
{
	const struct ops changes[] = {
		OPEN("file", WRITING),
		OPEN("file", READING, .deny = READING),
		OPEN("file", .create = UNCHECKED(ATTRS({ A_SIZE, u64(0) }))),
		OPS(lookup("file"), OPEN()),
		OPS(lookup("file"), write_byte(ANONYMOUS)),
		OPS(lookup("file"), setattr(MODE(0600))),
		OPS(lookup("file"), setattr(ATTRS({ A_SIZE, u64(0) }))),
		OPS(lookup("file"), OP(SAVEFH), at_absolute(test_export()),
		    lookup(test_directory()), make_directory("links"), OP(LINK, string("link")),
		    remove_name("link"), OP(LOOKUPP), remove_name("links")),
		remove_name("file"),
		rename_name("file", "moved"),
		rename_name("spare", "file"),
	};

	wait_long_for_recalls();
	check_v4_conflicts(DELEGATE_READ, changes, ARRAY_SIZE(changes));
	check_v4_conflicts(DELEGATE_WRITE, changes, ARRAY_SIZE(changes));
}

TEST(nfs4_readers_recall_a_write_delegation, NFSRV_ONLY)
{
	const struct ops reads[] = { OPEN("file", READING),
				     OPS(lookup("file"), read_at(ANONYMOUS, 0, 1)) };

	wait_long_for_recalls();
	check_v4_conflicts(DELEGATE_WRITE, reads, ARRAY_SIZE(reads));
}

TEST(parked_compound_goes_on_where_it_stopped, SHORT, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);
	struct result *last;
	struct call *call;

	become(USER, GROUP);
	call = START(NEW_CLIENT(), here(), OPEN("saved", .create = GUARDED(MODE(0644))), OP(SAVEFH),
		     here(), OPEN("file", READING), read_at(CURRENT, 0, 1), OP(RESTOREFH),
		     write_byte(CURRENT), here(), make_directory("after"));
	become(0, 0);
	AWAIT_RECALL(file);
	CHECK(local_exists("saved") && !local_exists("after"));
	OK(file.session, file.put, write_byte(file.delegation));
	give_back(file);
	last = ENDS(NFS4_OK, call);
	CHECK_TEXT(last[-4].data.data, "!");
	CHECK(local_holds("saved", "!", 1));
	CHECK_EQ(local_stat("after").st_uid, USER);
}

TEST(nfs3_calls_recall_delegations, SHORT, NFSRV_ONLY)
{
	static const uint32_t procedures[] = { V3_WRITE, V3_SETATTR, V3_REMOVE, V3_RENAME,
					       V3_READ };
	struct session *holder = NEW_CLIENT();
	struct connection *connection = new_connection();

	wait_long_for_recalls();
	for (size_t i = 0; i < 2 * ARRAY_SIZE(procedures) - 1; i++) {
		uint32_t type = i < ARRAY_SIZE(procedures) ? DELEGATE_WRITE : DELEGATE_READ;
		uint32_t procedure = procedures[i % ARRAY_SIZE(procedures)];
		struct message directory;
		struct file file = in_new_directory(holder, type, &directory);
		struct message name = JOIN(opaque(directory), string("file"));
		const struct message arguments[] = {
			[V3_SETATTR] = JOIN(opaque(file.handle), u32(true), u32(0600), u64(0),
					    u64(0), u64(0)),
			[V3_READ] = JOIN(opaque(file.handle), u64(0), u32(1)),
			[V3_WRITE] = JOIN(opaque(file.handle), u64(0), u32(1), u32(0), string("!")),
			[V3_REMOVE] = name,
			[V3_RENAME] = JOIN(name, opaque(directory), string("moved")),
		};
		struct call *call = send_call(connection,
					      rpc_call_of(3, procedure, arguments[procedure]));

		test_context("delegation type %u, procedure %u", type, procedure);
		check_parked(file, call);
		CHECK_OUTCOME(call->reply, RPC_SUCCESS);
		CHECK_EQ(message_word(call->reply, V3_STATUS_WORD), 0);
	}
}

static int change_locally(int how, const char *name)
{
	switch (how) {
	case 0:
		return open(name, O_WRONLY);
	case 1:
		return truncate(name, 0);
	case 2:
		return chmod(name, 0600);
	case 3:
		return rename(name, "moved");
	case 4:
		return unlink(name);
	default:
		return open(name, O_RDONLY);
	}
}

TEST(local_processes_recall_delegations, SHORT)
{
	struct session *holder = NEW_CLIENT();

	for (int i = 0; i < 11; i++) {
		char *name = format_string("%d", i);
		struct file file = DELEGATED(holder, name, i < 6 ? DELEGATE_WRITE : DELEGATE_READ);
		pid_t child = SYS(fork());
		int status;

		if (!child)
			_exit(change_locally(i % 6, name) < 0);
		test_context("case %d", i);
		AWAIT_RECALL(file);
		CHECK_EQ(waitpid(child, &status, WNOHANG), 0);
		give_back(file);
		SYS(waitpid(child, &status, 0));
		CHECK_EQ(status, 0);
	}
}

TEST(holder_turns_its_cached_opens_and_locks_into_real_ones, SHORT)
{
	struct session *holder = NEW_CLIENT(), *other = NEW_CLIENT();
	struct file file = DELEGATED(holder, "file", DELEGATE_WRITE);
	struct message by_name = JOIN(u32(CLAIM_DELEGATE_CUR), file.delegation, string("file"));
	struct message by_handle = JOIN(u32(CLAIM_DELEG_CUR_FH), file.delegation);
	struct call *call = START(other, here(), OPEN("file"));

	AWAIT_RECALL(file);
	OK(holder, here(), OPEN(.owner = "first", .claim = by_name), write_byte(CURRENT));
	file.stateid = OK(holder, file.put, OPEN(.owner = "second", .claim = by_handle))->stateid;
	take_lock(file, "locker", WHOLE_FILE);
	give_back(file);
	check_end(HERE, NFS4_OK, NFS4ERR_DELAY, call);
	FAILS(NFS4ERR_DENIED, other, file.put, lock_test("late", WHOLE_FILE));
	FAILS(NFS4ERR_BAD_STATEID, holder, file.put, OPEN(.claim = by_handle));
}

TEST(reservation_made_during_the_recall_denies_the_waiter, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);
	struct call *call = START(NEW_CLIENT(), here(),
				  OPEN("file", .create = UNCHECKED(ATTRS({ A_SIZE, u64(0) }))));

	AWAIT_RECALL(file);
	OK(file.session, file.put, close_state(file.stateid));
	OK(file.session, file.put,
	   OPEN(.deny = WRITING, .claim = JOIN(u32(CLAIM_DELEG_CUR_FH), file.delegation)));
	give_back(file);
	ENDS(NFS4ERR_SHARE_DENIED, call);
	CHECK_EQ(local_stat("file").st_size, 100);
}

TEST(writer_waits_for_every_reader_but_itself, NFSRV_ONLY)
{
	struct file first = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct file second = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct file own = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct call *call;

	wait_long_for_recalls();
	call = START(own.session, own.put, OPEN(.owner = "writer"));
	AWAIT_RECALL(first);
	give_back(first);
	check_parked(second, call);
	ENDS(NFS4_OK, call);
}

TEST(refused_caller_recalls_nothing, NFSRV_ONLY)
{
	struct session *other = NEW_CLIENT();
	struct file file;

	local_file("file", 0644, 0);
	file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	become(USER, GROUP);
	FAILS(NFS4ERR_ACCESS, other, here(), OPEN("file", WRITING));
	FAILS(NFS4ERR_ACCESS, other, file.put, write_byte(ANONYMOUS));
	NEVER(file.session, CB_RECALL);
}

TEST(waiter_is_told_to_retry_after_the_bounded_wait, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct session *other = NEW_CLIENT();
	struct message write = JOIN(opaque(file.handle), u64(0), u32(1), u32(0), string("!"));
	struct call *call, *v3;
	int64_t start;

	set_sysctl("recall_wait_ms", "700");
	start = now_ms();
	call = START(other, here(), OPEN("file"));
	v3 = send_call(new_connection(), rpc_call_of(3, V3_WRITE, write));
	ENDS(NFS4ERR_DELAY, call);
	CHECK(now_ms() - start >= 650 && now_ms() - start < 4500);
	/* NFS3ERR_JUKEBOX has the same number. */
	CHECK_EQ(message_word(await_reply(v3), V3_STATUS_WORD), NFS4ERR_DELAY);
	AWAIT_RECALL(file);
	NEVER(file.session, CB_RECALL);
	give_back(file);
	OPEN_FILE(other, "file");
}

/* They come from the holder's address, on the holder's connection, with large buffers. */
TEST(parked_requests_do_not_block_the_holder, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);
	struct ops write = write_at(ANONYMOUS, 0, UNSTABLE4, sample(16 * KIB));
	static struct call *calls[600];
	struct session *other = NULL;
	size_t parked = 0;

	wait_long_for_recalls();
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		if (i % 60 == 0)
			other = NEW_CLIENT(.fore.slots = 64,
					   .connection = file.session->connection);
		calls[i] = START(other, file.put, write);
		idle(0);
	}
	AWAIT_RECALL(file);
	OK(file.session, file.put, write_at(file.delegation, 0, FILE_SYNC4, sample(MIB)));
	give_back(file);
	/* A server may bound what it parks, by turning the rest away. */
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		parked += check_end(HERE, NFS4_OK, NFS4ERR_DELAY, calls[i])->status == NFS4_OK;
	CHECK(parked >= 60);
}

TEST(waiter_goes_on_when_the_holder_is_expired, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);
	struct call *call;

	wait_long_for_recalls();
	file.session->silent = true;
	call = START(NEW_CLIENT(), here(), OPEN("file"));
	AWAIT_RECALL(file);
	write_text(format_string("%s/ctl", client_directory(file.session->client)), "expire\n");
	CHECK(answered_within(call, PROMPT_MS));
	ENDS(NFS4_OK, call);
}
