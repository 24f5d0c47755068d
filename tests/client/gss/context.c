// SPDX-License-Identifier: GPL-2.0
/*
 * Makes contexts, seals calls and opens replies. Every verifier and checksum that
 * the server sends is checked.
 */
#include <arpa/inet.h>
#include <gssapi/gssapi_krb5.h>
#include <stdlib.h>
#include <string.h>

#include "context.h"

#define NFS_PROGRAM_NUMBER 100003
#define BUFFER(message) (&(struct gss_buffer_desc_struct){ (message).size, (message).data })

#define GSS(function, ...)                                                        \
	({                                                                        \
		OM_uint32 minor, major = function(&minor, __VA_ARGS__);           \
		if (major > GSS_S_CONTINUE_NEEDED)                                \
			FAIL("%s: major %#x, minor %d", #function, major, minor); \
	})

/* A sealed call that was made, the latest first. */
struct record {
	uint32_t xid;
	struct sealing how;
	struct record *next;
};

static struct record *records;
static struct sealing usual;
uint32_t answered_sequence;

static void add_bytes(struct message *to, const void *data, size_t size)
{
	to->data = realloc(to->data, to->size + size + 1);
	CHECK(to->data);
	memcpy(to->data + to->size, data, size);
	to->size += size;
}

static void add_word(struct message *to, uint32_t word)
{
	add_bytes(to, &(uint32_t){ htonl(word) }, 4);
}

static void add_opaque(struct message *to, struct message bytes)
{
	add_word(to, bytes.size);
	add_bytes(to, bytes.data, bytes.size);
	add_bytes(to, "\0\0\0", -bytes.size % 4);
}

static struct message take(struct message *from, size_t size)
{
	struct message part = { from->data, size };

	CHECK(size <= from->size);
	from->data += size;
	from->size -= size;
	return part;
}

static uint32_t take_word(struct message *from)
{
	return message_word(take(from, 4), 0);
}

static struct message take_opaque(struct message *from)
{
	struct message bytes = take(from, take_word(from));

	CHECK(!memcmp(take(from, -bytes.size % 4).data, "\0\0\0", -bytes.size % 4));
	return bytes;
}

static struct message word_message(uint32_t word)
{
	struct message message = {};

	add_word(&message, word);
	return message;
}

static struct message checksum(struct context *context, struct message text)
{
	gss_buffer_desc mic;

	GSS(gss_get_mic, context->keys, 0, BUFFER(text), &mic);
	return (struct message){ mic.value, mic.length };
}

static bool verifies(struct context *context, struct message text, struct message mic)
{
	OM_uint32 minor;

	return !gss_verify_mic(&minor, context->keys, BUFFER(text), BUFFER(mic), NULL);
}

/* The header of @call, up to the end of the new credential. */
static struct message new_header(struct message call, struct sealing how, struct message handle)
{
	struct message header = {}, credential = {};

	add_word(&credential, 1);
	add_word(&credential, how.procedure);
	add_word(&credential, how.sequence);
	add_word(&credential, how.service);
	add_opaque(&credential, handle);
	add_bytes(&header, call.data, WORD_FLAVOR * 4);
	add_word(&header, RPCSEC_GSS);
	add_opaque(&header, credential);
	return header;
}

struct message creation_call(struct message token)
{
	struct message call = new_header(encode_call(NFS_PROGRAM_NUMBER, 3, 0, NULL, NULL),
					 (struct sealing){ .procedure = GSS_INIT },
					 (struct message){ "" });

	add_word(&call, AUTH_NONE);
	add_word(&call, 0);
	add_opaque(&call, token);
	return call;
}

struct creation creation_result(struct message reply)
{
	struct creation result;
	uint32_t flavor;

	CHECK_OUTCOME(reply, RPC_SUCCESS);
	take(&reply, 12);
	flavor = take_word(&reply);
	result.verifier = take_opaque(&reply);
	take_word(&reply);
	result.handle = take_opaque(&reply);
	result.major = take_word(&reply);
	result.minor = take_word(&reply);
	result.window = take_word(&reply);
	result.token = take_opaque(&reply);
	CHECK_EQ(reply.size, 0);
	CHECK_EQ(flavor, result.major ? AUTH_NONE : RPCSEC_GSS);
	return result;
}

static gss_name_t name_of(const char *text, gss_OID type)
{
	gss_name_t name;

	GSS(gss_import_name, &(gss_buffer_desc){ strlen(text), (char *)text }, type, &name);
	return name;
}

static struct message step(struct context *context, gss_cred_id_t credential, struct message token)
{
	gss_buffer_desc next;

	GSS(gss_init_sec_context, credential, &context->keys,
	    name_of("nfs@server.nfs.test", GSS_C_NT_HOSTBASED_SERVICE), (gss_OID)gss_mech_krb5,
	    GSS_C_MUTUAL_FLAG, 0, NULL, BUFFER(token), NULL, &next, NULL, NULL);
	return (struct message){ next.value, next.length };
}

struct message first_token(struct context *context, const char *user, int enctype)
{
	gss_cred_id_t credential;

	/* Tickets are kept from test to test. */
	setenv("KRB5CCNAME", format_string("DIR:/run/kerberos/tickets%d", enctype), 1);
	setenv("KRB5_CLIENT_KTNAME", "/run/kerberos/users.keytab", 1);
	GSS(gss_acquire_cred, name_of(user, GSS_C_NT_USER_NAME), 0, (gss_OID_set)gss_mech_set_krb5,
	    GSS_C_INITIATE, &credential, NULL, NULL);
	if (enctype)
		GSS(gss_krb5_set_allowable_enctypes, credential, 1, &enctype);
	return step(context, credential, (struct message){});
}

struct context *established(struct context *context, struct message reply)
{
	struct creation result = creation_result(reply);

	CHECK_EQ(result.major, GSS_S_COMPLETE);
	step(context, GSS_C_NO_CREDENTIAL, result.token);
	CHECK(verifies(context, word_message(result.window), result.verifier));
	context->handle = result.handle;
	context->window = result.window;
	return context;
}

struct context *login_with(const char *user, int enctype)
{
	struct context *context = allocate(sizeof(*context));

	return established(context, exchange(creation_call(first_token(context, user, enctype))));
}

struct context *login(const char *user)
{
	return login_with(user, 0);
}

size_t body_offset(struct message call)
{
	struct message rest = call;

	take(&rest, WORD_CREDENTIAL_SIZE * 4);
	take_opaque(&rest);
	take_word(&rest);
	take_opaque(&rest);
	return call.size - rest.size;
}

static void add_body(struct message *to, struct sealing how, const char *data, size_t size)
{
	struct message text = word_message(how.inner_sequence ?: how.sequence);
	gss_buffer_desc token;

	add_bytes(&text, data, size);
	if (how.service == KRB5I) {
		add_opaque(to, text);
		add_opaque(to, checksum(how.context, text));
	} else if (how.service == KRB5P) {
		GSS(gss_wrap, how.context->keys, true, 0, BUFFER(text), NULL, &token);
		add_opaque(to, (struct message){ token.value, token.length });
	} else {
		add_bytes(to, data, size);
	}
}

static struct message open_body(struct message body, struct sealing how)
{
	struct message text;
	gss_buffer_desc clear;
	int private;

	if (how.service == KRB5)
		return body;
	text = take_opaque(&body);
	if (how.service == KRB5I) {
		CHECK(verifies(how.context, text, take_opaque(&body)));
	} else {
		GSS(gss_unwrap, how.context->keys, BUFFER(text), &clear, &private, NULL);
		CHECK(private);
		text = (struct message){ clear.value, clear.length };
	}
	CHECK_EQ(body.size, 0);
	CHECK_EQ(take_word(&text), how.sequence);
	return text;
}

struct message sealed(struct message call, struct sealing how)
{
	struct record *record = allocate(sizeof(*record));
	size_t start = body_offset(call);
	struct message result, mic;

	how.sequence = how.sequence ?: ++how.context->last_sequence;
	result = new_header(call, how, how.context->handle);
	mic = checksum(how.context, result);
	add_word(&result, RPCSEC_GSS);
	add_opaque(&result, mic);
	add_body(&result, how, call.data + start, call.size - start);

	*record = (struct record){ message_word(call, WORD_XID), how, records };
	records = record;
	filter_incoming = filter_incoming ?: opened;
	return result;
}

/* A reply with an empty verifier. */
static struct message plain_reply(uint32_t xid, uint32_t status, struct message body)
{
	struct message reply = word_message(xid);

	add_word(&reply, REPLY);
	add_bytes(&reply, allocate(12), 12);
	add_word(&reply, status);
	add_bytes(&reply, body.data, body.size);
	return reply;
}

struct message opened(struct message reply)
{
	struct message rest = reply, verifier;
	uint32_t xid = take_word(&rest), status;
	struct record *record = records;

	while (record && record->xid != xid)
		record = record->next;
	if (!record || !record->how.context || take_word(&rest) != REPLY ||
	    take_word(&rest) != MSG_ACCEPTED)
		return reply;
	CHECK_EQ(take_word(&rest), RPCSEC_GSS);
	verifier = take_opaque(&rest);
	while (record &&
	       (record->xid != xid || !record->how.context ||
		!verifies(record->how.context, word_message(record->how.sequence), verifier)))
		record = record->next;
	if (!record)
		FAIL("the verifier is for no call that was sent");
	answered_sequence = record->how.sequence;
	status = take_word(&rest);
	return plain_reply(xid, status, status ? rest : open_body(rest, record->how));
}

static struct message seal_as_usual(struct message call)
{
	struct record *record;

	if (message_word(call, WORD_DIRECTION) != CALL ||
	    message_word(call, WORD_PROGRAM) != NFS_PROGRAM_NUMBER ||
	    message_word(call, WORD_FLAVOR) == RPCSEC_GSS)
		return call;
	if (usual.context)
		return sealed(call, usual);
	/* Its xid may be that of an earlier, sealed call. */
	record = allocate(sizeof(*record));
	*record = (struct record){ .xid = message_word(call, WORD_XID), .next = records };
	records = record;
	return call;
}

void use(struct context *context, enum service service)
{
	usual = (struct sealing){ context, service };
	filter_outgoing = seal_as_usual;
}

static struct sealing sealing_of(struct context *context, struct message call)
{
	return (struct sealing){ context, message_word(call, WORD_GSS_SERVICE),
				 message_word(call, WORD_GSS_SEQUENCE) };
}

struct message opened_callback(struct context *context, struct message call)
{
	struct message rest = call, header = call, result = {}, body;

	take(&rest, WORD_FLAVOR * 4);
	CHECK_EQ(take_word(&rest), RPCSEC_GSS);
	take_opaque(&rest);
	header.size -= rest.size;
	CHECK_EQ(take_word(&rest), RPCSEC_GSS);
	CHECK(verifies(context, header, take_opaque(&rest)));
	body = open_body(rest, sealing_of(context, call));

	add_bytes(&result, call.data, WORD_FLAVOR * 4);
	add_bytes(&result, allocate(16), 16);
	add_bytes(&result, body.data, body.size);
	return result;
}

struct message sealed_answer(struct context *context, struct message call, struct message answer)
{
	struct sealing how = sealing_of(context, call);
	struct message result = {};

	add_bytes(&result, take(&answer, 12).data, 12);
	take(&answer, 8);
	add_word(&result, RPCSEC_GSS);
	add_opaque(&result, checksum(context, word_message(how.sequence)));
	add_word(&result, take_word(&answer));
	add_body(&result, how, answer.data, answer.size);
	return result;
}
