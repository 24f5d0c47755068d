// SPDX-License-Identifier: GPL-2.0
/*
 * When delegations are granted, what their holder may do, and CB_GETATTR
 * (RFC 8881, sections 10.4 and 18.16.3).
 */
#include "client.h"

static struct result *offer(struct session *session, const char *name, uint32_t access,
			    uint32_t want)
{
	return OPEN_FILE(session, name, access, .want = want).result;
}

static void check_declined(struct result *result, uint32_t why)
{
	CHECK_EQ(result->delegation_type, DELEGATE_NONE_EXT);
	CHECK_EQ(result->why_none, why);
}

TEST(readers_share_read_delegations, SHORT)
{
	struct file first = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct file second = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);

	/* It outlives the open. */
	OK(first.session, first.put, close_state(first.stateid));
	CHECK_SAME(OK(first.session, first.put, read_at(first.delegation, 0, 100))->data,
		   sample(100));
	OK(NEW_CLIENT(), first.put, read_at(ANONYMOUS, 0, 1), getattr(BIT(A_SIZE)));
	CHECK(local_holds("file", pattern(100), 100));
	FAILS(NFS4ERR_OPENMODE, first.session, first.put, write_byte(first.delegation));
	NEVER(first.session, CB_RECALL);
	give_back(first);
	FAILS(NFS4ERR_BAD_STATEID, first.session, first.put, OP(DELEGRETURN, first.delegation));
	CHECK_EQ(state_status(second.session, second.delegation), NFS4_OK);
}

TEST(holder_of_a_write_delegation_is_not_recalled_by_itself, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file file = DELEGATED(session, "file", DELEGATE_WRITE);

	OK(session, file.put, close_state(file.stateid), write_byte(file.delegation),
	   read_at(file.delegation, 0, 1), OP(COMMIT, u64(0), u32(0)),
	   OP(SETATTR, file.delegation, ATTRS({ A_SIZE, u64(1) })), setattr(MODE(0600)),
	   getattr(BIT(A_SIZE) | BIT(A_CHANGE)), OPEN(.owner = "another"),
	   lock_first(CURRENT, "locker", WHOLE_FILE), here(), rename_name("file", "moved"));
	NEVER(session, CB_RECALL);
	CHECK(!session->callbacks);
	give_back(file);
	CHECK(local_holds("moved", "!", 1));
}

TEST(new_file_comes_with_a_write_delegation, NFSRV_ONLY)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file", .want = NO_PREFERENCE,
				     .create = EXCLUSIVE_1(1, MODE(0644)));

	CHECK_EQ(file.result->delegation_type, DELEGATE_WRITE);
	OK(file.session, file.put, write_byte(file.delegation), read_at(file.delegation, 0, 1));
}

TEST(open_by_handle_gets_a_delegation, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	local_file("read", 0644, 0);
	local_file("written", 0644, 0);
	CHECK_EQ(OK(session, at("read"), OPEN(.access = READING, .want = NO_PREFERENCE))
			 ->delegation_type,
		 DELEGATE_READ);
	CHECK_EQ(OK(session, at("written"), OPEN(.want = NO_PREFERENCE))->delegation_type,
		 DELEGATE_WRITE);
}

TEST(want_flags_are_followed)
{
	struct session *session = NEW_CLIENT();

	CHECK_EQ(offer(session, "a", READING, WANT_READ)->delegation_type, DELEGATE_READ);
	CHECK_EQ(offer(session, "b", BOTH, WANT_WRITE)->delegation_type, DELEGATE_WRITE);
	CHECK_EQ(offer(session, "c", READING, WANT_ANY)->delegation_type, DELEGATE_READ);
	CHECK_EQ(offer(session, "d", BOTH, WANT_ANY)->delegation_type, DELEGATE_WRITE);
	check_declined(offer(session, "e", READING, WANT_NONE), WND4_NOT_WANTED);
}

TEST(refusal_gives_its_reason, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	check_declined(offer(session, "a", READING, WANT_CANCEL), WND4_CANCELLED);
	CHECK(offer(session, "b", BOTH, WANT_READ)->delegation_type != DELEGATE_WRITE);
	OPEN_FILE(NEW_CLIENT(), "written", WRITING);
	check_declined(offer(session, "written", READING, WANT_READ), WND4_CONTENTION);
	OPEN_FILE(NEW_CLIENT(), "read", READING);
	check_declined(offer(session, "read", BOTH, WANT_WRITE), WND4_CONTENTION);
}

TEST(file_in_use_elsewhere_is_not_delegated)
{
	struct session *session = NEW_CLIENT();

	OPEN_FILE(NEW_CLIENT(), "remote", WRITING);
	CHECK(!offer(session, "remote", READING, NO_PREFERENCE)->delegation.size);
	SYS(open("written", O_CREAT | O_WRONLY, 0644));
	CHECK(!offer(session, "written", READING, NO_PREFERENCE)->delegation.size);
}

TEST(local_reader_rules_out_a_write_delegation, NFSRV_ONLY)
{
	SYS(open("file", O_CREAT | O_RDONLY, 0644));
	CHECK(offer(NEW_CLIENT(), "file", BOTH, NO_PREFERENCE)->delegation_type != DELEGATE_WRITE);
}

TEST(client_without_a_back_channel_gets_none, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(.no_back_channel = true);

	CHECK(!offer(session, "file", READING, WANT_READ)->delegation.size);
	BARE(NFS4_OK, new_connection(), bind_connection(session, NFS4_CDFC4_BACK));
	DELEGATED(session, "later", DELEGATE_READ);
}

