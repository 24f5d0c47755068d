// SPDX-License-Identifier: GPL-2.0
/*
 * Good calls under each Kerberos flavour: who they run as, the data that they
 * carry, the exports that take them, and what a retransmission gets.
 */
#include <stdio.h>
#include <stdlib.h>

#include "../rdma/offer.h"
#include "context.h"

/* The last of alice's twenty groups. */
#define LAST_GROUP 5020

TEST(calls_run_as_the_principal, SHORT)
{
	struct context *alice = login("alice");

	EACH_SERVICE(service) {
		char *name = format_string("file%d", service);

		use(alice, service);
		create(at(name));
		CHECK_EQ(local_stat(name).st_uid, USER);
		CHECK_EQ(local_stat(name).st_gid, GROUP);
	}
	use(login("stranger"), KRB5I);
	create(at("anonymous"));
	CHECK_EQ(local_stat("anonymous").st_uid, NOBODY);
}

TEST(groups_are_not_limited_to_sixteen, SHORT)
{
	nfs_fh3 file = new_file("file", 0640, 10);

	SYS(chown("file", 0, LAST_GROUP));
	use(login("alice"), KRB5);
	CHECK_EQ(OK(READ, file, 0, 10)->count, 10);
	use(login("bob"), KRB5);
	FAILS(NFS3ERR_ACCES, READ, file, 0, 10);
}

static void check_round_trip(nfs_fh3 file, uint32_t size)
{
	SYS(truncate("file", 0));
	write_pattern(file, 0, size, UNSTABLE);
	CHECK(local_holds("file", pattern(size), size));
	check_read(exchange(NFS_CALL(READ, file, 0, size)), pattern(size), size);
}

/* The steps cross the ends of the inline buffer, of a short body and of a page, either way. */
TEST(data_of_any_length_arrives, SHORT, .seconds = 180)
{
	nfs_fh3 file = new_file("file", 0666, 0);
	struct context *alice = login("alice");

	EACH_SERVICE(service) {
		use(alice, service);
		for (uint32_t size = 4090; size <= 4100; size++)
			check_round_trip(file, size);
		for (uint32_t size = 0; size < 1100; size += 61)
			check_round_trip(file, size);
		for (uint32_t size = 3880; size < 4090; size += 7)
			check_round_trip(file, size);
		check_round_trip(file, MIB);
	}
}

TEST(long_listing_is_sealed)
{
	int count = 0;

	for (int i = 0; i < 200; i++)
		local_file(format_string("file%d", i), 0644, 0);
	use(login("alice"), KRB5P);
	for (struct entry3 *entry = OK(READDIR, top(), 0, 0, 64 * KIB)->entries; entry;
	     entry = entry->nextentry)
		count++;
	CHECK_EQ(count, 202);
}

TEST(udp_carries_each_flavour, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0666, 0);
	struct context *alice;

	call_connection = CONNECT(.udp = true);
	alice = login("alice");
	EACH_SERVICE(service) {
		use(alice, service);
		check_round_trip(file, 32 * KIB);
	}
}

TEST(each_supported_enctype_works, SHORT, .seconds = 120)
{
	FILE *list = fopen("/proc/fs/nfsd/supported_krb5_enctypes", "r");
	nfs_fh3 file = new_file("file", 0666, 0);
	int enctype, count = 0;

	for (CHECK(list); fscanf(list, "%d,", &enctype) == 1; count++) {
		struct context *alice = login_with("alice", enctype);
		struct message call = SEALED(NULL_CALL(), alice, KRB5);

		/* The length of a checksum shows which family is in use. */
		test_context("enctype %d", enctype);
		CHECK_EQ(message_word(call, WORD_GSS_HANDLE + alice->handle.size / 4 + 1),
			 enctype == 20 ? 40 :
			 enctype > 18  ? 32 :
					 28);
		for (enum service service = KRB5I; service <= KRB5P; service++) {
			use(alice, service);
			check_round_trip(file, 4097);
		}
	}
	CHECK(count >= 2);
}

/* /srv/strict is secure, and has sec=krb5p,rw,sec=krb5i,ro. */
TEST(options_follow_the_flavour, SHORT)
{
	nfs_fh3 root = mount_export("/srv/strict");
	struct context *alice = login("alice");
	diropargs3 name = in(root, test_directory());
	char *path = format_string("/srv/strict/%s", test_directory());

	call_connection = CONNECT(.unprivileged = true);
	use(alice, KRB5);
	FAILS(NFS3ERR_ACCES, MKDIR, name);
	FAILS(NFS3ERR_ACCES, READDIR, root, 0, 0, 4096);
	use(alice, KRB5I);
	OK(READDIR, root, 0, 0, 4096);
	FAILS(NFS3ERR_ROFS, MKDIR, name);
	CHECK(!local_exists(path));
	use(alice, KRB5P);
	OK(MKDIR, name);
	CHECK(local_exists(path));
}

