// SPDX-License-Identifier: GPL-2.0
/*
 * The RPC layer's answers (RFC 5531, section 9): each way to accept or reject
 * a call, credentials, and arguments that do not decode.
 */
#include "client.h"

static struct message with_word(struct message call, int index, uint32_t value)
{
	message_set_word(call, index, value);
	return call;
}

static enum auth_stat rejection(struct message call)
{
	return CHECK_OUTCOME(exchange(call), RPC_AUTHERROR).re_why;
}

static struct sample *samples_here(void)
{
	sample_files(".");
	return sample_calls(top(), handle("file"), handle("link"));
}

TEST(null_answers_any_flavour, SHORT)
{
	decode_reply(HERE, exchange(NULL_CALL()), NULL, 0);
	call_credential = (struct opaque_auth){ AUTH_NONE };
	decode_reply(HERE, exchange(NULL_CALL()), NULL, 0);
}

TEST(other_rpc_version_is_rpc_mismatch, SHORT)
{
	struct rpc_err outcome =
		CHECK_OUTCOME(exchange(with_word(NULL_CALL(), WORD_RPC_VERSION, 3)),
			      RPC_VERSMISMATCH);

	CHECK(outcome.re_vers.low == 2 && outcome.re_vers.high == 2);
}

TEST(other_program_is_prog_unavail, SHORT)
{
	CHECK_OUTCOME(exchange(with_word(NULL_CALL(), WORD_PROGRAM, 100099)), RPC_PROGUNAVAIL);
}

TEST(other_version_is_prog_mismatch, SHORT)
{
	static const uint32_t versions[] = { 0, 1, 5, UINT32_MAX };

	for (size_t i = 0; i < ARRAY_SIZE(versions) * 2; i++) {
		struct message call = encode_call(i % 2 ? NFSACL3_PROGRAM : NFS3_PROGRAM,
						  versions[i / 2], 0, NULL, NULL);
		struct rpc_err outcome = CHECK_OUTCOME(exchange(call), RPC_PROGVERSMISMATCH);

		CHECK(outcome.re_vers.low == 2 || outcome.re_vers.low == 3);
		CHECK(outcome.re_vers.high == 3 || outcome.re_vers.high == 4);
	}
}

TEST(other_procedure_is_proc_unavail, SHORT)
{
	CHECK_OUTCOME(exchange(with_word(NULL_CALL(), WORD_PROCEDURE, 22)), RPC_PROCUNAVAIL);
	CHECK_OUTCOME(exchange(with_word(NULL_CALL(), WORD_PROCEDURE, UINT32_MAX)),
		      RPC_PROCUNAVAIL);
	CHECK_OUTCOME(exchange(encode_call(NFSACL3_PROGRAM, NFSACL_V3, 4, NULL, NULL)),
		      RPC_PROCUNAVAIL);
}

TEST(unknown_flavour_is_rejected, SHORT)
{
	enum auth_stat why = rejection(with_word(NFS_CALL(GETATTR, top()), WORD_FLAVOR, 99));

	CHECK(why == AUTH_BADCRED || why == AUTH_REJECTEDCRED || why == AUTH_TOOWEAK);
}

TEST(seventeen_groups_are_badcred)
{
	nfs_fh3 directory = top();
	gid_t groups[17] = {};

	become_member(USER, GROUP, 17, groups);
	CHECK_EQ(rejection(NFS_CALL(GETATTR, directory)), AUTH_BADCRED);
}

/* The stock server ignores the size of an AUTH_SYS credential. */
TEST(impossible_credential_lengths_are_refused, NFSRV_ONLY)
{
	/* The size of the credential, and that of the machine name within it. */
	static const int words[] = { WORD_CREDENTIAL_SIZE, WORD_CREDENTIAL_SIZE + 2 };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		struct message call = with_word(NFS_CALL(GETATTR, top()), words[i], UINT32_MAX);
		enum clnt_stat status = reply_outcome(exchange(call)).re_status;

		test_context("word %d", words[i]);
		CHECK(status == RPC_AUTHERROR || status == RPC_CANTDECODEARGS);
	}
}

TEST(verifier_of_another_flavour_is_badverf)
{
	nfs_fh3 directory = top();

	call_verifier = (struct opaque_auth){ AUTH_SHORT, "12345678", 8 };
	CHECK_EQ(rejection(NFS_CALL(GETATTR, directory)), AUTH_BADVERF);
}

TEST(truncated_arguments_are_garbage, SHORT, .seconds = 120)
{
	struct sample *samples = samples_here();

	for (struct sample *sample = samples; sample->name; sample++) {
		for (size_t size = sample->header_size; size < sample->call.size; size++) {
			test_context("%s, %zu of %zu bytes", sample->name, size, sample->call.size);
			CHECK_OUTCOME(exchange((struct message){ sample->call.data, size }),
				      RPC_CANTDECODEARGS);
		}
	}
	CHECK(local_count(".") == 3 && local_holds("file", pattern(100), 100));
	for (struct sample *sample = samples; sample->name; sample++) {
		test_context("the whole %s", sample->name);
		CHECK_EQ(reply_status(exchange(sample->call)), NFS3_OK);
	}
}

/* A refusal, silence and a closed connection are all fine. */
TEST(truncated_header_is_not_executed)
{
	struct message call = NFS_CALL(MKDIR, at("dir"));
	size_t header = NULL_CALL().size;

	for (size_t size = 0; size < header; size++) {
		struct connection *connection = CONNECT();

		test_context("%zu bytes", size);
		send_message(connection, (struct message){ call.data, size });
		if (input_within(connection, 20) && !server_closes(connection))
			CHECK(reply_outcome(receive_message(connection)).re_status != RPC_SUCCESS);
		connection_close(connection);
	}
	OK(GETATTR, top());
	CHECK_EQ(local_count("."), 0);
}

TEST(impossible_lengths_and_arms_are_garbage, SHORT)
{
	static const uint32_t lengths[] = { 100, INT32_MAX, UINT32_MAX - 2, UINT32_MAX };
	nfs_fh3 file = new_file("file", 0644, 0);
	int first = (int)(NULL_CALL().size / 4);

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		const struct message calls[] = {
			with_word(NFS_CALL(GETATTR, file), first, lengths[i]),
			with_word(NFS_CALL(LOOKUP, at("file")), -2, lengths[i]),
			with_word(NFS_CALL(WRITE, file, 0, lengths[i], UNSTABLE, { 4, "data" }), -2,
				  lengths[i]),
			with_word(NFS_CALL(CREATE, at("new"), { EXCLUSIVE }), -3, lengths[i]),
			with_word(NFS_CALL(SETATTR, file), -2, lengths[i]),
		};

		for (size_t j = 0; j < ARRAY_SIZE(calls); j++) {
			test_context("call %zu with %#x", j, lengths[i]);
			CHECK_OUTCOME(exchange(calls[j]), RPC_CANTDECODEARGS);
		}
	}
}

TEST(reply_sent_to_the_server_is_not_executed)
{
	struct connection *connection = CONNECT();

	send_message(connection, with_word(NFS_CALL(MKDIR, at("dir")), WORD_DIRECTION, REPLY));
	input_within(connection, 200);
	OK(GETATTR, top());
	CHECK_EQ(local_count("."), 0);
}