TEST(delegation_gives_no_access_that_the_user_lacks)
{
	struct session *session = NEW_CLIENT();
	struct file file;

	local_file("file", 0644, 100);
	become(USER, GROUP);
	file = OPEN_FILE(session, "file", READING, .want = WANT_WRITE);
	if (file.delegation.size)
		CHECK(TRY(session, file.put, write_byte(file.delegation))->status != NFS4_OK);
	CHECK(local_holds("file", pattern(100), 100));
}

TEST(sysctl_chooses_the_kinds, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	CHECK_TEXT(read_text("/proc/sys/fs/nfsrv/delegations"), "write\n");
	set_sysctl("delegations", "read");
	DELEGATED(session, "a", DELEGATE_READ);
	CHECK(offer(session, "b", BOTH, WANT_WRITE)->delegation_type != DELEGATE_WRITE);
	set_sysctl("delegations", "off");
	CHECK(!offer(session, "c", READING, WANT_READ)->delegation.size);
	SYS_FAILS(EINVAL, write(SYS(open("/proc/sys/fs/nfsrv/delegations", O_WRONLY)), "all", 3));
}

TEST(recalled_file_is_left_alone_for_a_while, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(), *other = NEW_CLIENT();
	struct file file;
	struct call *call;

	set_sysctl("delegation_backoff_ms", "2000");
	file = DELEGATED(session, "file", DELEGATE_READ);
	call = START(other, file.put, setattr(MODE(0644)));
	AWAIT_RECALL(file);
	give_back(file);
	ENDS(NFS4_OK, call);
	check_declined(offer(session, "file", READING, WANT_READ), WND4_CONTENTION);
	/* One that was returned unasked is not. */
	give_back(DELEGATED(session, "another", DELEGATE_READ));
	DELEGATED(session, "another", DELEGATE_READ);
	idle(4200);
	DELEGATED(session, "file", DELEGATE_READ);
}

/* A write delegation whose holder reports the file as it was granted. */
static struct file clean_delegation(void)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);

	file.session->cached_change = get_number(file.session, file.put, A_CHANGE);
	file.session->cached_size = 100;
	return file;
}

#define PROBED (BIT(A_CHANGE) | BIT(A_SIZE) | BIT(A_TIME_MODIFY))

TEST(getattr_asks_the_holder_of_a_write_delegation, SHORT)
{
	struct session *other = NEW_CLIENT();
	struct attributes *clean, *dirty, *again;
	struct callback *callback;
	struct file file;

	local_file("file", 0666, 100);
	local_age("file");
	file = clean_delegation();
	clean = attributes_of(other, file.put, PROBED);
	callback = AWAIT(file.session, CB_GETATTR);
	CHECK_SAME(callback->handle, file.handle);
	CHECK((callback->bits & BIT(A_CHANGE)) && (callback->bits & BIT(A_SIZE)));
	CHECK(number_of(clean, A_CHANGE) == file.session->cached_change);
	CHECK_EQ(number_of(clean, A_SIZE), 100);

	file.session->cached_change++;
	file.session->cached_size = 5000;
	dirty = attributes_of(other, file.put, PROBED);
	CHECK_EQ(number_of(dirty, A_SIZE), 5000);
	CHECK(number_of(dirty, A_CHANGE) > number_of(clean, A_CHANGE));
	CHECK(number_of(dirty, A_TIME_MODIFY) > number_of(clean, A_TIME_MODIFY));
	again = attributes_of(other, file.put, PROBED);
	CHECK(number_of(again, A_CHANGE) >= number_of(dirty, A_CHANGE));
	NEVER(file.session, CB_RECALL);
}

/* Section 10.4.3: the holder may have written again, though it says the same. */
TEST(change_attribute_keeps_rising_while_the_holder_is_dirty, NFSRV_ONLY)
{
	struct file file = clean_delegation();
	struct session *other = NEW_CLIENT();
	uint64_t change = file.session->cached_change++;

	for (int i = 0; i < 5; i++) {
		uint64_t before = change;

		change = get_number(other, file.put, A_CHANGE);
		CHECK(change > before);
	}
	OK(file.session, file.put, write_byte(file.delegation));
	give_back(file);
	CHECK(get_number(other, file.put, A_CHANGE) > change);
}

TEST(other_attributes_need_no_callback)
{
	struct file file = clean_delegation();

	attributes_of(NEW_CLIENT(), file.put, BIT(A_TYPE) | BIT(A_MODE) | BIT(A_FILEID));
	idle(MOMENT_MS);
	CHECK(!file.session->callbacks);
}

TEST(readdir_and_verify_see_the_holders_size, NFSRV_ONLY)
{
	struct file file = clean_delegation();
	struct session *other = NEW_CLIENT();

	file.session->cached_change++;
	file.session->cached_size = 5000;
	OK(other, file.put, OP(VERIFY, ATTRS({ A_SIZE, u64(5000) })));
	CHECK_EQ(number_of(
			 OK(other, here(), list_from(0, 0, 4096, BIT(A_SIZE)))->entries->attributes,
			 A_SIZE),
		 5000);
}

TEST(failed_cb_getattr_leads_to_a_recall, NFSRV_ONLY)
{
	struct file file = clean_delegation();
	struct call *call;

	file.session->callback_status = NFS4ERR_BADHANDLE;
	call = START(NEW_CLIENT(), file.put, getattr(BIT(A_SIZE)));
	AWAIT(file.session, CB_GETATTR);
	file.session->callback_status = NFS4_OK;
	AWAIT_RECALL(file);
	OK(file.session, file.put, write_at(file.delegation, 0, UNSTABLE4, sample(300)));
	give_back(file);
	CHECK_EQ(number_of(ENDS(NFS4_OK, call)->attributes, A_SIZE), 300);
}