/* RFC 2623 section 2.3.2. */
TEST(mounting_needs_no_ticket_and_nothing_else_does_without, SHORT)
{
	nfs_fh3 root = mount_export("/srv/strict"), file;

	local_file("/srv/strict/secret", 0644, 10);
	use(login("alice"), KRB5P);
	file = walk(root, "secret");
	use(NULL, 0);
	OK(FSINFO, root);
	OK(GETATTR, root);
	FAILS(NFS3ERR_ACCES, GETATTR, file);
	FAILS(NFS3ERR_ACCES, FSINFO, file);
	FAILS(NFS3ERR_ACCES, READ, file, 0, 10);
	FAILS(NFS3ERR_ACCES, LOOKUP, in(root, "secret"));
}

TEST(retransmission_gets_the_first_results_sealed_anew, SHORT, NFSRV_ONLY)
{
	struct context *alice = login("alice");

	EACH_SERVICE(service) {
		struct message call = NFS_CALL(MKDIR, at(format_string("dir%d", service))), first;

		use(alice, service);
		first = exchange(call);
		RESULT(NFS3_OK, MKDIR, first);
		CHECK(messages_equal(exchange(call), first));
		CHECK_EQ(answered_sequence, alice->last_sequence);
		use(login("alice"), service);
		CHECK(messages_equal(exchange(call), first));
	}
}

TEST(cached_reply_is_only_for_its_principal_and_flavour, SHORT, NFSRV_ONLY)
{
	struct message call = NFS_CALL(MKDIR, at("dir"));
	struct context *alice = login("alice");

	use(alice, KRB5P);
	RESULT(NFS3_OK, MKDIR, exchange(call));
	use(login("bob"), KRB5P);
	RESULT(NFS3ERR_EXIST, MKDIR, exchange(call));
	use(alice, KRB5);
	RESULT(NFS3ERR_EXIST, MKDIR, exchange(call));

	become(USER, GROUP);
	call = NFS_CALL(MKDIR, at("other"));
	RESULT(NFS3_OK, MKDIR, exchange(call));
	use(NULL, 0);
	RESULT(NFS3ERR_EXIST, MKDIR, exchange(call));
}

/* Both are the anonymous user. */
TEST(principals_with_one_uid_share_no_reply, NFSRV_ONLY)
{
	struct message call = NFS_CALL(MKDIR, at("dir"));

	use(login("stranger"), KRB5I);
	RESULT(NFS3_OK, MKDIR, exchange(call));
	use(login("nfs/other.nfs.test"), KRB5I);
	RESULT(NFS3ERR_EXIST, MKDIR, exchange(call));
}

/* Meanwhile its sequence number leaves the window, and its context is destroyed. */
TEST(parked_call_is_checked_once, SHORT, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0666, 0);
	struct connection *waiting = CONNECT();
	struct context *alice = login("alice");

	local_freeze();
	send_message(waiting,
		     SEALED(NFS_CALL(WRITE, file, 0, 9000, FILE_SYNC, { 9000, pattern(9000) }),
			    alice, KRB5P));
	/* The answer to this shows that the WRITE has begun. */
	CHECK_OUTCOME(exchange_on(waiting, SEALED(NULL_CALL(), alice, KRB5)), RPC_SUCCESS);
	CHECK(!input_within(waiting, 300));
	alice->last_sequence += 2 * alice->window;
	CHECK_OUTCOME(exchange(SEALED(NULL_CALL(), alice, KRB5, .procedure = GSS_DESTROY)),
		      RPC_SUCCESS);
	local_thaw();
	CHECK_EQ(RESULT(NFS3_OK, WRITE, receive_message(waiting))->resok.count, 9000);
	CHECK(local_holds("file", pattern(9000), 9000));
}

/* A client may know only its latest sequence number, so each copy needs its own reply. */
TEST(retransmission_of_a_parked_call_is_answered_too, NFSRV_ONLY)
{
	struct message call = NFS_CALL(MKDIR, at("dir"));
	uint32_t first;

	use(login("alice"), KRB5I);
	local_freeze();
	send_message(call_connection, call);
	send_message(call_connection, call);
	CHECK(!input_within(call_connection, 300));
	local_thaw();
	RESULT(NFS3_OK, MKDIR, receive_message(call_connection));
	first = answered_sequence;
	RESULT(NFS3_OK, MKDIR, receive_message(call_connection));
	CHECK(answered_sequence != first);
}

/* RFC 8166 section 8.2.2.3. */
TEST(rdma_places_no_part_of_a_protected_reply, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 9001);
	struct link *link = LINK(.announce = true);
	struct context *alice = login("alice");

	EACH_SERVICE(service) {
		for (uint32_t size = 2001; size <= 9001; size += 7000) {
			struct chunk data = sink(link, 10000, 1), whole = sink(link, 10000, 1);
			struct answer answer = ask(link, OFFER(SEALED(NFS_CALL(READ, file, 0, size),
								      alice, service),
							       .write = data, .reply = whole));

			CHECK_EQ(answer.written, service == KRB5 ? size : 0);
			check_read(opened(answer.replied ?
						  (struct message){ whole.data, answer.replied } :
						  restored(answer, data)),
				   pattern(size), size);
		}
	}
}
